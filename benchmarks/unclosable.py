"""A simulated study too large to close: 50 attributes, 167 levels and 600 respondents."""

import numpy as np
import pandas as pd
from scipy.special import expit

from benchmarks.harness import print_memory, print_table, timed_solve
from robust.studies.model import load_study
from robust.studies.prepare import prepare

LEVEL_COUNTS = [2] * 12 + [3] * 17 + [4] * 13 + [5] * 8
RESPONDENTS, RESTARTS, POLISHED = 600, 1000, 20


def simulated_study(seed: int) -> dict:
    rng = np.random.default_rng(seed)
    columns = [f"A{attribute}: L{level}" for attribute, count in enumerate(LEVEL_COUNTS) for level in range(count)]
    partworths = rng.normal(0, 0.15, len(columns)) + rng.normal(0, 0.7, (RESPONDENTS, len(columns)))
    return {"market": {"partworths": pd.DataFrame(partworths, columns=columns).assign(none=6.0)}}


def nominal_optima(task) -> list[tuple[int, ...]]:
    """Coordinate ascent on the nominal share from random designs."""
    market, starts, rng = task.problem.market, task.problem.space.starts, np.random.default_rng(0)
    tables = np.split(np.ascontiguousarray(market.partworths.T), starts[1:-1])
    optima = set()
    for _ in range(RESTARTS):
        design, before = rng.integers(LEVEL_COUNTS).tolist(), None
        utilities = market.intercepts + sum(table[level] for table, level in zip(tables, design, strict=True))
        while design != before:
            before = design.copy()
            for attribute, table in enumerate(tables):
                options = utilities - table[design[attribute]] + table
                design[attribute] = int((expit(options) @ market.weights).argmax())
                utilities = options[design[attribute]]
        optima.add(tuple(design))
    return sorted(optima)


def coordinate_ascent(study: dict) -> float:
    """The best of the nominal local optima, of which the most promising ascend further on the exact worst case."""
    task = prepare(load_study(study)).task

    def value(design: tuple[int, ...]) -> float:
        return task.worst_case(design).value

    def polish(design: tuple[int, ...]) -> float:
        before = None
        while design != before:
            before = design
            for place, count in enumerate(LEVEL_COUNTS):
                design = max(((*design[:place], level, *design[place + 1 :]) for level in range(count)), key=value)
        return value(design)

    return max(map(polish, sorted(nominal_optima(task), key=value)[-POLISHED:]))


def measure(name: str, study: dict) -> list:
    runs = [timed_solve({**study, "solver": {"time_limit": limit}}) for limit in (2, 10, 30)]
    result, seconds = runs[1]
    bounds = ", ".join(f"{result.bound:.4f}" for result, _ in runs)
    return [name, f"{seconds:.2f}", f"{result.objective:.5f}", f"{coordinate_ascent(study):.5f}", bounds]


def main() -> None:
    joint = {"set": "joint", "budget_per_type": 1, "relative": 0.2}
    studies = {"nominal": simulated_study(0), "joint": {**simulated_study(0), "uncertainty": joint}}
    header = ["problem", "seconds at a limit of 10", "objective", "coordinate ascent", "bound at 2, 10 and 30 s"]
    print_table(header, (measure(name, study) for name, study in studies.items()))
    print_memory()
