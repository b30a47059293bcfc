"""Tables whose rows name the levels: where the names stand, and the wide header that they make."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from nominal.arrays import Floats
from robust.errors import InputError
from robust.partworths import headers
from robust.partworths.options import TableOptions
from robust.reading.names import fold, quoted
from robust.reading.numbers import readings
from robust.reading.tables import Table

UTILITY = (
    *("utility", "utilities", "partworth", "partworths", "partworthutility", "rawutility", "utilityraw", "util"),
    *("estimate", "estimates", "coefficient", "coef", "coeff", "beta", "effect"),
)
"""The headers of the one column that holds the numbers, as `squeezed` gives them."""

_ATTRIBUTE = ("attribute", "attributes", "attributename", "attr", "att", "feature", "factor")
_LEVEL = ("level", "levels", "levelname", "levellabel", "attributelevel", "lev", "lvl")
_TERM = ("term", "parameter", "param", "variable", "coefficient", "effect", "partworth")
_SERIES = re.compile(r"(segment|seg|class|cluster|group|type|respondent|resp|id|v|x)?\d+")
_CONSTANTS = {name for role in ("weight", "none", "intercept") for name in headers.ROLES[role]}
_SAMPLED_ROWS = 500


class Labels(NamedTuple):
    """The columns that name a row's level and, if apart from it, its attribute."""

    level: int
    attribute: int | None = None


def find_labels(table: Table, options: TableOptions) -> Labels | None:
    """None for a wide table, even one with a column called Level or with ids that hold a colon."""
    listed = {
        headers.name_key(name)
        for own in options.attributes
        for name in (own.name, *(own.levels or []), *(own.columns or []))
    }
    others = [name for name in table.header if not _SERIES.fullmatch(headers.squeezed(name))]
    in_header = _count_levels(table.header, listed - {*_ATTRIBUTE, *_LEVEL}) or _families(others) > 1
    has_constant = named_column(table, (*headers.ROLES["none"], *headers.ROLES["intercept"])) is not None
    attribute, level = named_column(table, _ATTRIBUTE), named_column(table, _LEVEL)
    if attribute is not None and level is not None:
        is_wide = (in_header or has_constant) and named_column(table, UTILITY) is None
        return None if is_wide else Labels(level, attribute)
    if has_constant:
        return None
    for column, header in enumerate(table.header):
        is_named = column in (level, attribute) or headers.squeezed(header) in _TERM
        if in_header and not is_named:
            continue
        cells = list(dict.fromkeys(row[column] for row in table.rows[:_SAMPLED_ROWS] if row[column]))
        if len(cells) < 2 or all(map(readings, cells)) or header == options.id_column:
            continue
        are_levels = 2 * _count_levels(cells, listed) > len(cells)
        if in_header:
            is_evident = are_levels
        elif headers.squeezed(header) in headers.ROLES["id"] and fold(header) != "name":
            is_evident = False
        else:
            is_evident = are_levels or is_named or _are_bare(table, column, cells)
        if is_evident:
            return Labels(column)
    return None


def named_column(table: Table, names: Iterable[str], besides: Iterable[int | None] = ()) -> int | None:
    taken = set(besides)
    squeezed = [None if column in taken else headers.squeezed(name) for column, name in enumerate(table.header)]
    return next((squeezed.index(name) for name in names if name in squeezed), None)


def wide_header(table: Table, labels: Labels, rows: Sequence[int], values: Sequence[int]) -> dict[int, str]:
    """The header for each of one type's rows. `values` are the columns of utilities.

    An attribute may be written only once, beside its first level or in a row of its own above it.
    """
    entries = {row: _entry(table.rows[row], labels) for row in rows}
    empty = {row for row in rows if not any(table.rows[row][column] for column in values)}
    first = next((row for row in rows if not headers.has_role(entries[row][1])), rows[0])
    has_headings = first in empty and ":" not in entries[first][1] and not all(entries[first])
    has_gaps = any(not attribute and not headers.has_role(level) for attribute, level in entries.values())
    is_written_once = has_headings or (has_gaps and labels.attribute is not None)
    names, above, siblings = dict[int, str](), "", list[int]()
    for row, (attribute, level) in entries.items():
        if has_headings and row in empty and not (attribute and level):
            above, siblings = attribute or level, []
            continue
        if attribute and attribute != above:
            above, siblings = attribute, []
        if level and not attribute and is_written_once and _is_level(table, row, level, siblings, entries, values):
            attribute = above
        if not (attribute or level):
            raise InputError(f"{table.place(row, labels.level)}: the level is missing. Name it, or remove the row.")
        is_constant = headers.has_role(attribute) and (headers.has_role(level) or level in ("", "-", "1", "NA"))
        if is_constant or not (attribute and level) or fold(attribute) == fold(level):
            names[row] = attribute or level
        else:
            names[row] = level if fold(level).startswith(fold(attribute) + ":") else f"{attribute}: {level}"
        siblings.append(row)
    return names


def _entry(cells: Sequence[str], labels: Labels) -> tuple[str, str]:
    return "" if labels.attribute is None else cells[labels.attribute], cells[labels.level]


def _is_level(
    table: Table, row: int, level: str, siblings: list[int], entries: dict[int, tuple[str, str]], values: Sequence[int]
) -> bool:
    """Below an attribute's levels, None may be one more, or the none option."""
    if fold(level) != "none":
        return not (headers.squeezed(level) in _CONSTANTS and (siblings or row == min(entries)))
    following = [entry for other, entry in entries.items() if other > row and not headers.has_role(entry[1])]
    if following or any(fold(entry[1]) == "none" for other, entry in entries.items() if other > row):
        return row != min(entries)
    if len(siblings) < 2 or any(fold(entries[other][1]) == "none" for other in siblings):
        return len(siblings) < 2
    for rows, is_level in (([*siblings, row], True), (siblings, False)):
        if headers.sum_to_zero(_across(table, other, values) for other in rows):
            return is_level
    raise InputError(
        f"{table.place(row)}: {quoted(level)} may be a level of the attribute above or the none option. "
        "For the level, write its attribute in this row too. For the none option, call it 'None of these'."
    )


def _across(table: Table, row: int, columns: Sequence[int]) -> Floats:
    return np.concatenate([table.numbers(column, [row]) for column in columns])


def _count_levels(names: Iterable[str], listed: set[str]) -> int:
    return sum(
        (": " in name and not name.startswith("Unnamed: "))
        or bool(headers.as_code(name))
        or (headers.name_key(name) in listed and not headers.has_role(name))
        or any(headers.name_key(name).startswith(f"{attribute} ") for attribute in listed if "_" in name)
        for name in names
    )


def _families(names: Iterable[str]) -> int:
    """How many attributes there are, if these are names like `Fee_Low` or `Fee:Low`."""
    firsts = Counter(re.split("[_:]", name)[0] for name in names if re.search(r"\w[_:].", name))
    return sum(count > 1 for count in firsts.values())


def _are_bare(table: Table, column: int, cells: list[str]) -> bool:
    """Under a header that says nothing, levels show by their form, by a none among them, or by numbered types."""
    others = [headers.squeezed(name) for name in table.header[column + 1 :]]
    are_types = bool(others) and all(_SERIES.fullmatch(name) or name in (*UTILITY, "total") for name in others)
    is_first = column == 0 or named_column(table, UTILITY) is not None
    has_none = any(headers.squeezed(cell) in headers.ROLES["none"] for cell in cells)
    has_form = (_families(cells) > 1 or has_none) and not _families(table.header[column + 1 :])
    return is_first and (has_form or (are_types and not all(map(str.isdecimal, others))))
