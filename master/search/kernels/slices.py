"""One slice of a search: the subtrees that it is given, and those that it leaves open."""

from typing import NamedTuple

from nominal.arrays import Floats, Ints
from nominal.compiled import inlined

BATCH = 32
"""A slice ends early once it has this many candidates."""


class Slice(NamedTuple):
    """A subtree is a row: its bound, and then whatever its search needs to find it again.

    Effort is counted in about a nanosecond's work, not read from a clock, so that a search can be repeated exactly.
    `tally` holds the number of subtrees left open, the nodes visited and the effort spent.
    """

    given: Floats
    effort: int
    left_open: Floats
    tally: Ints


@inlined
def spend(work: Slice, nodes: int, effort: int) -> None:
    work.tally[1] += nodes
    work.tally[2] += effort


@inlined
def is_over(work: Slice, candidates: int) -> bool:
    return work.tally[2] >= work.effort or candidates >= BATCH or work.tally[0] > 0


@inlined
def leave_open(work: Slice, bound: float, state: Floats) -> None:
    row = work.left_open[work.tally[0]]
    work.tally[0] += 1
    row[0] = bound
    for place in range(len(row) - 1):
        row[1 + place] = state[place]
