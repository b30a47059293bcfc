"""The tail design and its forecast on two real studies, from 200 draws, and at ten times the respondents."""

import resource
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import print_table, print_target, timed_solve
from benchmarks.real_studies import SHARED, reference_studies
from robust.records.draws import Draws
from robust.studies.model import load_study

FITS = Path("out/benchmarks/fits")
TARGET_SECONDS = {"bank": 5, "immigrant": 60}


def fitted(name: str) -> Path:
    """Kept between runs, as fitting takes far longer than what is measured."""
    if not (FITS / name / "draws.npz").exists():
        data = SHARED / "data" / name
        options = ["--attributes", data / "market.json", "--model", "hb", "--out", FITS / name]
        subprocess.run(
            [sys.executable, "-m", "robust", "fit", data / "choices.csv", *options], stdout=sys.stderr, check=True
        )
    return FITS / name


def tenfold(folder: Path) -> dict:
    """Simulated respondents: ten for each real one, each scattered a little and with the draws in another order."""
    draws, rng = Draws.from_bytes((folder / "draws.npz").read_bytes(), "draws"), np.random.default_rng(0)
    spread = 0.2 * draws.values.std(axis=0)
    values = np.hstack([rng.permutation(draws.values) + spread * rng.standard_normal(spread.shape) for _ in range(10)])
    ids = tuple(map(str, range(values.shape[1])))
    table = pd.DataFrame(values.mean(axis=0), columns=list(draws.columns)).assign(id=ids)
    return {"partworths": table, "draws": replace(draws, ids=ids, values=values)}


def measure(name: str, times: int) -> list:
    folder, market = FITS / name, reference_studies()[f"{name} hb nominal"]["market"]
    tables = tenfold(folder) if times > 1 else {"partworths": folder / "partworths.csv", "draws": folder / "draws.npz"}
    result, seconds = timed_solve(load_study({"market": market | tables, "uncertainty": {"set": "draws"}}))
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    forecast = result.forecast
    interval = f"{forecast.value:.1%} ({forecast.low:.1%} to {forecast.high:.1%})"
    return [name, times, result.status, seconds, round(megabytes), f"{result.share:.1%}", interval, forecast.cut_short]


def main() -> None:
    if not SHARED.is_dir():
        print("Skipped: the real studies in ../shared are absent.")
        return
    rows = []
    for name in TARGET_SECONDS:
        fitted(name)
        for times in (1, 10):
            with ProcessPoolExecutor(1, get_context("spawn")) as own_memory:
                rows.append(own_memory.submit(measure, name, times).result())
    print_table(
        ["study", "respondents ×", "status", "seconds", "peak MB", "plain share", "forecast", "cut short"], rows
    )
    for (name, _, _, seconds, megabytes, *_), larger in zip(rows[::2], rows[1::2], strict=True):
        print_target(f"{name} within {TARGET_SECONDS[name]} s", f"{seconds:.1f} s", seconds <= TARGET_SECONDS[name])
        print_target(f"{name} under 2 GB", f"{megabytes} MB", megabytes < 2000)
        print_target(f"{name} tenfold within 12 times", f"{larger[3] / seconds:.1f}", larger[3] <= 12 * seconds)
