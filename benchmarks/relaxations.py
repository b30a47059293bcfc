"""Mean integrality gaps of RA, P and P-RPT on simulated instances with n = 30 and scale 5, beside the paper's."""

import robust
from benchmarks.harness import synthetic
from benchmarks.sampling import beside_paper, share_by

PAPER = {10: (4.84, 3.46, 2.28), 20: (17.80, 13.66, 9.46), 30: (29.57, 24.55, 17.99)}
RPT_SEEDS = {10: 5, 20: 3, 30: 2}
"""P-RPT's relaxation takes up to a minute, the others a fraction of a second."""

SEEDS = 40
ATTRIBUTES = 30


def main() -> None:
    print(f"| types | RA, {SEEDS} seeds | P, {SEEDS} seeds | P-RPT | its seeds | its gap over P's on those seeds |")
    print("| --- | --- | --- | --- | --- | --- |")
    for types, (paper_ra, paper_p, paper_rpt) in PAPER.items():
        studies = [synthetic(ATTRIBUTES, types, 5, seed) for seed in range(SEEDS)]
        solved = [(study, share_by("search", study)) for study in studies]
        ra, p, rpt = (
            [100 * (robust.relaxation_bound(study, name) / optimum - 1) for study, optimum in solved[:count]]
            for name, count in (("RA", SEEDS), ("P", SEEDS), ("P-RPT", RPT_SEEDS[types]))
        )
        cells = beside_paper(ra, paper_ra), beside_paper(p, paper_p), beside_paper(rpt, paper_rpt)
        ratio = f"{sum(rpt) / sum(p[: len(rpt)]):.2f} / {paper_rpt / paper_p:.2f}"
        print(f"| {types} | {' | '.join(cells)} | {len(rpt)} | {ratio} |", flush=True)
