"""Runs the mirror in MLflow in a process of its own, so that solving never waits for the store or fails with it."""

import math
import os
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import filelock

from robust.display import wording
from robust.records.folder import Sweep
from robust.sweeps.child import Child, Gone
from robust.sweeps.display import Display, Wait
from robust.sweeps.plan import Plan
from robust.tracking.links import without_login
from robust.tracking.mirror import Closing, Inbox, Mirror, State
from robust.tracking.news import News
from robust.tracking.store import open_store, quiet_settings, tracking_uri
from robust.tracking.sweep import SweepRuns

NICENESS = 15
"""That of Ray's workers, so that the mirror neither crowds them out nor starves beside them."""
WARNING_SECONDS = 600.0
STALL_SECONDS = 120.0
SHORT_STALL_SECONDS = 15.0
"""For a store that has failed already, or a user who has asked to stop."""


class _Subject(NamedTuple):
    plan: Plan
    sweep: Sweep
    statuses: dict[str, str]


class Tracker:
    """`statuses` are those of the cases' records now."""

    def __init__(self, plan: Plan, sweep: Sweep, statuses: dict[str, str], display: Display) -> None:
        self._display = display
        self._state = State(sum(status != "pending" for status in statuses.values()))
        self._invitation: str | None = None
        self._warned = -math.inf
        self._heard = time.monotonic()
        self._closed = threading.Event()
        self._child = Child(_work, _Subject(plan, sweep, statuses), self._hear, quiet_settings())

    def announce(self, news: News) -> None:
        self._child.send(news)

    def close(self, status: str, files: list[Path], impatient: Callable[[], bool]) -> str | None:
        """Send what is left, or little of it once `impatient`. Returns the reason if something stays unsent."""
        self._display.waiting_for(self._wait)
        self._heard, told = time.monotonic(), None
        try:
            while not self._closed.is_set():
                if (closing := Closing(status, files, impatient())) != told:
                    self._child.send(told := closing)
                patience = SHORT_STALL_SECONDS if closing.hurry or self._state.trouble else STALL_SECONDS
                if time.monotonic() - self._heard > patience:
                    return self._state.trouble or "it does not answer"
                self._closed.wait(0.05)
            return self._state.trouble
        finally:
            self._closed.set()
            self._child.close()

    def _hear(self, message: State | Gone | str) -> None:
        if self._closed.is_set():
            return
        self._heard = time.monotonic()
        if isinstance(message, str):
            self._display.warn(message)
            return
        if isinstance(message, Gone):
            last_line = message.last_words.rpartition("\n")[2]
            message = State(self._state.unsent, f"the process that sends them has ended: {last_line}", is_closed=True)
        if message.trouble and not message.is_closed and self._heard > self._warned + WARNING_SECONDS:
            self._warned = self._heard
            self._display.warn(f"MLflow is not available, so runs will be sent later: {message.trouble}")
        if message.invitation not in (None, self._invitation):
            self._invitation = message.invitation
            self._display.say(str(message.invitation))
        self._state = message
        if message.is_closed:
            self._closed.set()

    def _wait(self) -> Wait:
        left = f"{wording.count(self._state.unsent, 'case')} to go. Ctrl-C leaves the rest for the next run."
        if self._state.trouble or time.monotonic() - self._heard > 8:
            store = without_login(tracking_uri())
            return Wait(f"Waiting for MLflow. Check that {store} is up and can be reached. {left}", True)
        return Wait(f"The results are written, and MLflow is catching up: {left}")


def _work(subject: _Subject, inbox: Inbox, send: Callable[[State | str], None]) -> None:
    plan, sweep, statuses = subject
    if hasattr(os, "nice"):
        os.nice(NICENESS)
    with filelock.FileLock(sweep.folder / ".mlflow.lock"):  # that of a sweep just killed may still be closing its runs
        Mirror(lambda: SweepRuns(open_store(tracking_uri(), send), sweep, plan.study), statuses, inbox, send).run()
