"""What every mixed-integer back end offers.

A back end only proposes points and bounds the rest. Its caller values each point exactly and asks for a better one,
until the bound says that there is none. So a solver's tolerances cost rounds, and never decide between two designs.
"""

import math
import time
from dataclasses import dataclass, field
from typing import ClassVar, Protocol

import numpy as np

from nominal.arrays import Floats
from nominal.conic.program import Bits, Program


@dataclass
class Solutions:
    """Shared between a running solver and its caller. `bound` holds for every solution that is not among `points`.

    A reader in another thread takes the bound first and the points after.
    """

    points: list[Bits] = field(default_factory=list)
    bound: float = math.inf
    deadline: float = math.inf
    cancelled: bool = False

    def allow(self, seconds: float) -> None:
        self.deadline = time.perf_counter() + seconds

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.cancelled else max(self.deadline - time.perf_counter(), 0.0)

    def add(self, point: Bits) -> None:
        if point not in self.points:
            self.points.append(point)

    def tighten(self, bound: float) -> None:
        self.bound = min(self.bound, bound)


class Solver(Protocol):
    precision: ClassVar[float]
    """What is added to the solver's own bounds to keep them valid, as a fraction of the program's magnitude."""

    @staticmethod
    def check_available() -> None:
        """Raise UnsupportedError if the solver cannot run here."""

    def __init__(self, program: Program, gap: float, threads: int) -> None: ...

    def improve(self, cutoff: float, solutions: Solutions) -> None:
        """Add new points that may beat the cutoff, or else bring the bound down to it, as far as time allows.

        Raises UnsupportedError if the solver can do neither.
        """


def exclusions(points: list[Bits]) -> tuple[Floats, Floats]:
    """Rows `matrix @ binaries >= lowest` that cut off these points and no others."""
    bits = np.array(points, dtype=float)
    return 1 - 2 * bits, 1 - bits.sum(axis=1)
