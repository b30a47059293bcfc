"""The paper's 45 nominal cells."""

import itertools

import numpy as np

from benchmarks.harness import print_memory, print_table, print_target, synthetic, timed_solve

SIZES = (30, 40, 50, 60, 70)

SEEDS = range(20)


def main() -> None:
    seconds, proven = {}, 0
    cells = list(itertools.product((5, 10, 20), (10, 20, 30)))
    for (scale, types), n in itertools.product(cells, SIZES):
        runs = [timed_solve(synthetic(n, types, scale, seed, solver={"time_limit": 600})) for seed in SEEDS]
        seconds[scale, types, n] = [elapsed for _, elapsed in runs]
        proven += sum(result.status == "optimal" for result, _ in runs)
    print("Mean (longest) seconds\n")
    print_table(
        ["scale", "types", *(f"n = {n}" for n in SIZES)],
        (
            [*cell, *(f"{np.mean(seconds[*cell, n]):.3f} ({max(seconds[*cell, n]):.2f})" for n in SIZES)]
            for cell in cells
        ),
    )
    times = np.concatenate(list(seconds.values()))
    print_target("All proven", f"{proven} of {len(times)}", proven == len(times))
    print_target("Mean at most 1 s", f"{times.mean():.3f} s, median {np.median(times):.3f} s", times.mean() <= 1)
    print_target("None over 120 s", f"{times.max():.1f} s", times.max() <= 120)
    print_memory()
