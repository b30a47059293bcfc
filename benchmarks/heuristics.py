"""Mean gaps of the heuristics to the proven optimum on simulated instances, beside the paper's."""

from benchmarks.sampling import beside_paper, share_by, synthetic_study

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
    (5, 50, 10): (12.21, 3.56, 16.48, 0.00),
    (5, 70, 10): (7.74, 2.49, 8.52, 0.00),
}


def main(seeds: int = 20) -> None:
    print(f"| scale | n | types | {' | '.join(METHODS)} |")
    print("| --- " * (3 + len(METHODS)) + "|")
    for (scale, attributes, types), figures in PAPER.items():
        studies = [synthetic_study(attributes, types, scale, seed) for seed in range(seeds)]
        solved = [(study, share_by("search", study)) for study in studies]
        cells = [
            beside_paper([max(100 * (1 - share_by(method, study) / optimum), 0) for study, optimum in solved], figure)
            for method, figure in zip(METHODS, figures, strict=True)
        ]
        print(f"| {scale} | {attributes} | {types} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
