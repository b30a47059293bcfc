"""Stand-ins that a master calls like local objects, and that pass the work on to other actors."""

import itertools
import math
import time
from collections.abc import Callable
from functools import cached_property
from typing import Any

import ray
from ray.exceptions import RayError, RayTaskError

from master.contract import Checkpoint, Master, Progress
from master.default import AnyExplorer, build_explorer, build_search
from master.search.master import EFFORT
from nominal.arrays import Design
from robust.records.case import Case
from robust.solving.methods import build_master, build_separator
from robust.sweeps.parcels import shared
from robust.sweeps.work import Actor, Crew, pack, unpack
from separation.contract import WorstCase

LATENESS_SECONDS = 0.5


class Team:
    """A master's view of its crew, which the driver may change while it solves."""

    def __init__(self, case: Case, crew: Crew, interrupted: Callable[[], bool]) -> None:
        self.case, self.crew, self.interrupted = case, crew, interrupted
        self.separated: set[Actor] = set()
        self.explored: set[Actor] = set()

    @cached_property
    def shared_case(self) -> list[Any]:
        return shared(self.case)

    def settle(self, case: Case) -> None:
        """The case as it is solved, in which a confidence has become a budget."""
        self.case = case
        vars(self).pop("shared_case", None)


class RemoteSeparator:
    """Shares the candidates among the separation actors. What they do not deliver, the master works out itself."""

    def __init__(self, team: Team) -> None:
        self._team = team
        self._turns = itertools.count()

    def __call__(self, designs: list[Design], seconds: float, /) -> list[WorstCase]:
        deadline = time.perf_counter() + seconds
        found: dict[Design, WorstCase] = {}
        missing, actors = list(designs), list(self._team.crew.separators)
        while missing and actors and not self._team.interrupted() and time.perf_counter() < deadline:
            for reference, actor in self._hand_out(missing, actors, deadline).items():
                if (delivery := self._collect(reference, deadline)) is None:
                    actors.remove(actor)
                else:
                    self._team.separated.add(actor)
                    found |= delivery
            missing = [design for design in missing if design not in found]
        if missing:
            left = 0.0 if self._team.interrupted() else max(deadline - time.perf_counter(), 0.0)
            found |= zip(missing, build_separator(self._team.case)(missing, left), strict=True)
        return [found[design] for design in designs]

    def _hand_out(self, designs: list[Design], actors: list[Actor], deadline: float) -> dict[Any, Actor]:
        size = math.ceil(len(designs) / len(actors))
        calls = {}
        for start in range(0, len(designs), size):
            actor = actors[next(self._turns) % len(actors)]
            part, seconds = designs[start : start + size], max(deadline - time.perf_counter(), 0.0)
            calls[actor.separate.remote(self._team.shared_case, part, seconds)] = actor
        return calls

    def _collect(self, reference: Any, deadline: float) -> dict[Design, WorstCase] | None:
        while not ray.wait([reference], timeout=0.1)[0]:
            if self._team.interrupted() or time.perf_counter() > deadline + LATENESS_SECONDS:
                return None
        return _delivered(reference)


class RemoteExplorer:
    """Works on subtrees on another actor. If that is lost, the master's own process stands in until it is replaced."""

    def __init__(self, team: Team, actor: Actor) -> None:
        self._team, self._actor, self._shared_case = team, actor, team.shared_case
        self._stand_in: AnyExplorer | None = None

    def __call__(self, assignment: Any) -> Any:
        if self._stand_in is None:
            if (explored := _delivered(self._actor.explore.remote(self._shared_case, pack(assignment)))) is not None:
                self._team.explored.add(self._actor)
                return explored
            self._stand_in = build_explorer(self._team.case.task)
        return self._stand_in(assignment)


class SpreadMaster:
    """The search, with subtrees worked on by the crew's explorers. It is rebuilt from a checkpoint when they change."""

    def __init__(self, team: Team) -> None:
        self._team = team
        self._actors = team.crew.explorers
        self._master = self._build()

    def propose(self, seconds: float, /) -> list[Design]:
        if set(actors := self._team.crew.explorers) != set(self._actors):
            checkpoint, self._actors = self._master.checkpoint(), actors
            self._master = self._build()
            self._master.restore(checkpoint)
        return self._master.propose(seconds)

    def absorb(self, worst_cases: list[WorstCase], /) -> None:
        self._master.absorb(worst_cases)

    def progress(self) -> Progress:
        return self._master.progress()

    def checkpoint(self) -> Checkpoint:
        return self._master.checkpoint()

    def restore(self, checkpoint: Checkpoint, /) -> None:
        self._master.restore(checkpoint)

    def _build(self) -> Master:
        if not self._actors:
            return build_master(self._team.case)
        task, remote = self._team.case.task, [RemoteExplorer(self._team, actor) for actor in self._actors]
        # Longer assignments for more explorers keep the number of messages to the master about level.
        return build_search(task, [build_explorer(task), *remote], EFFORT * (2 + len(remote) // 8))


def _delivered(reference: Any) -> Any:
    """None if the actor is lost. An error in its work is raised here, as any other actor would meet it too."""
    try:
        return unpack(ray.get(reference))
    except RayTaskError as error:
        raise error.cause from None
    except RayError:
        return None
