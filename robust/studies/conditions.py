"""Attributes that apply only sometimes."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter

from nominal.structure import Condition
from robust.partworths.coding import Coding, attribute_place
from robust.partworths.options import Attribute
from robust.reading.names import fold, listing
from robust.reading.origin import BadKeyError

_NOT_APPLICABLE = ("", "n/a", "na", "n.a.", "none", "null", "~", "nan", "-", "–", "not applicable")


def says_not_applicable(level: object) -> bool:
    return fold(str(level)) in _NOT_APPLICABLE


def read_conditions(attributes: Sequence[Attribute], codings: Sequence[Coding]) -> tuple[Condition, ...]:
    """Each one after those that it depends on."""
    conditions = {}
    for place, attribute in enumerate(attributes):
        location, requires = ("market", "attributes", place, "only_if"), {}
        for name, levels in (attribute.only_if or {}).items():
            other = attribute_place(codings, name, (*location, name))
            requires[other] = tuple(sorted({codings[other].place(level, (*location, name)) for level in levels}))
        if requires:
            conditions[attribute_place(codings, attribute.name, location)] = requires
    try:
        order = list(TopologicalSorter(conditions).static_order())
    except CycleError as error:
        names = listing(codings[place].name for place in error.args[1][1:])
        raise BadKeyError(("market", "attributes"), f"only_if goes round in a circle: {names}. Remove one.") from None
    return tuple(Condition(place, conditions[place]) for place in order if place in conditions)
