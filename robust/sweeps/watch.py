"""Follows the scheduler for the user: passes its news on, and knows at any time what the sweep is waiting for."""

import time
from collections.abc import Callable

from robust.display import wording
from robust.sweeps.display import Display, Wait
from robust.sweeps.plan import Plan
from robust.sweeps.work import Compiling, Round
from robust.tracking.news import Ended, News, Released, Running

TROUBLE_SECONDS = 5.0
"""A shorter silence, or a shorter time without actors, is nothing to warn of."""


class Watch:
    """`cluster` is the address that was joined, if any. `track` gets the news of cases."""

    def __init__(self, plan: Plan, cluster: str | None, display: Display, track: Callable[[News], None]) -> None:
        self._plan, self._cluster, self._display, self._track = plan, cluster, display, track
        self._running: set[str] = set()
        self._round: Round | None = None
        self._is_compiling = False
        self._heard = self._had_solvers = time.monotonic()

    @property
    def is_solving(self) -> bool:
        return bool(self._running)

    def hear(self, news: News | Round | Compiling) -> None:
        self._heard, self._is_compiling = time.monotonic(), isinstance(news, Compiling)
        match news:
            case Compiling():
                return
            case Round():
                if news.solvers or self._round is None:
                    self._had_solvers = self._heard
                self._round = news
                self._display.show_solvers(news.solvers)
                return
            case Running(case_id):
                self._running.add(case_id)
                self._display.show_solve(("nominal of " if news.is_nominal else "") + self._label(case_id), news)
            case Released(case_id):
                self._running.discard(case_id)
                self._display.hide_solve(case_id)
                if news.lost_its_actor:
                    self._display.say(f"Lost the actor of {self._label(case_id)}. Another takes over.")
            case Ended(case_id):
                self._display.show_end(self._label(case_id), news)
        self._track(news)

    def wait(self) -> Wait:
        """May be called from another thread."""
        now, latest = time.monotonic(), self._round
        if self._is_compiling:
            return Wait("Still compiling the solver, which later sweeps on this machine reuse.")
        if latest is None and self._cluster:
            return Wait(
                f"Still joining the cluster at {self._cluster}. Check that `ray start` has run on this machine too.",
                True,
            )
        if latest is None:
            return Wait("Still starting Ray. Its logs are in /tmp/ray/session_latest/logs.")
        if (silence := now - self._heard) > TROUBLE_SECONDS:
            where = f"the head at {self._cluster}" if self._cluster else "Ray"
            return Wait(
                f"No answer from {where} for {silence:.0f} s. Check that it runs, with `ray status`, and the network "
                "to it. Finished cases are kept, and Ctrl-C ends the sweep now.",
                True,
            )
        if not latest.solvers:
            return self._wait_for_actors(latest, now - self._had_solvers > TROUBLE_SECONDS)
        if latest.unheard:
            return Wait(
                f"No word from {wording.count(latest.unheard, 'running case')}. Check the nodes with `ray status`, and "
                "the network to them. Once Ray gives a node up, its cases move to the others.",
                bool(self._cluster),
            )
        return Wait(f"Still working on {wording.count(len(self._running), 'case')}. A node's first case also compiles.")

    def _wait_for_actors(self, latest: Round, is_long: bool) -> Wait:
        if not latest.cpus:
            return Wait(
                "No worker is left: the cluster has no CPU. Check `ray status`, and run `ray start` again "
                "on each worker that is missing. The sweep goes on as soon as one joins.",
                is_long,
            )
        if self._cluster:
            cpus = wording.count(latest.cpus, "CPU")
            return Wait(f"Waiting for actors. Check with `ray status` whether other work holds the {cpus}.", is_long)
        return Wait("Waiting for actors to start.")

    def _label(self, case_id: str) -> str:
        return self._plan.cases[case_id].label
