"""`robust fit` on the paper's studies: latent classes against its AIC, and hierarchical Bayes beside bayesm."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import robust

DATA = Path(__file__).parents[2] / "shared" / "data"
PAPER_AIC = {"bank": 14649.4, "candidate": 2011.4, "immigrant": 7626.0}
PAPER_SHARE = 0.817
SECONDS_ALLOWED = 30

# Prints the seconds that the sampler took. It keeps only every 100th draw, to spare it the storing.
_BAYESM = """
given <- commandArgs(trailingOnly = TRUE)
pairs <- read.csv(given[1])
people <- lapply(split(pairs, pairs$respondent), function(own) {
  X <- matrix(0, 2 * nrow(own), ncol(own) - 3)
  X[seq(1, nrow(X), by = 2), ] <- as.matrix(own[, -(1:3)])
  list(y = 2 - own$chosen, X = X)
})
chain <- list(R = as.integer(given[2]), keep = 100, nprint = 0)
invisible(capture.output(
  taken <- system.time(bayesm::rhierMnlRwMixture(list(p = 2, lgtdata = people), list(ncomp = 1), chain))
))
cat(taken[["elapsed"]])
"""

SEEDS = 5
DRAWS = 10_000


def main() -> None:
    if not DATA.is_dir():
        print("Skipped estimation: the studies in ../shared/data are absent.")
        return
    _latent_classes(SEEDS)
    _hierarchical_bayes(DRAWS)


def _latent_classes(seeds: int) -> None:
    print(f"Five latent classes with default settings, {seeds} seeds. Whole processes, compiling included.\n")
    print("| study | paper's AIC | best AIC | worst AIC | longest, s | target met |\n" + "| --- " * 6 + "|")
    for name, target in PAPER_AIC.items():
        criteria, times = [], []
        for seed in range(seeds):
            with tempfile.TemporaryDirectory() as out:
                times.append(_timed_fit(name, out, "--model", "lc", "--classes", "5", "--seed", str(seed)))
                criteria.append(json.loads(Path(out, "fit.json").read_text(encoding="utf-8"))["aic"])
        met = _verdict(max(criteria) <= target and max(times) <= SECONDS_ALLOWED)
        print(f"| {name} | {target:,.1f} | {min(criteria):,.1f} | {max(criteria):,.1f} | {max(times):.1f} | {met} |")


def _hierarchical_bayes(draws: int) -> None:
    with tempfile.TemporaryDirectory() as out:
        market = str(DATA / "bank/market.json")
        seconds = _timed_fit("bank", out, "--model", "hb", "--draws", str(draws), "--attributes", market)
        ours = pd.read_csv(Path(out, "partworths.csv"), index_col="id")
        result = robust.solve(Path(out, "study.yaml"))
    theirs = pd.read_csv(DATA / "bank/partworths_hb.csv", index_col="id").loc[ours.index, ours.columns]
    correlation = np.corrcoef(ours.stack(), theirs.stack())[0, 1]
    share = result.nominal.share
    print(
        f"\nHierarchical Bayes on bank, {draws:,} draws. Our time is the whole process, bayesm's its sampler alone.\n"
    )
    print("| figure | value | target | target met |\n" + "| --- " * 4 + "|")
    print(f"| correlation with bayesm's partworths | {correlation:.4f} | ≥ 0.98 | {_verdict(correlation >= 0.98)} |")
    print(f"| optimal share | {share:.4f} | {PAPER_SHARE} ± 0.015 | {_verdict(abs(share - PAPER_SHARE) <= 0.015)} |")
    if (peer := _bayesm_seconds(draws)) is None:
        print(f"\nWe took {seconds:.1f} s. bayesm was skipped: it needs R with that package (Debian: r-cran-bayesm).")
    else:
        ratio = f"{peer:.1f} s / {seconds:.1f} s = {peer / seconds:.1f}×"
        print(f"| bayesm's time over ours | {ratio} | ≥ 1× | {_verdict(seconds <= peer)} |")


def _timed_fit(name: str, out: str, *options: str) -> float:
    command = [sys.executable, "-m", "robust", "fit", str(DATA / name / "choices.csv"), "--out", out, *options]
    with tempfile.TemporaryDirectory() as empty_cache:
        began = time.perf_counter()
        subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": empty_cache}, check=True, capture_output=True)
        return time.perf_counter() - began


def _bayesm_seconds(draws: int) -> float | None:
    if (
        not shutil.which("Rscript")
        or subprocess.run(["Rscript", "-e", "library(bayesm)"], capture_output=True).returncode
    ):
        return None
    command = ["Rscript", "-", str(DATA / "bank/choices.csv"), str(draws)]
    one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    return float(
        subprocess.run(command, input=_BAYESM, env=one_thread, check=True, capture_output=True, text=True).stdout
    )


def _verdict(met: bool) -> str:
    return "yes" if met else "NO"
