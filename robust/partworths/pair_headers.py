"""Which headers name two levels, as `Alto x Low` does, and which only look so, as `4 x 4` does."""

import re
from collections.abc import Iterable, Iterator

from robust.errors import InputError
from robust.partworths.headers import has_role, name_key
from robust.partworths.options import Attribute
from robust.reading.names import listing, quoted
from robust.reading.tables import Table

Pair = tuple[str, str]

TIMES = re.compile(r" [xX] |_[xX]_|\.[xX]\.| ?[×✕] ?| ?(?<!\*)\*(?!\*) ?")
_R_COLON = re.compile(r"(?<=\S):(?=[^\s\d])")
_BETWEEN_LEVELS = re.compile(rf"{TIMES.pattern}| ?[,/&|] ?")
_MOST_SIGNS = 6
_SMALLEST_GRID = 4


def pair_headers(table: Table, attributes: list[Attribute], columns: Iterable[int]) -> dict[int, list[Pair]]:
    """The interactions among these columns, each with the ways to split its header."""
    names = _Names(table, attributes)
    columns = [column for column in columns if not names.is_listed(table.header[column])]
    found = {column: pairs for column in columns if (pairs := names.pairs(table.header[column]))}
    sizes = [column for column, pairs in found.items() if all(part[0].isdecimal() for part in pairs[0])]
    if not attributes and len(sizes) < _SMALLEST_GRID:
        found = {column: pairs for column, pairs in found.items() if column not in sizes}
    if deep := [column for column, pairs in found.items() if any(map(names.pairs, pairs[0]))]:
        raise InputError(
            f"{table.source}: the columns {listing(table.header[column] for column in deep)} are interactions of three "
            "or more attributes, and only those of two are supported. Estimate the model without them, or merge two "
            "of the attributes into one. To solve without them, list them under market.ignore_columns."
        )
    _refuse_half_known(table, names, [column for column in columns if column not in found])
    return found


def _splits(text: str, sign: re.Pattern[str] = TIMES) -> Iterator[Pair]:
    signs = list(sign.finditer(text))
    for match in signs if len(signs) <= _MOST_SIGNS else []:
        if 0 < match.start() < match.end() < len(text):
            yield text[: match.start()], text[match.end() :]


class _Names:
    """All that the header and the study's list call an attribute or a level."""

    def __init__(self, table: Table, attributes: list[Attribute]) -> None:
        self._columns = set(map(name_key, table.header))
        self._attributes = {name_key(attribute.name) for attribute in attributes}
        self._levels: set[str] = set()
        self._listed: set[str] = set()
        for header in table.header:
            attribute, sign, level = header.partition(":" if ":" in header else "_")
            if sign and not attribute.isdecimal():
                self._attributes.add(name_key(attribute.strip()))
                self._levels.add(name_key(level.strip()))
        for own in attributes:
            levels = [*(own.levels or []), *filter(None, [own.reference])]
            self._levels |= set(map(name_key, levels))
            self._listed |= set(map(name_key, [*levels, *(f"{own.name}: {level}" for level in levels)]))
            self._listed |= set(map(name_key, [own.name, *(own.columns or [])]))

    def is_listed(self, text: str) -> bool:
        return name_key(text) in self._listed

    def is_term(self, text: str) -> bool:
        return name_key(text) in self._columns or self.is_listed(text)

    def is_level(self, text: str) -> bool:
        return name_key(text) in self._levels

    def has_attribute(self, text: str) -> bool:
        return any(name_key(text[: sign.start()].strip()) in self._attributes for sign in re.finditer("[:_]", text))

    def pairs(self, text: str) -> list[Pair]:
        if self.is_listed(text):
            return []
        plain = [(left, right) for left, right in _splits(text) if self._is_pair(left, right)]
        return (
            [pair for pair in plain if all(map(self.is_term, pair))]
            or self._under_both_attributes(text)
            or plain
            or [pair for pair in _splits(text, _R_COLON) if all(map(self._has_column, pair))]
        )

    def _has_column(self, text: str) -> bool:
        return name_key(text) in self._columns and not has_role(text)

    def _is_pair(self, left: str, right: str) -> bool:
        if self.has_attribute(left) and not self.has_attribute(right):
            # The whole may be one level, as in `Drive: 4 x 4`, so both parts must have a column or be listed.
            return self.is_term(left) and self.is_term(right) and not right[0].isdecimal()
        return all(
            self.is_term(part) or self.is_level(part) or self.has_attribute(part) or self.pairs(part)
            for part in (left, right)
        )

    def _under_both_attributes(self, text: str) -> list[Pair]:
        """`Brand x Price: Alto x Low`."""
        attributes, _, levels = text.partition(": ")
        return [
            (f"{first}: {one}", f"{second}: {other}")
            for first, second in _splits(attributes)
            if name_key(first) in self._attributes and (name_key(second) in self._attributes or self.pairs(levels))
            for one, other in _splits(levels, _BETWEEN_LEVELS)
        ]


def _refuse_half_known(table: Table, names: _Names, columns: list[int]) -> None:
    """`Brand: Alto x Price` beside `Brand: Alto` must not become a brand just because Price has no column."""
    sharing: dict[str, list[int]] = {}
    for column in columns:
        for left, right in _splits(table.header[column]):
            for known, other in ((left, right), (right, left)):
                is_quantity = other[0].isdecimal() and not names.is_level(other)
                if names.has_attribute(known) and names.is_term(known) and not is_quantity:
                    sharing.setdefault(other, []).append(column)
    for other, alike in sharing.items():
        if len(alike) > 1 or ": " in other or (names.is_level(other) and not other[0].isdecimal()):
            raise InputError(
                f"{table.source}: {listing(table.header[column] for column in alike)} may be levels or interactions, "
                f"as {quoted(other)} has no column of its own. For interactions, write both halves like the headers "
                "of their own columns, and add a column of zeros for one that has none. For levels, list all of the "
                "attribute's levels under market.attributes."
            )
