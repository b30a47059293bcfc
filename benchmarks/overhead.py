"""What a sweep costs per case beyond solving, the driver's memory, and where that ends scaling.

A short and a long sweep of small simulated cases run as whole processes, each with a new MLflow store. Their difference
is free of start-up, and includes checking the cases, Ray, the disk, MLflow, results.csv and the report.
"""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil
import yaml

import robust
from robust.solving.solve import LocalRunner, solve_case
from robust.studies.grid import grid_points
from robust.studies.model import Study
from robust.tracking.database import sqlite_uri

TARGET_MS = 50
FLAT_GROWTH = 0.05
CASES_PER_SEED = 10

STUDY = {
    "market": {"synthetic": {"n": 10, "types": 4, "scale": 5, "seed": 0}},
    "uncertainty": {"set": "joint", "budget": 1, "relative": 0.2},
}

CASES = 1000


class Measured(NamedTuple):
    """`memory` is the driver's, in MB, by the number of cases that had ended."""

    cases: int
    wall: float
    solving: float
    driver_cpu: float
    memory: dict[int, float]


def measure(cases: int) -> Measured:
    """On one solver actor, so that solving time can be subtracted from wall time."""
    grid = {
        "market.synthetic.seed": list(range(cases // CASES_PER_SEED)),
        "uncertainty.set": ["product", "joint"],
        "uncertainty.budget": list(range(1, CASES_PER_SEED // 2 + 1)),
    }
    with tempfile.TemporaryDirectory() as scratch:
        study, out = Path(scratch, "study.yaml"), Path(scratch, "out")
        study.write_text(yaml.safe_dump(STUDY | {"sweep": grid}, sort_keys=False))
        command = [sys.executable, "-m", "robust", "sweep", str(study), "--out", str(out), "--cpus", "1"]
        variables = os.environ | {"MLFLOW_TRACKING_URI": sqlite_uri(Path(scratch, "mlflow.db"))}
        began, memory, cpu = time.perf_counter(), {}, 0.0
        driver = psutil.Popen(command, env=variables, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while driver.poll() is None:
            with suppress(psutil.Error):
                memory.setdefault(len(list(out.glob("cases/*.json"))), driver.memory_info().rss / 1e6)
                cpu = sum(driver.cpu_times()[:2])
            time.sleep(0.1)
        wall = time.perf_counter() - began
        if driver.returncode:
            raise RuntimeError(f"The sweep exited with {driver.returncode}.")
        return Measured(cases, wall, _solving_seconds(Study.from_file(study)), cpu, memory)


def _solving_seconds(study: Study) -> float:
    """The same solves in this process, so that all calls between actors count as overhead."""
    runner, nominals, seconds = LocalRunner(), {}, 0.0
    for point in grid_points(study):
        case, seed = point.prepare(), point.values["market.synthetic.seed"]
        began = time.perf_counter()
        if seed not in nominals:
            nominals[seed] = runner(case.without_uncertainty())
        solve_case(case, runner, nominals[seed])
        seconds += time.perf_counter() - began
    return seconds


def main() -> None:
    robust.solve(STUDY, progress=False)  # compiles
    short, long = measure(2 * CASES_PER_SEED), measure(CASES)
    extra = long.cases - short.cases
    overhead = 1000 * ((long.wall - long.solving) - (short.wall - short.solving)) / extra
    driver = 1000 * (long.driver_cpu - short.driver_cpu) / extra
    early, late = (_memory_at(long, part) for part in (0.3, 0.95))

    print(f"| {CASES:,} small cases, half of them joint, on one solver actor | measured | target | met |")
    print("| --- | --- | --- | --- |")
    print(f"| whole process | {long.wall:.1f} s, against solving in one process {long.solving:.1f} s | | |")
    print(f"| start-up and shutdown | {short.wall - short.solving - short.cases * overhead / 1000:.1f} s | | |")
    print(f"| overhead per case | {overhead:.1f} ms | at most {TARGET_MS} ms | {_word(overhead <= TARGET_MS)} |")
    print(f"| driver's CPU time per case | {driver:.1f} ms | | |")
    print(
        f"| driver's memory after 30% and 95% of the cases | {early:.0f} MB, {late:.0f} MB "
        f"| grows by at most {FLAT_GROWTH:.0%} | {_word(late <= (1 + FLAT_GROWTH) * early)} |"
    )
    _print_projection(driver / 1000)


def _memory_at(measured: Measured, part: float) -> float:
    return measured.memory[min(measured.memory, key=lambda ended: abs(ended - part * measured.cases))]


def _print_projection(driver_seconds: float) -> None:
    """The driver is one Python process, so its time per case is the part that more cores do not shorten."""
    lengths = (0.1, 1, 10, 100)
    print(f"\nProjected, not measured: the driver handles at most {1 / driver_seconds:.0f} cases a second.\n")
    print("| cores | shortest mean solve that fills them | " + " | ".join(f"busy at {s:g} s" for s in lengths) + " |")
    print("| --- " * (2 + len(lengths)) + "|")
    for cores in (100, 1000):
        busy = " | ".join(f"{min(cores, seconds / driver_seconds):.0f}" for seconds in lengths)
        print(f"| {cores:,} | {cores * driver_seconds:.1f} s | {busy} |")


def _word(met: bool) -> str:
    return "yes" if met else "no"
