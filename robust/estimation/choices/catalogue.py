"""The optional file that names attributes and levels: a table of labels, or YAML or JSON."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, ValidationError, model_validator

from robust.errors import InputError
from robust.partworths.coding import level_number
from robust.partworths.options import as_attributes
from robust.reading.documents import read_document
from robust.reading.fields import ByName, Listed, Section, Text, Texts, first_fault
from robust.reading.names import find_name, fold, listing, quoted, suggest
from robust.reading.origin import BadKeyError, Origin
from robust.reading.tables import Table, read_table
from robust.studies.sections import Competitor


class Entry(Section):
    """An attribute. Its levels are in the order in which the choices number them."""

    name: Text
    levels: Texts = Field(default_factory=list)
    numeric: bool = False
    unit: Text | None = None

    @model_validator(mode="after")
    def _distinct_levels(self) -> Self:
        seen = set()
        for level in self.levels:
            if fold(level) in seen:
                raise ValueError(f"{quoted(self.name)} lists the level {quoted(level)} twice. List each one once.")
            seen.add(fold(level))
        return self

    def values(self, source: str) -> list[float]:
        """The numbers that a numeric attribute's levels stand for."""
        numbers = [level_number(level) for level in self.levels]
        if None in numbers:
            raise InputError(
                f"{source}: {quoted(self.name)} is to have a slope, but its level "
                f"{quoted(self.levels[numbers.index(None)])} is no number. List its levels as numbers."
            )
        return [number for number in numbers if number is not None]


class _Meaning(Section):
    attribute: Text
    level: Text


class _File(Section):
    attributes: Annotated[list[Entry], BeforeValidator(as_attributes)] = Field(default_factory=list)
    difference_columns: Annotated[dict[str, _Meaning], ByName] = Field(default_factory=dict)
    competitors: Annotated[list[Competitor], Listed] = Field(default_factory=list)
    # A description of a market may hold these too. The choices show whether there is a none option.
    name: Any = None
    none_option: Any = None
    constraints: Any = None

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        names = [entry.name for entry in self.attributes]
        for place, name in enumerate(names):
            if fold(name) in map(fold, names[:place]):
                raise BadKeyError(("attributes", place), f"duplicate attribute {quoted(name)}. List it once.")
        for column, meaning in self.difference_columns.items():
            if names and find_name(meaning.attribute, names) is None:
                problem = f"unknown attribute {quoted(meaning.attribute)}. {suggest(meaning.attribute, names)}"
                raise BadKeyError(("difference_columns", column), problem)
        return self


@dataclass(frozen=True)
class Catalogue:
    """`columns` gives the attribute and level behind a column of indicators or differences."""

    source: str = "the attributes"
    entries: tuple[Entry, ...] = ()
    columns: dict[str, tuple[str, str]] = field(default_factory=dict)
    competitors: tuple[dict[str, Any], ...] = ()
    notes: tuple[str, ...] = ()

    def find(self, name: str) -> Entry | None:
        place = find_name(name, [entry.name for entry in self.entries])
        return None if place is None else self.entries[place]

    def match(self, table: Table, columns: list[int], grouped: list[str]) -> dict[int, Entry]:
        """Each column's entry: by name, or for Attribute1, Attribute2 and so on by number, or else a bare one."""
        matched = {}
        for column in columns:
            # In a partworth table, the first ": " parts the attribute from the level.
            bare = Entry(name=table.header[column].replace(": ", " - "))
            entry = self._entry_for(table.header[column]) or bare
            matched[column] = entry.model_copy(update={"name": entry.name.replace(": ", " - ")})
            table.refuse_duplicates([other for other in matched if fold(matched[other].name) == fold(entry.name)])
        present = [listed.name for listed in map(self._entry_for, table.header) if listed]
        if absent := [entry.name for entry in self.entries if entry.name not in (*present, *grouped)]:
            raise InputError(
                f"{self.source}: {table.source} has no column for {listing(absent)}. Spell each attribute as its "
                f"header does, or name its columns under difference_columns. {suggest(absent[0], table.header)}"
            )
        return matched

    def _entry_for(self, header: str) -> Entry | None:
        if (entry := self.find(header)) or (number := _number_in(header)) is None:
            return entry
        return {_number_in(entry.name) or place: entry for place, entry in enumerate(self.entries, 1)}.get(number)


def _number_in(name: str) -> int | None:
    """The number in a name such as Attribute1 or Att 1."""
    number = re.fullmatch(r"(?:a|att|attr|attribute)[ _.]?([0-9]{1,4})", fold(name))
    return int(number[1]) if number else None


def read_catalogue(given: Any, encoding: str | None = None) -> Catalogue:
    """From a path, or from a dict or list of the same shape as the YAML."""
    if given is None:
        return Catalogue()
    origin = Origin()
    if isinstance(given, str | os.PathLike):
        path, origin = Path(given), Origin(file=str(given))
        if path.suffix.lower() in (".yaml", ".yml", ".json"):
            given, lines = read_document(path)
            origin = Origin(file=str(path), lines=lines)
        else:
            given = _labels(read_table(path, encoding=encoding))
    if not (isinstance(given, Mapping) and {"attributes", "difference_columns"} & set(given)):
        given = {"attributes": given}
    with origin.named():
        try:
            file = _File.model_validate(given)
        except ValidationError as error:
            raise first_fault(error) from None
    source = origin.file or "the attributes"
    unused = f"The constraints in {source} were not used. Write them into the study as rules."
    return Catalogue(
        source,
        tuple(file.attributes),
        {column: (meaning.attribute, meaning.level) for column, meaning in file.difference_columns.items()},
        tuple(competitor.model_dump(exclude_none=True) for competitor in file.competitors),
        (unused,) if file.constraints else (),
    )


def _labels(table: Table) -> list[dict[str, Any]]:
    """A column for each attribute, with its levels downwards."""
    entries = []
    for column, name in enumerate(table.header):
        cells = table.texts(column)
        levels = [cell for cell in cells if cell]
        if name and "" in cells[: len(levels)]:
            raise InputError(f"{table.place(cells.index(''), column)}: a level's label is missing. Fill it in.")
        if name:
            entries.append({"name": name, "levels": levels or None})
    return entries
