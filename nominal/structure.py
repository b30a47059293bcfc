"""What keeps a product from being a free choice of levels whose partworths add up."""

from typing import NamedTuple

import numpy as np

from nominal.arrays import Design, Floats, Ints


class Tie(NamedTuple):
    """An attribute that stands for a pair of others. Its level is first's level times second's count, plus second's.

    It carries what the two are worth together, in utility or in margin, so that the whole stays additive.
    """

    first: int
    second: int


class Condition(NamedTuple):
    """`attribute` applies only if each attribute in `requires` has one of its levels. Else it takes its last level."""

    attribute: int
    requires: dict[int, tuple[int, ...]]

    def holds(self, levels: Design) -> bool:
        return all(levels[attribute] in among for attribute, among in self.requires.items())


class Curve(NamedTuple):
    """A utility that is interpolated at `base` plus the `adds` of the levels in use, such as that of a summed price.

    It has a partworth for each of the rising `knots`. Each attribute in `bends` adds one per level and knot.
    """

    base: float
    adds: Floats
    knots: Floats
    bends: tuple[int, ...] = ()

    def totals(self, columns: Ints) -> Floats:
        return self.base + self.adds[columns].sum(axis=1)


def neighbours(knots: Floats, totals: Floats) -> tuple[Ints, Floats]:
    """The two knots around each total, and their weights. Beyond the ends, a curve is flat."""
    place = np.interp(totals, knots, np.arange(len(knots)))
    lower = np.minimum(place.astype(np.int64), len(knots) - 2)
    return np.column_stack([lower, lower + 1]), np.column_stack([lower + 1 - place, place - lower])
