"""Robust problems larger than the paper's: scale 5, relative deviations of 0.2, a budget of 3 per type."""

from benchmarks.harness import print_memory, print_table, synthetic, timed_solve

# The set, n, types, the seconds allowed, and the number of seeds.
ROWS = [
    ("product", 70, 20, 20, 5),
    ("product", 50, 30, 120, 5),
    ("joint", 40, 10, 120, 5),
    ("joint", 40, 20, 120, 10),
    ("joint", 50, 10, 60, 2),
    ("joint", 50, 20, 60, 2),
]


def measure(kind: str, n: int, types: int, limit: int, seeds: int) -> list:
    sections = {"uncertainty": {"set": kind, "budget_per_type": 3, "relative": 0.2}, "solver": {"time_limit": limit}}
    runs = [timed_solve(synthetic(n, types, 5, seed, **sections)) for seed in range(seeds)]
    cells = [f"{seconds:.1f}" if result.status == "optimal" else f"gap {result.gap:.1%}" for result, seconds in runs]
    return [
        kind,
        n,
        types,
        limit,
        f"{sum(result.status == 'optimal' for result, _ in runs)} of {seeds}",
        ", ".join(cells),
    ]


def main() -> None:
    print_table(["set", "n", "types", "limit (s)", "proven", "seconds, by seed"], (measure(*row) for row in ROWS))
    print_memory()
