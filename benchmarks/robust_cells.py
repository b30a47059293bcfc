"""The paper's 20 product and 20 joint cells: times, and WCL and RI beside the paper's."""

import itertools

import numpy as np

from benchmarks.harness import print_memory, print_table, print_target, synthetic, timed_solve

CELLS = list(itertools.product((0.1, 0.2), (10, 20), (1, 2, 3, 4, 5)))
MEAN_TARGETS = {"product": 0.3, "joint": 1.5}

# Akchen and Mišić, Exact Logit-Based Product Design: mean WCL and RI in percent, in the order of CELLS.
PAPER = {
    "product": (
        "0.96 2.15 3.55 5.14 6.78 1.99 4.35 6.96 9.70 12.50 2.28 6.00 11.17 17.61 24.41 4.55 10.87 18.38 26.26 33.90",
        "0.00 0.06 0.38 1.13 2.06 0.15 0.84 1.84 3.42 5.41 0.07 1.59 5.15 11.66 20.31 0.91 4.15 10.50 18.59 27.94",
    ),
    "joint": (
        "4.31 7.50 9.87 11.60 13.10 8.80 14.58 18.79 21.90 24.22 12.29 21.76 29.75 36.45 41.75 18.00 30.58 40.20 48.14 53.88",  # noqa: E501
        "0.19 0.70 2.79 4.39 5.02 -0.97 -0.56 2.93 4.91 9.41 -0.16 3.13 8.48 15.88 33.67 -1.86 0.99 6.63 18.73 27.28",
    ),
}

SEEDS = range(20)


def cell_study(kind: str, cell: tuple[float, int, int], seed: int) -> dict:
    relative, types, budget = cell
    return synthetic(30, types, 5, seed, uncertainty={"set": kind, "budget_per_type": budget, "relative": relative})


def main() -> None:
    for kind, target in MEAN_TARGETS.items():
        runs = [[timed_solve(cell_study(kind, cell, seed)) for seed in SEEDS] for cell in CELLS]
        times = np.array([[elapsed for _, elapsed in cell] for cell in runs])
        wcl, ri = (np.array([[getattr(result, key) for result, _ in cell] for cell in runs]) for key in ("wcl", "ri"))
        paper_wcl, paper_ri = (column.split() for column in PAPER[kind])
        print(f"The {kind} set; means with their standard errors\n")
        print_table(
            ["relative", "types", "budget per type", "seconds", "WCL", "paper's WCL", "RI", "paper's RI"],
            (
                [*cell, times[row].mean(), _mean(wcl[row]), paper_wcl[row], _mean(ri[row]), paper_ri[row]]
                for row, cell in enumerate(CELLS)
            ),
        )
        proven = sum(result.status == "optimal" for cell in runs for result, _ in cell)
        print_target("All proven", f"{proven} of {times.size}", proven == times.size)
        print_target(
            f"Mean at most {target} s", f"{times.mean():.3f} s, longest {times.max():.2f} s", times.mean() <= target
        )
        print_target("No negative RI", f"lowest {ri.min():.2g}", ri.min() >= 0)
        print()
    print_memory()


def _mean(sample: np.ndarray) -> str:
    return f"{sample.mean():.2f} ± {sample.std(ddof=1) / np.sqrt(len(sample)):.2f}"
