"""A master whose bound is helped by solving an easier task on the side."""

import math
import time
from collections.abc import Callable

from master.contract import Checkpoint, Master, Progress, Task
from nominal.arrays import Design
from separation.contract import ExactSeparator, WorstCase

_HEAD_START_SECONDS = 0.5
_PART = 0.2


class BoundedMaster:
    """`easier` has the same designs and a subset of the scenarios, so its bound holds for the main task too.

    It gets a small part of the time, and none until the main task has shown that it is not quick.
    """

    def __init__(self, main: Master, easier: Task, build: Callable[[Task], Master]) -> None:
        self._main, self._easier, self._build = main, easier, build
        self._side: Master | None = None
        self._bound, self._is_done = math.inf, False
        self._main_seconds = self._side_seconds = 0.0

    def propose(self, seconds: float) -> list[Design]:
        began = time.perf_counter()
        is_due = self._main_seconds > min(_HEAD_START_SECONDS, seconds / 2)
        if is_due and not self._is_done and self._side_seconds <= _PART * self._main_seconds:
            designs = self._advance_side(seconds)
            self._side_seconds += time.perf_counter() - began
            return designs
        designs = self._main.propose(seconds)
        self._main_seconds += time.perf_counter() - began
        return designs

    def _advance_side(self, seconds: float) -> list[Design]:
        """Returns the easier task's best design once that is proven, as it is often a good one."""
        self._side = side = self._side or self._build(self._easier)
        side.absorb(ExactSeparator(self._easier.problem, self._easier.uncertainty)(side.propose(seconds)))
        progress = side.progress()
        self._bound, self._is_done = min(self._bound, progress.bound), progress.finished
        return [ranked.design for ranked in progress.ranking] if self._is_done else []

    def absorb(self, worst_cases: list[WorstCase]) -> None:
        self._main.absorb(worst_cases)

    def progress(self) -> Progress:
        progress = self._main.progress()
        best = -math.inf if progress.objective is None else progress.objective
        return progress._replace(bound=max(min(progress.bound, self._bound), best))

    def checkpoint(self) -> Checkpoint:
        return self._main.checkpoint() | {"side": [self._bound, self._is_done]}

    def restore(self, checkpoint: Checkpoint) -> None:
        self._main.restore(checkpoint)
        self._bound, self._is_done = checkpoint.get("side", [math.inf, False])
