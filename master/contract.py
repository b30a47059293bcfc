"""What every method offers to the cutting-plane loop."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

from nominal.arrays import Design
from nominal.problem import Problem
from separation.contract import Budgeted, UncertaintySet, WorstCase

Checkpoint = dict[str, Any]
"""A master's state in the types that JSON holds, with infinities allowed."""


@dataclass(frozen=True, eq=False)
class Task:
    """Find the `top` best designs, each to within the relative `gap`."""

    problem: Problem
    uncertainty: UncertaintySet
    gap: float = 1e-4
    top: int = 1
    threads: int = 1

    @property
    def budgeted(self) -> Budgeted:
        """The task as a master sees it before any cut."""
        return self.uncertainty.relaxed(self.problem)

    @cached_property
    def is_relaxed(self) -> bool:
        """Whether masters see the set only through the problem of a cut, whose types are not the task's."""
        return self.budgeted.problem is not self.problem

    @cached_property
    def ceiling(self) -> float:
        """A bound that needs no search."""
        return self.budgeted.problem.ceiling()

    def worst_case(self, design: Design) -> WorstCase:
        return self.uncertainty.worst_case(self.problem, design)


class Ranked(NamedTuple):
    value: float
    design: Design


class Progress(NamedTuple):
    """Where a solve stands. `bound` is valid at all times, and `finished` means that there is nothing left to do.

    `unsettled` are designs whose worst case is not proven yet. A `heuristic` claims no optimum when it finishes, but
    may `guarantee` a fraction of it.
    """

    ranking: tuple[Ranked, ...]
    bound: float
    finished: bool
    unsettled: tuple[Design, ...] = ()
    cuts: int = 0
    patterns: int = 0
    nodes: int = 0
    heuristic: bool = False
    guarantee: float | None = None

    @property
    def objective(self) -> float | None:
        return self.ranking[0].value if self.ranking else None


class Master(Protocol):
    def propose(self, seconds: float, /) -> list[Design]:
        """Work for a slice, and return the designs whose worst case is wanted. `seconds` is all the time left.

        A slice is short where the method can pause, so that progress shows and Ctrl-C is heard.
        """

    def absorb(self, worst_cases: list[WorstCase], /) -> None:
        """Take in exact values and cuts, of proposed designs or any others. Hearing one twice changes nothing."""

    def progress(self) -> Progress: ...

    def checkpoint(self) -> Checkpoint: ...

    def restore(self, checkpoint: Checkpoint, /) -> None:
        """Continue from a checkpoint of the same task."""


def relative_gap(objective: float, bound: float) -> float:
    if bound <= objective:
        return 0.0
    return (bound - objective) / abs(bound) if bound else float("inf")
