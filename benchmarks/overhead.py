"""What a sweep costs beyond solving: when its solves finish, when MLflow has caught up, and where scaling ends.

A short and a long sweep of small simulated cases run as whole commands, each with a new MLflow store. Their difference
is free of start-up. With a checkout as its argument, `python -m benchmarks.overhead FOLDER` compares with that release.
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

from benchmarks.harness import print_table, print_target
from robust.solving.solve import LocalRunner, solve_case
from robust.studies.grid import grid_points
from robust.studies.model import Study
from robust.tracking.database import sqlite_uri
from robust.tracking.store import open_store

CASES = 1000
CASES_PER_SEED = 10
TARGET_MS = 50
CATCH_UP_SECONDS = 60
FLAT_GROWTH = 0.05

STUDY = {
    "market": {"synthetic": {"n": 10, "types": 4, "scale": 5, "seed": 0}},
    "uncertainty": {"set": "joint", "budget": 1, "relative": 0.2},
}
HERE = Path(__file__).parents[1]


class Measured(NamedTuple):
    """Times are from the command's start. `cpu` and `memory`, in MB by cases ended, are the scheduler's."""

    cases: int
    solved: float
    logged: float
    cpu: float
    memory: dict[int, float]


def study_of(cases: int) -> dict:
    grid = {
        "market.synthetic.seed": list(range(cases // CASES_PER_SEED)),
        "uncertainty.set": ["product", "joint"],
        "uncertainty.budget": list(range(1, CASES_PER_SEED // 2 + 1)),
    }
    return STUDY | {"sweep": grid}


def measure(cases: int, checkout: Path) -> Measured:
    """On one solver actor, so that solving time can be subtracted. The command ends once the store has every run."""
    with tempfile.TemporaryDirectory() as scratch:
        out, uri = Path(scratch, "out"), sqlite_uri(Path(scratch, "mlflow.db"))
        Path(scratch, "study.yaml").write_text(yaml.safe_dump(study_of(cases), sort_keys=False))
        command = [sys.executable, "-m", "robust", "sweep", "study.yaml", "--out", "out", "--cpus", "1"]
        variables = os.environ | {"MLFLOW_TRACKING_URI": uri, "PYTHONPATH": str(checkout)}
        began, memory, cpu, scheduler = time.time(), {}, 0.0, None
        sweep = psutil.Popen(command, cwd=scratch, env=variables, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while sweep.poll() is None:
            with suppress(psutil.Error, OSError):
                if scheduler := scheduler or _scheduler_of(sweep):
                    cpu, ended = sum(scheduler.cpu_times()[:2]), len(os.listdir(out / "cases"))  # noqa: PTH208
                    memory.setdefault(ended, scheduler.memory_info().rss / 1e6)
            time.sleep(0.2)
        logged = time.time() - began
        if sweep.returncode or _finished_runs(uri) != cases + 1:
            raise RuntimeError(f"The sweep exited with {sweep.returncode}, or did not log each case once.")
        return Measured(cases, max(path.stat().st_mtime for path in out.glob("cases/*")) - began, logged, cpu, memory)


def _scheduler_of(sweep: psutil.Process) -> psutil.Process | None:
    return next((process.parent() for process in sweep.children(recursive=True) if process.name() == "raylet"), None)


def _finished_runs(uri: str) -> int:
    return len(open_store(uri).search_runs(["1"], "attributes.status = 'FINISHED'", max_results=2 * CASES))


def solving_seconds(cases: int) -> float:
    """The same solves in this process, so that all calls between actors count as overhead."""
    runner, baselines, seconds = LocalRunner(), {}, 0.0
    for point in grid_points(Study(**study_of(cases))):
        case, seed = point.prepare(), point.values["market.synthetic.seed"]
        began = time.perf_counter()
        if seed not in baselines:
            baselines[seed] = solve_case(case.without_uncertainty(), runner).baseline
        solve_case(case, runner, baselines[seed])
        seconds += time.perf_counter() - began
    return seconds


def main(peer: Path | None = None) -> None:
    few = 2 * CASES_PER_SEED
    solving_seconds(CASES_PER_SEED)  # compiles
    short, long = measure(few, HERE), measure(CASES, HERE)
    compared = {"this checkout": long}
    if peer:
        measure(CASES_PER_SEED, peer)  # compiles
        compared["the peer"] = measure(CASES, peer)
    header = [f"{CASES:,} small cases on one solver actor", "the solves have finished, s", "MLflow has them all, s"]
    print_table(header, [(name, one.solved, one.logged) for name, one in compared.items()])

    overhead = (long.solved - solving_seconds(CASES) - short.solved + solving_seconds(few)) / (CASES - few)
    early, late, lag = _memory_at(long, 0.3), _memory_at(long, 0.95), long.logged - long.solved
    if other := compared.get("the peer"):
        ratio = long.solved / other.solved
        print_target("The solves finish no later than the peer's", f"{ratio:.2f} times its time", ratio <= 1)
    print_target(f"MLflow catches up within {CATCH_UP_SECONDS} s more", f"{lag:.0f} s", lag <= CATCH_UP_SECONDS)
    print_target(f"Overhead per case at most {TARGET_MS} ms", f"{1000 * overhead:.1f} ms", 1000 * overhead <= TARGET_MS)
    print_target(
        f"The scheduler's memory grows by at most {FLAT_GROWTH:.0%} from 30% to 95% of the cases",
        f"{early:.0f} MB to {late:.0f} MB",
        late <= (1 + FLAT_GROWTH) * early,
    )
    _print_projection((long.cpu - short.cpu) / (CASES - few))


def _memory_at(measured: Measured, part: float) -> float:
    return measured.memory[min(measured.memory, key=lambda ended: abs(ended - part * measured.cases))]


def _print_projection(seconds: float) -> None:
    """The scheduler is one Python process, so its time per case is the part that more cores do not shorten."""
    lengths = (0.1, 1, 10, 100)
    print(f"\nThe scheduler's CPU time per case is {1000 * seconds:.1f} ms. Projected from that, not measured:\n")
    print_table(
        ["cores", "shortest mean solve that fills them, s", *(f"busy at {length:g} s" for length in lengths)],
        [
            [f"{cores:,}", cores * seconds, *(round(min(cores, length / seconds)) for length in lengths)]
            for cores in (100, 1000)
        ],
    )


if __name__ == "__main__":
    main(*(Path(folder).resolve() for folder in sys.argv[1:]))
