"""The search beside enumeration at n = 30, which is handed the optimal design as a start for free."""

import numpy as np

from benchmarks.harness import print_table, print_target, synthetic, timed, timed_solve
from benchmarks.peers.enumeration import enumerate_designs
from benchmarks.robust_cells import CELLS, cell_study
from robust.studies.model import load_study
from robust.studies.prepare import prepare


def compare(study: dict) -> tuple[float, float, int]:
    result, ours = timed_solve(study)
    task = prepare(load_study(study)).task

    def separate(design: np.ndarray) -> tuple[float, np.ndarray]:
        worst = task.worst_case(tuple(design.tolist()))
        falls = worst.scenario.pattern[:, :-1] * task.uncertainty.deviations[:, 1::2]
        return worst.value, task.problem.market.partworths[:, 1::2] - falls

    start, types = np.array([*result.design.values()], int), task.problem.market.types
    (value, cuts), theirs = timed(lambda: enumerate_designs(-3.0, start, separate, types))
    if value > result.bound:
        raise AssertionError(f"enumeration found {value}, above the bound {result.bound}")
    return ours, theirs, cuts


def main() -> None:
    compare(synthetic(20, 10, 5, 0))  # compiles the peer
    groups = {
        "nominal": [synthetic(30, types, 5, seed) for types in (10, 20, 30) for seed in (0, 1)],
        "joint": [cell_study("joint", cell, seed) for seed, cell in enumerate(CELLS)],
    }
    means = {name: np.mean([compare(study) for study in studies], axis=0) for name, studies in groups.items()}
    print_table(
        ["problem", "instances", "search (mean s)", "enumeration (mean s)", "its separations", "ratio"],
        ([name, len(groups[name]), *mean, mean[1] / mean[0]] for name, mean in means.items()),
    )
    ratio = means["joint"][1] / means["joint"][0]
    print_target("Joint set, 3× enumeration with a cut pool", f"{ratio:.1f}×", ratio >= 3)
