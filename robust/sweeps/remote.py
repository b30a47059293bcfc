"""Stand-ins that a master calls like local objects, and that pass the work on to other actors."""

import itertools
import math
import time
from collections.abc import Callable
from functools import cached_property
from typing import Any

import ray
from ray.exceptions import RayError, RayTaskError

from nominal.arrays import Design
from robust.case import Case
from robust.methods import build_separator
from robust.sweeps.work import Actor, Crew, pack, unpack
from separation.sets import WorstCase

LATENESS_SECONDS = 0.5


class Team:
    """A master's view of its crew, which the driver may change while it solves."""

    def __init__(self, case: Case, crew: Crew, interrupted: Callable[[], bool]) -> None:
        self.case, self.crew, self.interrupted = case, crew, interrupted
        self.separated: set[Actor] = set()
        self.explored: set[Actor] = set()

    @cached_property
    def shared_case(self) -> list[Any]:
        """Inside a list, the reference is not fetched again for every call."""
        return [ray.put(pack(self.case))]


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


def _delivered(reference: Any) -> Any:
    """None if the actor is lost. An error in its work is raised here, as any other actor would meet it too."""
    try:
        return unpack(ray.get(reference))
    except RayTaskError as error:
        raise error.cause from None
    except RayError:
        return None
