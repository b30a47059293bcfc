"""A sweep's progress, on standard error: a live bar on a terminal, and lines in a log."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, Self

from rich import progress as bars
from rich.console import Console

from master.contract import relative_gap
from robust.display import wording
from robust.display.tables import printable
from robust.sweeps.reminder import Reminder
from robust.tracking.news import Ended, Running

MOST_SOLVES = 8
LOG_SECONDS = 10.0


class Wait(NamedTuple):
    """What the sweep is waiting for. Trouble is shown even where progress is not, and beside a live bar."""

    text: str
    is_trouble: bool = False


class Display:
    """While it is open, a long silence is filled with what the sweep is waiting for."""

    def __init__(self, total: int, done: int, enabled: bool) -> None:
        self._console = Console(stderr=True, markup=False, highlight=False, emoji=False)
        self._total, self._done, self._enabled = total, done, enabled
        self._is_live = False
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
        self._wait: Callable[[], Wait] = lambda: Wait("Starting.")
        self._reminder = Reminder(self._remind)

    def __enter__(self) -> Self:
        if self._done:
            self.say(f"Resuming with {self._done:,} of {wording.count(self._total, 'case')} finished.")
        self._reminder.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        self._reminder.__exit__()

    @contextmanager
    def solving(self) -> Iterator[None]:
        self._is_live = self._enabled and self._console.is_interactive
        self._bar.start()
        try:
            yield
        finally:
            for key in list(self._solves):
                self.hide_solve(key)
            self._bar.update(self._sweep, description="Cases")
            if self._enabled:
                self._bar.stop()
            self._is_live = False

    def waiting_for(self, wait: Callable[[], Wait]) -> None:
        self._wait = wait

    def say(self, message: str) -> None:
        if self._enabled:
            self.warn(message)

    def warn(self, message: str) -> None:
        """Shown even where progress is not."""
        self._console.print(printable(message), soft_wrap=True)
        self._reminder.reset()

    def show_solvers(self, solvers: int) -> None:
        text = f"Solving on {wording.count(solvers, 'CPU')}" if solvers else "Waiting for actors"
        self._bar.update(self._sweep, description=text)
        if solvers > self._most_solvers and not self._is_live:
            self.say(text)
        self._most_solvers = max(self._most_solvers, solvers)

    def show_solve(self, label: str, running: Running) -> None:
        if (bounds := running.bounds) is None:
            return
        parts = [] if bounds.objective is None else [f"best {bounds.objective:.6g}"]
        if bounds.bound is not None:
            if bounds.objective is not None:
                parts.append(f"gap {wording.share(relative_gap(bounds.objective, bounds.bound))}")
            parts.append(f"bound {bounds.bound:.6g}")
        key, state = running.case_id, ", ".join([*parts, wording.count(running.cuts, "cut")])
        if key not in self._solves and len(self._solves) < MOST_SOLVES:
            self._solves[key] = self._bar.add_task(f"  {printable(label)[:40]}", total=None, state=state)
        if key in self._solves:
            self._bar.update(self._solves[key], state=state)
        if not self._is_live and self._reminder.silence > LOG_SECONDS:
            self.say(f"{label}: {state}")

    def hide_solve(self, key: str) -> None:
        if key in self._solves:
            self._bar.remove_task(self._solves.pop(key))

    def show_end(self, label: str, ended: Ended) -> None:
        self._done += 1
        count = f"{self._done}/{self._total}"
        self._bar.update(self._sweep, completed=self._done, state=count)
        if ended.error:
            self.warn(f"[{count}] {label}: failed. {ended.error}")
        elif not self._is_live:
            self.say(f"[{count}] {label}: {ended.status}, {ended.seconds:.2f} s")

    def _remind(self) -> bool:
        wait = self._wait()
        if speaks := wait.is_trouble or (self._enabled and not self._is_live):
            self.warn(wait.text)
        return speaks
