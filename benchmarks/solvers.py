"""The nominal search beside HiGHS and SCIP, which are handed the optimal design as a start for free."""

import itertools

import numpy as np
from scipy.stats import gmean

from benchmarks.harness import print_table, print_target, synthetic, timed, timed_solve
from benchmarks.peers.direct import solve_with_scip
from benchmarks.peers.piecewise import solve_with_highs
from nominal.market import synthetic_market

HIGHS_LIMIT, SCIP_LIMIT = 30, 15
TARGETS = {20: 100, 30: 20}


def compare(n: int, types: int, seed: int) -> list:
    result, ours = timed_solve(synthetic(n, types, 5, seed))
    instance = synthetic_market(n, types, 5, seed).partworths[:, 1::2], -3.0, np.array([*result.design.values()], int)
    closed, highs = timed(lambda: solve_with_highs(*instance, HIGHS_LIMIT))
    scip = ""
    if seed == 0:
        gap, seconds = timed(lambda: solve_with_scip(*instance, SCIP_LIMIT))
        scip = f"{seconds:.3g}" if gap <= 1e-4 else f"gap {gap:.1%} at {SCIP_LIMIT}"
    return [types, n, seed, ours, highs if closed else f"open at {HIGHS_LIMIT}", scip, round(highs / ours)]


def main() -> None:
    rows = [compare(n, types, seed) for types, n, seed in itertools.product(TARGETS, range(30, 71, 10), (0, 1))]
    print_table(["types", "n", "seed", "search (s)", "HiGHS (s)", "SCIP (s)", "HiGHS / search"], rows)
    for types, target in TARGETS.items():
        ratio = gmean([row[-1] for row in rows if row[0] == types])
        print_target(f"{types} types, {target}× HiGHS in the geometric mean", f"{ratio:.0f}×", ratio >= target)
