"""What the driver and the actors send each other."""

import pickle
from typing import Any, NamedTuple

from master.contract import Checkpoint
from robust.environment import installed_version
from robust.records.baseline import Baseline
from robust.records.case import Case
from robust.records.folder import Record
from robust.records.result import Bounds

Actor = Any
"""A Ray actor's handle."""

LARGE_BYTES = 256 * 1024
"""An array of this size is read once and sent to each node once, however many cases have it."""


class Saved(NamedTuple):
    """Enough to continue a solve: the master's state, the time used so far, and the course of the bounds."""

    master: Checkpoint
    seconds: float
    history: list[Any]


class Order(NamedTuple):
    """A case to solve. `baseline` is what it shares with the rest of its instance."""

    case: Case
    baseline: Baseline | None
    saved: Saved | None


class Crew(NamedTuple):
    """The actors that work for one master."""

    separators: list[Actor]
    explorers: list[Actor]


class Update(NamedTuple):
    """A solve under way. `saved` is None unless there is a checkpoint that the driver has not had."""

    bounds: Bounds | None
    cuts: int
    saved: Saved | None


class Answer(NamedTuple):
    """`baseline` is for the rest of the instance, and `saved` continues an interrupted solve."""

    record: Record
    baseline: Baseline | None = None
    saved: Saved | None = None


class Round(NamedTuple):
    """The cluster as the scheduler sees it. `unheard` counts the solves whose actor is slow to answer."""

    cpus: int
    solvers: int
    unheard: int


class Compiling(NamedTuple):
    """The scheduler is about to compile kernels, and does nothing else until that is done."""


def pack(message: object) -> bytes:
    """Ray would deliver arrays read-only, and Numba would compile every kernel again for them."""
    return pickle.dumps(message, protocol=4)


def unpack(packed: bytes) -> Any:
    return pickle.loads(packed)


def release() -> str:
    """Messages are pickled, so both ends must run the same release."""
    return installed_version()
