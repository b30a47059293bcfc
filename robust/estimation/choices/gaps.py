"""Products that have no level of an attribute: it was not shown in their task, or it does not apply to them."""

from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from nominal.arrays import Flags, Floats, Ints
from robust.errors import InputError
from robust.estimation.choices.words import MISSING
from robust.estimation.survey import Attribute, LevelSets

_MARKERS = MISSING | {"not shown", "not applicable", "n.a."}
_MAYBE_LEVELS = frozenset({"0", "none", "absent"})
_LEAST_ROWS = 3


@dataclass(frozen=True, eq=False)
class Shown:
    """What each product showed of an attribute: its level's place or its slope's feature, and NaN for nothing."""

    attribute: Attribute
    values: Floats


@dataclass(frozen=True, eq=False)
class Gaps:
    """The products without a level, and the condition that explains them, if there is one."""

    hidden: Flags
    only_if: LevelSets = field(default_factory=dict)


class Cells:
    """An attribute's tokens for each product, with `tasks` giving each one's task.

    A word in `levels` is never a gap. In a `coded` column 0 always is one. Other zeros, like 'none', are gaps only
    where another attribute explains them all.
    """

    def __init__(self, cells: list[str], tasks: Ints, levels: set[str], coded: bool) -> None:
        self._cells, self._tasks = np.array(cells, dtype=object), tasks
        self._sure = self._among((_MARKERS | ({"0"} if coded else set())) - levels)
        self._maybe = self._sure | self._among(_MAYBE_LEVELS - levels)

    @property
    def has_gaps(self) -> bool:
        return bool(self._maybe.any())

    @property
    def has_sure_gaps(self) -> bool:
        return bool(self._sure.any())

    def explained(self, others: list[Shown]) -> Gaps | None:
        """The gaps, if the levels of one or two other attributes tell exactly where they are."""
        for hidden in (self._sure, self._maybe):
            # A task in which no product has the attribute may be a partial profile, and then proves nothing.
            judged = ~(self._throughout_task(hidden) & self._sure)
            is_sure = bool((hidden == self._sure).all())
            if (hidden & judged).sum() < _LEAST_ROWS or len(set(self._cells[~hidden])) < (1 if is_sure else 2):
                continue
            conditions = [found for other in others if (found := _condition(other, hidden))]
            for some in (*combinations(conditions, 1), *combinations(conditions, 2)):
                applies = np.all([where for where, _ in some], axis=0)
                if (applies != hidden)[judged].all():
                    return Gaps(hidden, {name: levels for _, sets in some for name, levels in sets.items()})
        return None

    def unexplained(self, zero_may_be_code: bool) -> Gaps:
        """The gaps of partial profiles, and a coded column's zeros. Any other word is a level."""
        hidden = self._throughout_task(self._sure) | (self._sure & (self._cells == "0"))
        zeros = self._cells == "0"
        if zero_may_be_code and (self._throughout_task(zeros) == zeros).all():
            hidden |= zeros
        elif (self._sure & ~hidden & (self._cells != "")).any():  # a word such as NA that is a level elsewhere
            hidden = self._throughout_task(self._cells == "") | (self._sure & zeros)
        return Gaps(hidden)

    def first_empty(self, gaps: Gaps) -> int | None:
        """A product whose empty cell is a hole in the data."""
        holes = np.flatnonzero((self._cells == "") & ~gaps.hidden)
        return int(holes[0]) if len(holes) else None

    def _among(self, words: set[str] | frozenset[str]) -> Flags:
        return np.array([cell in words for cell in self._cells], dtype=bool)

    def _throughout_task(self, flags: Flags) -> Flags:
        return np.asarray((np.bincount(self._tasks, ~flags) == 0)[self._tasks])


def _condition(other: Shown, hidden: Flags) -> tuple[Flags, LevelSets] | None:
    """The levels of another attribute with which this one is ever shown, and the products that have them."""
    seen = np.unique(other.values[~hidden])
    if other.attribute.values or np.isnan(seen).any() or (applies := np.isin(other.values, seen)).all():
        return None
    return applies, {other.attribute.name: [other.attribute.levels[int(place)] for place in seen]}


def missing_level(place: str, from_memory: bool) -> InputError:
    pandas = " To keep a level such as None, give pandas keep_default_na=False." if from_memory else ""
    return InputError(
        f"{place}: the level is missing, and no other attribute's levels tell where this one applies. Fill it in. If "
        f"it applies to some of the numbered alternatives only, give --constants.{pandas}"
    )
