"""How the partworths of an attribute's levels follow from the columns of a table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from nominal.arrays import Floats
from robust.partworths.options import Attribute
from robust.reading.documents import Location
from robust.reading.names import find_name, fold, listing, nearest, quoted, suggest
from robust.reading.numbers import number_text, parse_number
from robust.reading.origin import BadKeyError

_MOST_STEPS = 1e15
# What a YAML library makes of these level names, before a dict reaches us.
_BOOLEAN_SPELLINGS = {"True": ("yes", "on"), "False": ("no", "off")}


@dataclass(frozen=True, eq=False)
class Coding:
    """Each level's partworth is a weighted sum of the table's `columns`.

    `estimated` are the levels that the table knows, and `basis` holds their weights. A numeric attribute offers
    other `levels`: between the `tested` numbers, or else on a `slope` with its center and unit.
    """

    name: str
    columns: tuple[int, ...]
    levels: tuple[str, ...]
    estimated: tuple[str, ...]
    basis: Floats
    reference: str | None = None
    tested: Floats | None = None
    slope: tuple[float, float] | None = None

    @classmethod
    def of_levels(cls, name: str, columns: dict[str, int | None], effects: bool = False) -> Self:
        """The level without a column is worth 0, or with `effects` minus the sum of the others."""
        present = [column is not None for column in columns.values()]
        basis = np.eye(len(columns))[:, present]
        basis[np.logical_not(present)] = -1.0 if effects else 0.0
        reference = next((level for level, column in columns.items() if column is None), None)
        used = tuple(column for column in columns.values() if column is not None)
        return cls(name, used, tuple(columns), tuple(columns), basis, reference)

    @classmethod
    def of_slope(cls, attribute: Attribute, column: int, location: Location) -> Self:
        slope = attribute.center, attribute.per
        return cls(attribute.name, (column,), (), (), np.zeros((0, 1)), slope=slope)._trying(attribute, location)

    def interpolated(self, attribute: Attribute, location: Location) -> Self:
        tested = attribute.tested or [number for number in map(level_number, self.estimated) if number is not None]
        if len(set(tested)) != len(tested) or len(tested) != len(self.estimated):
            raise BadKeyError(
                (*location, "tested"),
                f"to interpolate, each of {listing(self.estimated)} needs a number of its own. List them under tested.",
            )
        if attribute.center or attribute.per != 1:
            raise BadKeyError(
                location, "center and per apply to a slope, but this has a column per level. Remove them."
            )
        return replace(self, tested=np.array(tested))._trying(attribute, location)

    @cached_property
    def matrix(self) -> Floats:
        """A row per level and a column for each of `columns`."""
        if self.levels == self.estimated:
            return self.basis
        return np.array([self.weights(level, ()) for level in self.levels])

    @property
    def terms(self) -> list[str]:
        """The full name of each estimated level, or of the slope."""
        return [f"{self.name}: {level}" for level in self.estimated] or [self.name]

    @property
    def is_numeric(self) -> bool:
        return self.slope is not None or self.tested is not None

    def find(self, level: str) -> int | None:
        place = _find_level(level, self.levels)
        if place is None and self.is_numeric and (number := self._number(level)) is not None:
            return next((place for place, other in enumerate(self.levels) if self._number(other) == number), None)
        return place

    def place(self, level: str, location: Location) -> int:
        """The position of a level that the designed product can have."""
        if (place := self.find(level)) is None:
            raise BadKeyError(location, self._unknown(level))
        return place

    def number(self, level: str, location: Location) -> float:
        if (number := self._number(level)) is None:
            raise BadKeyError(location, f"{quoted(level)} is not a number. Give each level its own: {{Level: amount}}.")
        return number

    def weights(self, level: str, location: Location) -> Floats:
        """The weights of `columns` in a level's partworth. A numeric attribute takes numbers beyond its `levels`."""
        if (place := _find_level(level, self.estimated)) is not None:
            return self.basis[place]
        if (number := level_number(level)) is None or not self.is_numeric:
            raise BadKeyError(location, self._unknown(level))
        if self.tested is None:
            center, unit = self.slope or (0.0, 1.0)
            if not abs(steps := (number - center) / unit) <= _MOST_STEPS:
                raise BadKeyError(location, f"{quoted(level)} is too far from the center. Check it, center and per.")
            return np.array([steps])
        order = np.argsort(self.tested)
        lowest, highest = self.tested[order[[0, -1]]]
        if not lowest <= number <= highest:
            raise BadKeyError(
                location,
                f"{quoted(level)} lies outside the tested range of {quoted(self.name)}. "
                f"Keep between {number_text(lowest)} and {number_text(highest)}.",
            )
        return np.array([np.interp(number, self.tested[order], column[order]) for column in self.basis.T])

    def mix(self, level: str, location: Location) -> Floats:
        """How much of each estimated level a level is. For a slope, it is the one number that multiplies it."""
        if self.slope:
            return self.weights(level, location)
        return replace(self, basis=np.eye(len(self.estimated))).weights(level, location)

    def _number(self, level: str) -> float | None:
        if self.tested is not None and (place := _find_level(level, self.estimated)) is not None:
            return float(self.tested[place])
        return level_number(level)

    def _trying(self, attribute: Attribute, location: Location) -> Self:
        values, location = attribute.values or [], (*location, "values")
        for value in values:
            self.weights(value, location)
        if len(set(map(self._number, values))) < len(values):
            raise BadKeyError(location, "two of these are the same number. List each one once.")
        return replace(self, levels=tuple(values))

    def _unknown(self, level: str) -> str:
        cure = suggest(level, self.levels) if self.levels else "Write a number such as 12.5, without separators."
        if not (self.reference or self.is_numeric or nearest(level, self.levels)):
            cure += " If the table leaves it out as the reference level, say so under market.attributes."
        return f"unknown level {quoted(level)} of {quoted(self.name)}. {cure}"


def level_number(level: str) -> float | None:
    """The number in a level such as $10 or 9.99. That of 5% is 5."""
    return parse_number(level.removesuffix("%"), None if "," in level else ".")


def attribute_place(codings: Sequence[Coding], name: str, location: Location) -> int:
    names = [coding.name for coding in codings]
    if (place := find_name(name, names)) is None:
        raise BadKeyError(location, f"unknown attribute {quoted(name)}. {suggest(name, names)}")
    return place


def _find_level(level: str, levels: Sequence[str]) -> int | None:
    if (place := find_name(level, levels)) is not None:
        return place
    spellings = (*_BOOLEAN_SPELLINGS.get(level, ()), level.removesuffix(".0"), f"{level}.0")
    return next((place for place, other in enumerate(levels) if fold(other) in spellings), None)
