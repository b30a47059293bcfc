"""The real studies in ../shared: the immigrant study at two sizes, and profit."""

import copy
import json
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import print_memory, print_table, timed, timed_solve
from robust.solving.solve import LocalRunner, solve_case
from robust.studies.model import load_study
from robust.studies.prepare import prepare

SHARED = Path(__file__).parents[2] / "shared"


def reference_studies() -> dict[str, dict]:
    lines = (SHARED / "reference/real.jsonl").read_text(encoding="utf-8").replace('"data/', f'"{SHARED}/data/')
    return {line["name"]: line["study"] for line in map(json.loads, lines.splitlines())}


def write_tenfold(study: dict, folder: Path) -> None:
    """Simulated respondents: ten for each real one, scattered by a fifth of that one's posterior deviations."""
    partworths, deviations = (
        pd.concat([pd.read_csv(path).drop(columns="id")] * 10, ignore_index=True)
        for path in (study["market"]["partworths"], study["uncertainty"]["deviations"])
    )
    partworths += 0.2 * deviations * np.random.default_rng(0).standard_normal(deviations.shape)
    partworths.round(4).to_csv(folder / "partworths.csv", index=False)
    deviations.to_csv(folder / "deviations.csv", index=False)


def tenfold(study: dict, folder: Path) -> dict:
    larger = copy.deepcopy(study)
    larger["market"]["partworths"] = str(folder / "partworths.csv")
    if uncertainty := larger.get("uncertainty"):
        uncertainty["deviations"] = str(folder / "deviations.csv")
        uncertainty["budget"] *= 10 if uncertainty["set"] == "joint" else 1
    return larger


def time_and_memory(study: dict) -> tuple[float, float]:
    """The best of five times, and the peak of what the solve allocates."""
    seconds = min(timed_solve(study)[1] for _ in range(5))
    case = prepare(load_study(study))
    tracemalloc.start()
    result = solve_case(case, LocalRunner()).result
    megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    if result.status != "optimal":
        raise AssertionError(f"the solve ended as {result.status}")
    return seconds, megabytes


def with_margins(study: dict) -> dict:
    """Simulated margins: a level costs what the average customer values it at, so the richest design earns little."""
    table = pd.read_csv(study["market"]["partworths"])
    margins: dict[str, dict[str, float]] = {}
    for column in table.filter(like=": "):
        attribute, level = column.split(": ", 1)
        margins.setdefault(attribute, {})[level] = -10 * float(table[column].mean())
    base = -1.1 * sum(min(levels.values()) for levels in margins.values())
    return {**study, "objective": {"kind": "profit", "base_margin": base, "margins": margins}}


def outcome(name: str, study: dict, limit: int) -> list:
    result, seconds = timed_solve({**study, "solver": {"time_limit": limit}})
    return [name, limit, result.status, seconds, f"{result.objective:.4f}", f"{result.bound:.4f}"]


def main() -> None:
    if not SHARED.is_dir():
        print("Skipped: the real studies in ../shared are absent.")
        return
    studies = reference_studies()
    _, reading = timed(lambda: prepare(load_study(studies["immigrant hb product 1"])))
    print(f"Reading the immigrant study's partworths and deviations takes {reading:.2f} s more.\n")
    with tempfile.TemporaryDirectory() as folder:
        write_tenfold(studies["immigrant hb product 1"], Path(folder))
        rows = []
        for name, study in studies.items():
            if name.startswith("immigrant hb"):
                small, large = time_and_memory(study), time_and_memory(tenfold(study, Path(folder)))
                rows.append([name, small[0], large[0], large[0] / small[0], small[1], large[1], large[1] / small[1]])
    print_table(["study", "seconds", "tenfold", "ratio", "MB allocated", "tenfold", "ratio"], rows)

    rows = [outcome(name, study, 5) for name, study in studies.items() if name.startswith("immigrant lc5")]
    for name, study in studies.items():
        if name.endswith(("nominal", "lc5 joint 10", "joint 1000")):
            rows.append(outcome(f"{name}, profit", with_margins(study), 10))
    print_table(["study", "limit (s)", "status", "seconds", "objective", "bound"], rows)
    print_memory()
