"""The actors: thin shells around the same master, separator and loop that a single solve uses."""

import math
import threading
from functools import lru_cache
from typing import Any

import ray

from master.contract import Master
from master.default import AnyExplorer, build_explorer
from nominal.arrays import Design
from robust.records.case import Case
from robust.records.folder import Record
from robust.solving.methods import build_master, build_separator, warm_up
from robust.solving.solve import solve_case
from robust.solving.support import uses_micp
from robust.sweeps.parcels import Parcel
from robust.sweeps.remote import RemoteSeparator, SpreadMaster, Team
from robust.sweeps.resumable import ResumableRunner
from robust.sweeps.work import Answer, Crew, Order, pack, release, unpack
from separation.contract import Separator

LOADING_SECONDS = 10.0


class SolverActor:
    """Solves one case at a time. For a case that needs cuts it is the master actor, and holds the restricted master.

    Without a case of its own it may explore subtrees for another's. `check_in` runs in a second thread, beside `solve`.
    """

    def __init__(self) -> None:
        self._stopping = False
        self._exploring = threading.Lock()
        self._current: tuple[str, Team, ResumableRunner] | None = None

    def greet(self) -> tuple[str, str]:
        return _greeting()

    def solve(self, key: str, parcel: Parcel, crew: Crew) -> bytes:
        order: Order = parcel.open()
        team = Team(order.case, crew, lambda: self._stopping)
        runner = ResumableRunner(lambda case: _build(case, team), order.saved, team.interrupted, _ceiling(order))
        self._current = key, team, runner
        if uses_micp(order.case):  # loading the conic solver must not count as solving time
            greetings = [actor.greet.remote(team.shared_case) for actor in crew.separators]
            ray.wait(greetings, num_returns=len(greetings), timeout=LOADING_SECONDS)
        try:
            result, baseline = solve_case(order.case, runner, order.baseline)
        except Exception as error:  # recorded with the case, while the sweep goes on
            return pack(Answer(Record(error=f"{type(error).__name__}: {error}")))
        finally:
            self._current = None
        saved = runner.saved if result.status == "interrupted" else None
        record = Record(result, separation_actors=len(team.separated), explorer_actors=len(team.explored))
        return pack(Answer(record, baseline if order.baseline is None else None, saved))

    def check_in(self, key: str, crew: Crew, stop: bool) -> bytes:
        """Hear from the driver, and return the progress of the solve if it is still under way."""
        self._stopping = stop
        if (current := self._current) is None or current[0] != key:
            return pack(None)
        _, team, runner = current
        team.crew = crew
        return pack(runner.update())

    def explore(self, shared_case: list[Any], assignment: bytes) -> bytes:
        with self._exploring:
            return pack(_explorer(*shared_case)(unpack(assignment)))


class SeparationActor:
    """Finds worst cases for any master. It keeps nothing that it cannot build again, so Ray may restart it."""

    def greet(self, shared_case: list[Any]) -> tuple[str, str]:
        warm_up(_case(*shared_case))
        return _greeting()

    def separate(self, shared_case: list[Any], designs: list[Design], seconds: float) -> bytes:
        return pack(dict(zip(designs, _separator(*shared_case)(designs, seconds), strict=True)))


def _case(reference: Any) -> Case:
    return ray.get(reference).open()


@lru_cache(maxsize=8)
def _separator(reference: Any) -> Separator:
    return build_separator(_case(reference))


@lru_cache(maxsize=1)
def _explorer(reference: Any) -> AnyExplorer:
    return build_explorer(_case(reference).task)


def _build(case: Case, team: Team) -> tuple[Master, Separator]:
    team.settle(case)
    separator = RemoteSeparator(team) if case.task.uncertainty.needs_cuts else build_separator(case)
    return SpreadMaster(team) if case.method.name == "search" else build_master(case), separator


def _ceiling(order: Order) -> float:
    """Where things can only get worse, the nominal problem's bound holds for the robust one."""
    uncertainty = order.case.task.uncertainty
    if order.baseline and uncertainty.is_one_sided and not uncertainty.is_certain:
        return order.baseline.outcome.progress.bound
    return math.inf


def _greeting() -> tuple[str, str]:
    return ray.get_runtime_context().get_node_id(), release()
