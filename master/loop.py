"""The cutting-plane loop. It runs every method, whether master and separator are local objects or stand for actors."""

import time
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from master.contract import Master, Progress
from nominal.arrays import Design
from separation.contract import Separator

Ending = Literal["finished", "time_limit", "interrupted"]


class Step(NamedTuple):
    """Both bounds at a moment of the solve."""

    seconds: float
    objective: float | None
    bound: float


class Outcome(NamedTuple):
    ending: Ending
    progress: Progress
    history: tuple[Step, ...]
    seconds: float


def run(
    master: Master,
    separate: Separator,
    time_limit: float,
    starts: Sequence[Design] = (),
    watch: Callable[[Progress], None] = lambda progress: None,
    interrupted: Callable[[], bool] = lambda: False,
) -> Outcome:
    """Alternate between master and separation until the master finishes, time is up or `interrupted` says so.

    `watch` is called after each round, when the master's state is whole and may be checkpointed.
    """
    began = time.perf_counter()
    deadline = began + time_limit
    history: list[Step] = []
    candidates = list(starts)
    while True:
        candidates = candidates or master.propose(max(deadline - time.perf_counter(), 0.0))
        if candidates:
            master.absorb(separate(candidates, max(deadline - time.perf_counter(), 0.0)))
            candidates = []
        progress, now = master.progress(), time.perf_counter()
        _extend(history, Step(now - began, progress.objective, progress.bound))
        watch(progress)
        if progress.finished or interrupted() or now >= deadline:
            ending: Ending = "finished" if progress.finished else "interrupted" if interrupted() else "time_limit"
            return Outcome(ending, progress, tuple(history), now - began)


def _extend(history: list[Step], step: Step) -> None:
    """Keep every new incumbent and the latest step. Thin the rest as time passes, so that the history stays short."""
    if len(history) >= 2:
        before, last = history[-2:]
        if last.objective == before.objective and (last.bound == before.bound or last.seconds < 1.05 * before.seconds):
            history.pop()
    history.append(step)
