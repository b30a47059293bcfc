"""What the driver and the actors send each other."""

import pickle
from functools import cache
from importlib import metadata
from typing import Any, NamedTuple

from master.contract import Checkpoint
from master.loop import Outcome
from robust.case import Case
from robust.result import Result

Actor = Any
"""A Ray actor's handle."""


class Saved(NamedTuple):
    """Enough to continue a solve: the master's state, the time used so far, and the course of the bounds."""

    master: Checkpoint
    seconds: float
    history: list[Any]


class Order(NamedTuple):
    """A case to solve. `nominal` is the shared outcome of its instance without uncertainty."""

    case: Case
    nominal: Outcome | None
    saved: Saved | None


class Crew(NamedTuple):
    """The actors that work for one master."""

    separators: list[Actor]
    explorers: list[Actor]


class Progress(NamedTuple):
    """A solve under way. `saved` is None unless there is a checkpoint that the driver has not had."""

    objective: float | None
    bound: float
    cuts: int
    saved: Saved | None


class Answer(NamedTuple):
    """A result or an error. `outcome` is the loop's, where it ran, and `saved` continues an interrupted solve."""

    result: Result | None = None
    error: str | None = None
    outcome: Outcome | None = None
    saved: Saved | None = None
    separation_actors: int = 0
    explorer_actors: int = 0


def pack(message: object) -> bytes:
    """Ray would deliver arrays read-only, and Numba would compile every kernel again for them."""
    return pickle.dumps(message, protocol=4)


def unpack(packed: bytes) -> Any:
    return pickle.loads(packed)


@cache
def release() -> str:
    """Messages are pickled, so both ends must run the same release."""
    try:
        return metadata.version("robust-product-design")
    except metadata.PackageNotFoundError:
        return "from source"
