"""A sweep's progress, on standard error: a live bar on a terminal, and lines in a log."""

import math
import time
from typing import Self

from rich import progress as bars
from rich.console import Console

from master.contract import relative_gap
from robust.display import wording
from robust.display.tables import printable
from robust.records.folder import Record
from robust.sweeps.work import Update

MOST_SOLVES = 8
LOG_SECONDS = 10.0


class Display:
    def __init__(self, total: int, done: int, enabled: bool) -> None:
        self._console = Console(stderr=True, markup=False, highlight=False, emoji=False)
        self._total, self._done, self._enabled = total, done, enabled
        self._is_live = enabled and self._console.is_interactive
        self._bar = bars.Progress(
            bars.TextColumn("{task.description}", markup=False),
            bars.BarColumn(),
            bars.TextColumn("{task.fields[state]}", markup=False),
            bars.TimeElapsedColumn(),
            console=self._console,
            disable=not enabled,
            redirect_stdout=False,
        )
        self._sweep = self._bar.add_task("Starting", total=total, completed=done, state=f"{done}/{total}")
        self._solves: dict[str, bars.TaskID] = {}
        self._most_solvers = 0
        self._last_line = time.monotonic()

    def __enter__(self) -> Self:
        if self._done:
            self.say(f"Resuming with {self._done:,} of {wording.count(self._total, 'case')} finished.")
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        for key in list(self._solves):
            self.hide_solve(key)
        self._bar.update(self._sweep, description="Cases")
        if self._enabled:
            self._bar.stop()

    def say(self, message: str) -> None:
        if self._enabled:
            self.warn(message)

    def warn(self, message: str) -> None:
        """Shown even where progress is not."""
        self._console.print(printable(message), soft_wrap=True)
        self._last_line = time.monotonic()

    def show_solvers(self, solvers: int) -> None:
        text = f"Solving on {wording.count(solvers, 'CPU')}" if solvers else "Waiting for actors"
        self._bar.update(self._sweep, description=text)
        if not solvers:
            self._log(text)
        elif solvers > self._most_solvers and not self._is_live:
            self.say(text)
        self._most_solvers = max(self._most_solvers, solvers)

    def show_solve(self, key: str, label: str, progress: Update) -> None:
        state = f"bound {progress.bound:.6g}, {wording.count(progress.cuts, 'cut')}"
        if progress.objective is not None and math.isfinite(progress.bound):
            gap = wording.share(relative_gap(progress.objective, progress.bound))
            state = f"best {progress.objective:.6g}, gap {gap}, {state}"
        if key not in self._solves and len(self._solves) < MOST_SOLVES:
            self._solves[key] = self._bar.add_task(f"  {printable(label)[:40]}", total=None, state=state)
        if key in self._solves:
            self._bar.update(self._solves[key], state=state)
        self._log(f"{label}: {state}")

    def hide_solve(self, key: str) -> None:
        if key in self._solves:
            self._bar.remove_task(self._solves.pop(key))

    def show_end(self, label: str, record: Record) -> None:
        self._done += 1
        count = f"{self._done}/{self._total}"
        self._bar.update(self._sweep, completed=self._done, state=count)
        if record.result is None:
            self.warn(f"[{count}] {label}: failed. {record.error}")
        elif not self._is_live:
            self.say(f"[{count}] {label}: {record.result.status}, {record.result.seconds:.2f} s")

    def _log(self, message: str) -> None:
        if not self._is_live and time.monotonic() - self._last_line > LOG_SECONDS:
            self.say(message)
