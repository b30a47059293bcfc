"""The keys of a study that say how its partworth table is to be understood."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from robust.reading.fields import LevelSets, Listed, Number, Positive, Section, Text, Texts, as_list, one_of
from robust.reading.names import find_name, fold, quoted, suggest
from robust.reading.origin import BadKeyError

Coding = Literal["dummy", "effects"]


class Attribute(Section):
    """Names an attribute's columns, supplies its left-out level, or gives the `values` to try for a numeric one."""

    name: Text
    levels: Texts | None = None
    columns: Texts | None = None
    reference: Text | None = None
    coding: Annotated[Coding, one_of(Coding)] = "dummy"
    values: Texts | None = None
    tested: Annotated[list[Number], Listed] | None = None
    center: Number = 0.0
    per: Positive = 1.0
    only_if: LevelSets | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for key, names in (("levels", self.levels or []), ("values", self.values or [])):
            seen = set()
            for name in names:
                if fold(name) in seen:
                    raise BadKeyError((key,), f"duplicate level {quoted(name)}. List each one once.")
                seen.add(fold(name))
        if self.reference and self.levels and find_name(self.reference, self.levels) is None:
            raise BadKeyError(("reference",), f"this is not one of the levels. {suggest(self.reference, self.levels)}")
        if self.values is None and (self.tested or self.center or self.per != 1):
            raise ValueError("tested, center and per belong to a numeric attribute. Add the values to try.")
        return self


def as_attributes(given: Any) -> Any:
    """Besides the list, accept {Fee: [Low, High]} and bare names."""
    if isinstance(given, Mapping) and "name" not in given:
        return [
            {"name": name, **(entry if isinstance(entry, Mapping) else {"levels": entry})}
            for name, entry in given.items()
        ]
    return [{"name": entry} if isinstance(entry, str) else entry for entry in as_list(given)]


def _as_pairs(given: Any) -> Any:
    """Besides [[Brand, Price]], accept [Brand x Price] and, for a single pair, [Brand, Price]."""
    pairs = [re.split(r" [xX] |[×*,]", entry) if isinstance(entry, str) else as_list(entry) for entry in as_list(given)]
    if [len(pair) for pair in pairs] == [1, 1]:
        return [pairs[0] + pairs[1]]
    if any(len(pair) != 2 for pair in pairs):
        raise ValueError("an interaction is of two attributes. Write the list like [[Brand, Price], [Brand, Size]].")
    return pairs


class TableOptions(Section):
    """How the partworth table is to be understood."""

    attributes: Annotated[list[Attribute], BeforeValidator(as_attributes)] = Field(default_factory=list)
    interactions: Annotated[list[list[Text]], BeforeValidator(_as_pairs)] = Field(default_factory=list)
    id_column: Text | None = None
    weight_column: Text | None = None
    none_column: Text | None = None
    ignore_columns: Annotated[list[Text], Listed] = Field(default_factory=list)
    filter: LevelSets | None = None
    exponent: Positive = 1.0

    @model_validator(mode="after")
    def _distinct_attributes(self) -> Self:
        seen = set()
        for place, attribute in enumerate(self.attributes):
            if fold(attribute.name) in seen:
                raise BadKeyError(("attributes", place), f"duplicate attribute {quoted(attribute.name)}. List it once.")
            seen.add(fold(attribute.name))
        return self
