"""Live progress of a solve on standard error."""

import math
import shutil
import sys
import threading
import time
from collections.abc import Callable, Sequence
from typing import Self

from master.contract import Progress, relative_gap
from master.loop import Outcome
from nominal.arrays import Design
from robust.records.case import Case
from robust.solving.solve import LocalRunner

QUIET_SECONDS = 1.0
"""A solve that is shorter shows nothing."""
QUIET_START_SECONDS = 2.5
"""Loading compiled code takes less, so a longer start means compiling."""
TICK_SECONDS = 0.2
LONGEST_PAUSE_SECONDS = 30.0


class ProgressLine:
    """A runner that shows where it stands: one line that changes on a terminal, and ever rarer lines elsewhere.

    A thread does the writing, so the clock moves on while a solver is busy.
    """

    def __init__(self, case: Case, interrupted: Callable[[], bool], visible: bool = True) -> None:
        self._is_robust = not case.task.uncertainty.is_certain
        self.interrupted = interrupted
        self._visible = visible and sys.stderr is not None
        self._is_terminal = self._visible and sys.stderr.isatty()
        self._began: float | None = None
        self._stage = ""
        self._progress: Progress | None = None
        self._ceiling = math.inf  # the nominal bound, where it holds for the robust solve that follows
        self._width = 0
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._report, daemon=True)

    def __enter__(self) -> Self:
        if self._visible:
            self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._done.set()
        if self._visible:
            self._thread.join()

    def __call__(self, case: Case, starts: Sequence[Design] = ()) -> Outcome:
        self._progress = None
        if self._is_robust:
            self._stage = "nominal" if case.task.uncertainty.is_certain else "robust"
        self._began = self._began or time.perf_counter()
        uncertainty = case.task.uncertainty
        self._ceiling = self._ceiling if uncertainty.is_one_sided and not uncertainty.is_certain else math.inf
        outcome = LocalRunner(self._watch, self.interrupted)(case, starts)
        self._ceiling = outcome.progress.bound if uncertainty.is_certain else math.inf
        return outcome

    def _watch(self, progress: Progress) -> None:
        self._progress = progress._replace(bound=min(progress.bound, self._ceiling))

    def _report(self) -> None:
        opened, due = time.perf_counter(), QUIET_SECONDS
        told: set[str] = set()
        while not self._done.wait(TICK_SECONDS):
            now = time.perf_counter()
            if self.interrupted():
                self._tell_once("Stopping with the best design so far. Press Ctrl-C again to abort.", told)
            if self._began is None:
                if now - opened > QUIET_START_SECONDS:
                    self._tell_once("Preparing the solver. The first run compiles it, and later ones reuse that.", told)
            elif (seconds := now - self._began) >= due:
                self._write(_status_line(seconds, self._stage, self._progress), stays=not self._is_terminal)
                due = seconds if self._is_terminal else seconds + min(max(seconds / 4, 1.0), LONGEST_PAUSE_SECONDS)
        if self._width:
            self._write("", stays=False)

    def _tell_once(self, message: str, told: set[str]) -> None:
        if message not in told:
            told.add(message)
            self._write(message, stays=True)

    def _write(self, line: str, stays: bool) -> None:
        """A line that does not stay is overwritten by the next."""
        if not stays:
            line = line[: shutil.get_terminal_size().columns - 1]
        try:
            print(line.ljust(self._width), end="\n" if stays else "\r", file=sys.stderr, flush=True)
        except (OSError, ValueError):  # nobody is listening any more, which is no reason to stop solving
            self._done.set()
        self._width = 0 if stays else len(line)


def _status_line(seconds: float, stage: str, progress: Progress | None) -> str:
    start = f"{seconds:5.0f} s  {stage}".rstrip()
    if progress is None:
        return f"{start}  searching"
    objective, bound = progress.objective, progress.bound
    gap = math.inf if objective is None else relative_gap(objective, bound)
    return (
        f"{start}  incumbent {_figure(objective, '.6g')}  bound {_figure(bound, '.6g')}  "
        f"gap {_figure(gap, '.2%')}  cuts {progress.cuts:,}"
    )


def _figure(number: float | None, style: str) -> str:
    return format(number, style) if number is not None and math.isfinite(number) else "-"
