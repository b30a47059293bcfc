"""Prices that follow the features: conditional ones, whose levels are percentages, and summed ones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from nominal.arrays import Floats
from robust.partworths.coding import Coding, attribute_place, level_number
from robust.reading.documents import Location
from robust.reading.names import listing, quoted
from robust.reading.origin import BadKeyError
from robust.studies import sections

LOCATION = ("market", "price")


@dataclass(frozen=True, eq=False)
class Pricing:
    """`coding` is the price attribute's, made numeric, and `place` its place among the table's attributes."""

    stated: sections.Price
    place: int
    coding: Coding
    is_summed: bool

    @classmethod
    def of(cls, stated: sections.Price, codings: Sequence[Coding]) -> "Pricing":
        place = attribute_place(codings, stated.attribute, (*LOCATION, "attribute"))
        coding = as_numeric(codings[place], (*LOCATION, "attribute"))
        for name in stated.adds:
            if attribute_place(codings, name, (*LOCATION, "adds", name)) == place:
                raise BadKeyError(
                    (*LOCATION, "adds", name), "this is the price itself. List the other attributes only."
                )
        in_percent = [level.endswith("%") for level in (*coding.levels, *coding.estimated) if level_number(level)]
        is_summed = not any(in_percent)
        if is_summed and len(codings) == 1:
            raise BadKeyError(LOCATION, "a summed price needs other attributes to follow. Remove this key.")
        if not is_summed and not all(level.endswith("%") for level in coding.estimated if level_number(level)):
            raise BadKeyError(
                (*LOCATION, "attribute"),
                f"the levels {listing(coding.estimated)} mix percentages and amounts. Write them all in one way.",
            )
        return cls(stated, place, coding, is_summed)

    def rise(self, level: str) -> float:
        """What a level of a conditional price adds, as a fraction."""
        return self.coding.number(level, LOCATION) / 100


def as_numeric(coding: Coding, location: Location) -> Coding:
    """The coding of a price, able to give the utility of any number within the tested range."""
    if not coding.is_numeric:
        numbers = [level_number(level) for level in coding.estimated]
        if None in numbers or len(set(numbers)) < len(numbers):
            raise BadKeyError(
                location,
                f"the levels of {quoted(coding.name)}, {listing(coding.estimated)}, are not all distinct numbers. "
                "Give their numbers under market.attributes, as tested and values.",
            )
        coding = replace(coding, tested=np.array(numbers))
    if len(knots_of(coding)) < 2:
        raise BadKeyError(
            location, f"{quoted(coding.name)} has a single value, so no range is tested. Give two or more."
        )
    return coding


def knots_of(coding: Coding) -> Floats:
    """The rising numbers between which a numeric attribute's utility is a straight line."""
    if coding.tested is not None:
        return np.sort(coding.tested)
    numbers = [coding.number(level, ()) for level in coding.levels]
    return np.unique([min(numbers), max(numbers)])


def refuse_signed_percentages(coding: Coding, location: Location) -> None:
    if any(level.endswith("%") and level[0] in "+-−–" for level in coding.levels):
        raise BadKeyError(
            location,
            f"the levels {listing(coding.levels)} are changes to a price, and not prices. Say what they change under "
            "market.price, and leave them out here. If they do mean amounts, give each its own: {Level: amount}.",
        )
