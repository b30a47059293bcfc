"""Keeps the runs of a sweep in step with its news. The store may lag or fail, and the sweep never waits for it."""

import itertools
import math
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import NamedTuple

from robust.tracking.news import Ended, News, Released, Running
from robust.tracking.sweep import SweepRuns

BEAT_SECONDS = 2.0
"""How often the running cases and the counts are brought up to date."""
RETRY_SECONDS = 3.0
"""The pause after a failure. It grows with each further one, to ten times this."""
HURRY_SECONDS = 3.0


class Closing(NamedTuple):
    """Nothing more will be solved. `status` and `files` are the parent's. In a `hurry`, runs may stay unsent."""

    status: str
    files: list[Path]
    hurry: bool = False


class State(NamedTuple):
    """`unsent` counts cases, and `trouble` is why the store did not take the last one."""

    unsent: int
    trouble: str | None = None
    invitation: str | None = None
    is_closed: bool = False


Inbox = SimpleQueue[News | Closing | None]
"""None means that the sweep's own process is gone."""


class Mirror:
    """`statuses` has an entry for every case, with the status that its record had when the sweep was started."""

    def __init__(
        self, connect: Callable[[], SweepRuns], statuses: dict[str, str], inbox: Inbox, tell: Callable[[State], None]
    ) -> None:
        self._connect, self._statuses, self._inbox, self._tell = connect, dict(statuses), inbox, tell
        self._running: dict[str, Running] = {}
        self._shown: dict[str, Running] = {}
        self._unsent: dict[str, None] = {}  # in the order of their ending
        self._counted: dict[str, set[str]] = {}
        self._closing: Closing | None = None

    def run(self) -> None:
        """Returns when the sweep has closed, and its runs are sent or a last try has failed."""
        for failures in itertools.count(1):
            self._listen(0)
            is_last_try = self._closing is not None
            self._unsent = {case_id: None for case_id, status in self._statuses.items() if status != "pending"}
            self._shown, self._counted = {}, {}
            try:
                self._follow(self._connect())
                trouble = "the sweep was stopped" if self._unsent else None
                break
            except Exception as error:  # stores fail in many ways, and none may end the sweep
                trouble = " ".join(str(error).split())[:300] or repr(error)
                self._tell(State(len(self._unsent), trouble))
            if is_last_try and self._closing:
                with suppress(Exception):  # a store that refuses only some things can still close its runs
                    self._connect().close(self._closing.status, self._closing.files)
                break
            self._rest(RETRY_SECONDS * min(failures, 10))
        self._tell(State(len(self._unsent), trouble, is_closed=True))

    def _follow(self, runs: SweepRuns) -> None:
        self._tell(State(len(self._unsent), invitation=runs.invitation))
        due, deadline = 0.0, math.inf
        while not (self._closing and (not self._unsent or time.monotonic() > deadline)):
            if (began := time.monotonic()) >= due:
                self._beat(runs)
                due = time.monotonic() + max(BEAT_SECONDS, time.monotonic() - began)
            elif self._unsent:
                self._send(runs, next(iter(self._unsent)))
            elif self._running.keys() - runs.open.keys():
                self._beat(runs)
            else:
                self._listen(due - began)
            self._listen(0)
            if self._closing and self._closing.hurry:
                deadline = min(deadline, time.monotonic() + HURRY_SECONDS)
        self._running.clear()
        self._beat(runs)
        runs.close(self._closing.status, self._closing.files)

    def _beat(self, runs: SweepRuns) -> None:
        """What users watch goes ahead of the cases that wait their turn."""
        for case_id in runs.open.keys() & self._unsent.keys():
            self._send(runs, case_id)
        for case_id, running in self._running.items():
            if running is not self._shown.get(case_id):
                runs.show(running)
        self._shown = dict(self._running)
        cases = {"done": set(), "running": set(self._running), "failed": set()}
        for case_id, status in self._statuses.items():
            if status not in ("pending", "interrupted"):
                cases["failed" if status == "failed" else "done"].add(case_id)
        if cases != self._counted:
            runs.count(cases)
            self._counted = cases

    def _send(self, runs: SweepRuns, case_id: str) -> None:
        runs.send(case_id)
        del self._unsent[case_id]
        self._tell(State(len(self._unsent)))

    def _rest(self, seconds: float) -> None:
        until = time.monotonic() + seconds
        while not self._closing and (left := until - time.monotonic()) > 0:
            self._listen(left)

    def _listen(self, seconds: float) -> None:
        """Wait so long for news, and take in all that there is."""
        with suppress(Empty):
            self._hear(self._inbox.get(timeout=seconds))
            while True:
                self._hear(self._inbox.get_nowait())

    def _hear(self, news: News | Closing | None) -> None:
        match news:
            case Running(case_id):
                self._running[case_id], self._statuses[case_id] = news, "pending"
                self._unsent.pop(case_id, None)  # its record, if it has one, is about to be replaced
            case Released(case_id):
                self._running.pop(case_id, None)
            case Ended(case_id, status):
                self._running.pop(case_id, None)
                self._statuses[case_id], self._unsent[case_id] = status, None
            case Closing():
                self._closing = news
            case None:
                self._closing = (self._closing or Closing("KILLED", []))._replace(hurry=True)
