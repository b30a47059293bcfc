"""What the benchmarks share. They report on seeds from 0; the search's settings were chosen on seeds from 100."""

import resource
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

import robust
from robust.solving.methods import warm_up
from robust.studies.model import StudyLike, load_study
from robust.studies.prepare import prepare

Outcome = TypeVar("Outcome")


def synthetic(n: int, types: int, scale: float, seed: int, **sections: Any) -> dict[str, Any]:
    return {"market": {"synthetic": {"n": n, "types": types, "scale": scale, "seed": seed}}, **sections}


def timed(work: Callable[[], Outcome]) -> tuple[Outcome, float]:
    began = time.perf_counter()
    outcome = work()
    return outcome, time.perf_counter() - began


def timed_solve(study: StudyLike) -> tuple[robust.Result, float]:
    """The wall time of `robust.solve` from set-up to result, once its kernels are compiled and its files parsed."""
    warm_up(prepare(load_study(study)))
    return timed(lambda: robust.solve(study, progress=False))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"| {' | '.join(header)} |\n|{' --- |' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(f'{cell:.3g}' if isinstance(cell, float) else str(cell) for cell in row)} |", flush=True)
    print()


def print_target(target: str, measured: str, met: bool) -> None:
    print(f"- {target}: {measured} ({'met' if met else 'NOT met'})", flush=True)


def print_memory() -> None:
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print_target("Peak memory of the whole process under 1 GB", f"{megabytes:.0f} MB", megabytes < 1000)
