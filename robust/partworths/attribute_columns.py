"""Finds the columns of the attributes that a study lists under `market.attributes`."""

import re
from collections import Counter

from robust.partworths import headers
from robust.partworths.coding import Coding, level_number
from robust.partworths.options import Attribute
from robust.reading.documents import Location
from robust.reading.names import find_name, fold, listing, quoted, suggest
from robust.reading.origin import BadKeyError
from robust.reading.tables import Table

Found = dict[str, int]
"""Level to column."""


def listed_codings(table: Table, attributes: list[Attribute], free: list[int]) -> list[Coding]:
    """The coding of each attribute, from the `free` columns."""
    finder = _Finder(table, attributes, free)
    return [finder.coding(place) for place in range(len(attributes))]


class _Finder:
    def __init__(self, table: Table, attributes: list[Attribute], free: list[int]) -> None:
        self._table = table
        self._attributes = attributes
        self._free = list(free)
        self._folded = [fold(header) for header in table.header]
        coded = headers.with_codes(table, free)
        self._coded = [coded[name] for name in sorted(coded, key=headers.code_number)] or self._numbered_levels()
        self._labels = Counter(fold(level) for attribute in attributes for level in attribute.levels or [])

    def coding(self, place: int) -> Coding:
        attribute, location = self._attributes[place], ("market", "attributes", place)
        if fold(attribute.name) in self._folded and _has_numbers_for_levels(attribute):
            attribute = attribute.model_copy(update={"levels": None, "values": attribute.levels})
        found = (
            self._by_columns(attribute, location)
            or self._by_name(attribute, location)
            or self._by_slope(attribute)
            or self._by_labels(attribute, location)
            or self._by_position(place, location)
        )
        if not found:
            choices = [self._table.header[column] for column in self._free]
            raise BadKeyError(
                location,
                f"{self._table.source} has no columns for {quoted(attribute.name)}. List its levels as the header "
                f"spells them, its headers under columns, or a slope's values. {suggest(attribute.name, choices)}",
            )
        self._free = [column for column in self._free if column not in found.values()]
        (level, column), *others = found.items()
        if not others and _may_be_slope(attribute) and (attribute.columns or level_number(level) is None):
            return Coding.of_slope(attribute, column, location)
        coding = Coding.of_levels(
            attribute.name, self._in_order(attribute, found, location), attribute.coding == "effects"
        )
        return coding.interpolated(attribute, location) if attribute.values else coding

    def _numbered_levels(self) -> list[Found]:
        """Headers that say only `Level 1`, `Level 2` and so on, if there are as many as the study lists."""
        numbered = [column for column in self._free if re.fullmatch(r"lev(el)?[ _]?\d+", self._folded[column])]
        counts = [len(attribute.levels or []) for attribute in self._attributes]
        if sum(counts) != len(numbered) or 0 in counts:
            return []
        columns = iter(numbered)
        return [{f"Level {number + 1}": next(columns) for number in range(count)} for count in counts]

    def _by_columns(self, attribute: Attribute, location: Location) -> Found:
        columns: list[int] = []
        for header in attribute.columns or []:
            column = next((c for c in self._free if self._folded[c] == fold(header) and c not in columns), None)
            if column is None:
                cure = suggest(header, (self._table.header[c] for c in self._free if c not in columns))
                raise BadKeyError((*location, "columns"), f"{self._table.source} has no free {quoted(header)}. {cure}")
            columns.append(column)
        return _paired(attribute, {self._table.header[c]: c for c in columns}, location, columns)

    def _by_name(self, attribute: Attribute, location: Location) -> Found:
        """`Attribute: Level` and `Attribute_Level`, or a code that begins with the attribute's name."""
        longer = [
            other.name
            for other in self._attributes
            if headers.level_after(attribute.name, other.name.replace(" ", "_"))
        ]
        named = {}
        for column in self._free:
            header = self._table.header[column]
            level = headers.level_after(attribute.name, header)
            if level and not any(headers.level_after(other, header) for other in longer):
                named[column] = attribute.name, level
            elif (code := headers.as_code(header)) and fold(code.attribute) == fold(attribute.name):
                named[column] = attribute.name, code.level
        if any(":" in self._table.header[column] for column in named):
            named = {column: pair for column, pair in named.items() if ":" in self._table.header[column]}
        found = headers.grouped(self._table, named).get(attribute.name, {})
        if not (found and attribute.levels):
            return found
        spaced = [level.replace("_", " ") for level in attribute.levels]
        places = {level: find_name(level.replace("_", " "), spaced) for level in found}
        if set(places.values()) == {None} and all(headers.as_code(self._table.header[c]) for c in named):
            return self._from_codes(attribute, found, location)
        for level, place in places.items():
            if place is None:
                raise BadKeyError(
                    (*location, "levels"),
                    f"the column {quoted(self._table.header[found[level]])} of {self._table.source} is none of these "
                    f"levels. Add it here or to market.ignore_columns. {suggest(level, attribute.levels)}",
                )
        return {attribute.levels[place]: found[level] for level, place in places.items() if place is not None}

    def _by_slope(self, attribute: Attribute) -> Found:
        """One column with the attribute's own name: a slope, or the dummy of a level."""
        columns = [column for column in self._free if self._folded[column] == fold(attribute.name)]
        if not columns and _may_be_slope(attribute):
            slopes = {column: headers.slope_name(self._table.header[column]) or "" for column in self._free}
            columns = [column for column, name in slopes.items() if fold(name) == fold(attribute.name)]
        self._table.refuse_duplicates(columns)
        others = _estimated(attribute)
        if columns and _may_be_slope(attribute):
            return {attribute.name: columns[0]}
        return {others[0]: columns[0]} if columns and attribute.reference and len(others) == 1 else {}

    def _by_labels(self, attribute: Attribute, location: Location) -> Found:
        """Bare level labels. They may repeat under other attributes, so those that stand side by side are taken."""
        unique = [level for level in attribute.levels or [] if self._is_unique(fold(level))]
        levels = {fold(level): level for level in [*_estimated(attribute), *unique]}
        runs = (self._run(start, levels) for start in self._free)
        found = max((run for run in runs if not all(map(headers.has_role, run))), key=len, default={})
        self._refuse_doubtful_none(attribute, found, location)
        for label, level in levels.items():
            apart = [column for column in self._free if self._folded[column] == label]
            if self._is_unique(label):
                self._table.refuse_duplicates(apart)
                found |= {level: apart[0]} if apart else {}
        missing = [level for level in levels.values() if level not in found]
        if found and len(missing) == 1 and not attribute.reference:
            self._refuse_doubtful_reference(missing[0], location)
        return found

    def _is_unique(self, label: str) -> bool:
        """Whether a column with this label can mean one thing only."""
        return self._labels[label] == 1 and not headers.has_role(label)

    def _run(self, start: int, levels: dict[str, str]) -> Found:
        run: Found = {}
        while (column := start + len(run)) in self._free and self._folded[column] in levels:
            if (level := levels[self._folded[column]]) in run:
                break
            run[level] = column
        return run

    def _refuse_doubtful_none(self, attribute: Attribute, run: Found, location: Location) -> None:
        """The table's last None may be a level, or the none option behind an attribute that leaves that level out."""
        for level, column in list(run.items())[-1:]:
            header = self._table.header[column]
            is_last = fold(level) == "none" and "none" not in self._folded[column + 1 :]
            if is_last and [header] != (attribute.levels or [])[-1:]:
                raise BadKeyError(
                    (*location, "levels"),
                    f"the column {quoted(header)} of {self._table.source} may be this level or the none option. "
                    "For the level, list this attribute's headers under columns. Otherwise set market.none_column.",
                )

    def _refuse_doubtful_reference(self, level: str, location: Location) -> None:
        """A level without a column is the left-out one only if no column could be meant for it."""
        suspects = [
            header
            for column, header in enumerate(self._table.header)
            if (self._folded[column] == fold(level) and not headers.has_role(header))
            or (
                column in self._free
                and self._folded[column] not in self._labels
                and not (headers.is_bookkeeping(header) or headers.has_role(header) or ":" in header)
                and find_name(header, [attribute.name for attribute in self._attributes]) is None
                and self._table.is_numeric(column)
            )
        ]
        if suspects:
            raise BadKeyError(
                (*location, "levels"),
                f"{self._table.source} has no column of its own for {quoted(level)}. If this is the left-out level, "
                f"name it under reference. If not, spell it as the header does. {suggest(level, suspects)}",
            )

    def _by_position(self, place: int, location: Location) -> Found:
        """Codes such as A2B3, in which the second attribute of the list is meant, and its third level."""
        if not self._coded:
            return {}
        if len(self._coded) != len(self._attributes):
            raise BadKeyError(
                location[:-1],
                f"{self._table.source} has codes for {len(self._coded)} attributes, but {len(self._attributes)} are "
                "listed. List them all, in the order of the codes.",
            )
        found = self._coded[place]
        return self._from_codes(self._attributes[place], found, location) if {*found.values()} <= {*self._free} else {}

    def _from_codes(self, attribute: Attribute, found: Found, location: Location) -> Found:
        found = {level: found[level] for level in sorted(found, key=headers.code_number)}
        numbers, levels = list(map(headers.code_number, found)), attribute.levels or []
        has_gap = numbers[-1] == len(levels) == len(found) + 1
        if has_gap and not attribute.reference:
            return {levels[number - 1]: column for number, column in zip(numbers, found.values(), strict=True)}
        return _paired(attribute, found, location, list(found.values()))

    def _in_order(self, attribute: Attribute, found: Found, location: Location) -> dict[str, int | None]:
        """Every level, with None for the one that has no column."""
        levels = attribute.levels or list(found)
        if attribute.reference and find_name(attribute.reference, levels) is None:
            levels = [attribute.reference, *levels]
        missing = [level for level in levels if level not in found]
        if len(missing) > 1 or (missing and attribute.reference and fold(missing[0]) != fold(attribute.reference)):
            raise BadKeyError(
                (*location, "levels"),
                f"{self._table.source} has no column for {listing(missing)}. Only the reference level may be left "
                "out: spell the others as the header does, or remove them.",
            )
        return {level: found.get(level) for level in levels}


def _may_be_slope(attribute: Attribute) -> bool:
    return attribute.values is not None and not (attribute.levels or attribute.tested or attribute.reference)


def _has_numbers_for_levels(attribute: Attribute) -> bool:
    """Whether it gives nothing but numeric levels, which beside a slope column can only be the values to try."""
    is_plain = not (attribute.values or attribute.columns or attribute.reference)
    return is_plain and all(level_number(level) is not None for level in attribute.levels or [""])


def _estimated(attribute: Attribute) -> list[str]:
    return [level for level in attribute.levels or [] if fold(level) != fold(attribute.reference or "")]


def _paired(attribute: Attribute, named: Found, location: Location, columns: list[int]) -> Found:
    """The listed levels, one to one with columns whose headers do not name them."""
    if not (columns and attribute.levels):
        return named
    levels = attribute.levels if len(attribute.levels) == len(columns) else _estimated(attribute)
    if len(levels) != len(columns):
        raise BadKeyError(
            (*location, "levels"),
            f"{len(attribute.levels)} levels are listed for the columns {listing(named)}. "
            "List one level for each column, and name a level that has none under reference.",
        )
    return dict(zip(levels, columns, strict=True))
