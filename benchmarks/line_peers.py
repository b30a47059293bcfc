"""The line search beside enumeration and HiGHS. Both get the table of odds for free, and HiGHS the optimal line."""

import numpy as np

from benchmarks.harness import print_table, print_target, timed
from benchmarks.line_markets import SMALL, Simulation, timed_search
from benchmarks.peers.line_cuts import solve_line_with_highs
from benchmarks.peers.line_enumeration import enumerate_lines

CAP = 10.0
PRODUCTS = (2, 3, 4, 5, 10)


def compare(products: int, goal: str, seed: int) -> list:
    task = Simulation(SMALL, seed).task(products, goal)
    progress, ours = timed_search(task)
    problem, counts = task.problem, tuple(task.problem.space.level_counts)
    everything = tuple(np.indices(counts).reshape(len(counts), -1).T.ravel().tolist())
    table = np.exp(problem.utilities(everything).T), problem.margins(everything), problem.market.weights
    start = np.ravel_multi_index(np.transpose(problem.split(progress.ranking[0].design)), counts)
    (value, is_enumerated), enumeration = timed(lambda: enumerate_lines(*table, products, CAP))
    (bound, is_closed), highs = timed(lambda: solve_line_with_highs(*table, start, CAP))
    if not progress.finished or value > progress.bound * (1 + 1e-5) or bound < progress.objective * (1 - 1e-5):
        raise AssertionError(f"the search has {progress.objective}, enumeration {value} and HiGHS a bound of {bound}")
    return [
        *(products, goal, seed, ours),
        enumeration if is_enumerated else "capped",
        highs if is_closed else f"capped, gap {1 - progress.objective / bound:.1%}",
        min(enumeration, highs, CAP) / ours,
    ]


def main() -> None:
    enumerate_lines(np.ones((3, 2)), np.ones(3), np.ones(2), 2, CAP)  # compiles the peer
    rows = [compare(products, goal, seed) for goal in ("share", "profit") for seed, products in enumerate(PRODUCTS)]
    print(f"Simulated markets with 3,584 designs and 330 respondents. A peer is capped, and counted, at {CAP:g} s.\n")
    print_table(["products", "objective", "seed", "search (s)", "enumeration (s)", "HiGHS (s)", "ratio"], rows)
    ratio = float(np.exp(np.mean(np.log([row[-1] for row in rows]))))
    print_target("Geometric mean of 100× against the better peer", f"{ratio:.0f}×", ratio >= 100)
