"""Writes simulated-partworths.csv: invented e-bike buyers, in four groups of three segments. No survey is behind it."""

from pathlib import Path

import numpy as np

from robust.reading.writing import write_csv

LEVELS = {
    "Price": ["1500", "1900", "2300", "2700"],
    "Range": ["40 km", "70 km", "100 km"],
    "Motor": ["Hub", "Mid-drive"],
    "Frame": ["Step-through", "Diamond", "Folding", "Cargo"],
    "Drive": ["Chain", "Belt"],
    "Lock": ["None", "Frame lock", "GPS tracker"],
    "Warranty": ["1 year", "2 years", "5 years"],
}
# Each group's size, and its mean partworths in the order above.
GROUPS = {
    "Commuters": (
        0.35,
        [[1, 0.6, 0, -1], [0, 0.9, 1.2], [0, 0.5], [0.8, 0.7, 0, -1], [0, 0.7], [0, 0.4, 0.7], [0, 0.3, 0.5]],
    ),
    "Students": (
        0.2,
        [[2.4, 1, -0.8, -2], [0, 0.3, 0.4], [0, 0], [0.3, 0.4, 0.9, -1], [0, 0.1], [0, 0.6, 0.8], [0, 0.1, 0.2]],
    ),
    "Parents": (
        0.25,
        [[0.8, 0.5, 0, -0.7], [0, 0.5, 0.6], [0, 0.7], [0.2, -1, -2, 3], [0, 0.3], [0, 0.4, 0.6], [0, 0.5, 0.9]],
    ),
    "Tourers": (
        0.2,
        [[0.4, 0.3, 0, -0.4], [0, 1.5, 2.8], [0, 1.2], [0.2, 1, -1, -1], [0, 0.3], [0, 0.1, 0.3], [0, 0.3, 0.6]],
    ),
}
SEGMENTS_PER_GROUP = 3


def write_table(path: Path) -> None:
    random = np.random.default_rng(0)
    rows = []
    for group, (size, means) in GROUPS.items():
        for segment, part in enumerate(random.dirichlet([8] * SEGMENTS_PER_GROUP), start=1):
            tastes = [np.array(mean) * random.lognormal(0, 0.3) + random.normal(0, 0.1, len(mean)) for mean in means]
            partworths = np.concatenate([taste - taste.mean() for taste in tastes])
            rows.append([f"{group} {segment}", *np.round([size * part, *partworths, random.normal(1, 0.5)], 3)])
    columns = [f"{attribute}: {level}" for attribute, levels in LEVELS.items() for level in levels]
    write_csv(path, ["id", "weight", *columns, "none"], rows)


if __name__ == "__main__":
    write_table(Path(__file__).with_name("simulated-partworths.csv"))
