"""Mean gaps of the heuristics to the proven optimum on simulated instances, beside the paper's."""

from benchmarks.harness import synthetic
from benchmarks.sampling import beside_paper, share_by

METHODS = ("greedy", "local-search", "kkdp", "gm")
PAPER = {  # scale, attributes, types
    (5, 30, 10): (15.74, 3.91, 19.25, 2.37),
    (5, 30, 20): (16.93, 5.20, 21.86, 17.78),
    (5, 30, 30): (17.25, 4.35, 17.43, 20.01),
    (10, 30, 10): (14.14, 3.54, 15.73, 1.74),
    (10, 30, 20): (18.75, 7.01, 18.34, 12.23),
    (10, 30, 30): (18.93, 7.91, 18.52, 20.12),
    (20, 30, 10): (12.95, 3.28, 11.15, 1.58),
    (20, 30, 20): (19.37, 8.90, 20.49, 10.22),
    (20, 30, 30): (19.51, 10.38, 18.80, 42.97),
}

SEEDS = 20


def main() -> None:
    print_table(list(PAPER), METHODS, SEEDS)
    # The cells that are furthest from the paper's, on more seeds.
    print_table([(5, 30, 20), (10, 30, 20)], ("greedy",), 10 * SEEDS)
    print_table([(20, 30, 10)], ("gm",), 10 * SEEDS)


def print_table(cells: list[tuple[int, int, int]], methods: tuple[str, ...], seeds: int) -> None:
    print(f"\n| scale | n | types | seeds | {' | '.join(methods)} |")
    print("| --- " * (4 + len(methods)) + "|")
    for scale, attributes, types in cells:
        studies = [synthetic(attributes, types, scale, seed) for seed in range(seeds)]
        solved = [(study, share_by("search", study)) for study in studies]
        figures = dict(zip(METHODS, PAPER[scale, attributes, types], strict=True))
        means = [
            beside_paper([max(100 * (1 - share_by(name, study) / best), 0) for study, best in solved], figures[name])
            for name in methods
        ]
        print(f"| {scale} | {attributes} | {types} | {seeds} | {' | '.join(means)} |", flush=True)
