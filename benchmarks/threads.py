"""Two threads against one, on the first solves of each kind that take one thread between 2 and 30 s."""

import itertools
from collections.abc import Iterator

from scipy.stats import gmean

from benchmarks.harness import print_table, print_target, synthetic, timed_solve

KINDS = {
    "nominal, n = 60, 30 types": (60, 30, 10, None),
    "product, n = 50, 30 types": (50, 30, 5, {"set": "product", "budget": 3, "relative": 0.2}),
    "joint, n = 36, 20 types": (36, 20, 5, {"set": "joint", "budget": 60, "relative": 0.2}),
}


def comparisons(name: str) -> Iterator[list]:
    n, types, scale, uncertainty = KINDS[name]
    for seed in range(20):
        study = synthetic(n, types, scale, seed, uncertainty=uncertainty)
        result, one = timed_solve({**study, "solver": {"time_limit": 30}})
        if result.status == "optimal" and one > 2:
            _, two = timed_solve({**study, "solver": {"threads": 2}})
            yield [name, seed, one, two, one / two]


def main() -> None:
    rows = [row for name in KINDS for row in itertools.islice(comparisons(name), 3)]
    print_table(["problem", "seed", "one thread (s)", "two threads (s)", "ratio"], rows)
    ratio = gmean([row[-1] for row in rows])
    print_target("1.6× in the geometric mean", f"{ratio:.2f}×", ratio >= 1.6)
