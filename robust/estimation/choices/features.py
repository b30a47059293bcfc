"""From the attribute columns of a long table to named levels and a feature for each."""

import re
from collections import Counter

import numpy as np
from scipy.sparse import csr_array, hstack

from nominal.arrays import Floats
from robust.errors import InputError
from robust.estimation.choices.answers import MISSING, tokens
from robust.estimation.choices.catalogue import Entry
from robust.estimation.choices.indicators import group_indicators, indicator_features
from robust.estimation.choices.layout import Layout
from robust.estimation.survey import MOST_VALUES, Attribute
from robust.reading.names import find_name, fold, quoted, suggest
from robust.reading.numbers import parse_number
from robust.reading.tables import Table

MOST_LEVELS = 200


def profile_features(
    table: Table, columns: list[int], products: list[list[int]], layout: Layout, notes: list[str]
) -> tuple[list[Attribute], csr_array]:
    """The attributes, and features for every row of the table. `products` are each task's rows other than none."""
    groups, columns = group_indicators(table, columns, layout.catalogue)
    entries = layout.catalogue.match(table, columns, grouped=[group.name for group in groups])
    numeric = layout.numeric_columns(table, entries)
    parts: dict[int, tuple[list[int], Attribute, Floats | csr_array]] = {}
    for group in groups:
        rows = [row for task in products for row in task]
        parts[min(group.columns)] = rows, *indicator_features(table, group, rows, total=1)
    for column, entry in entries.items():
        rows = _rows_shown(table, column, products)
        distinct = {table.rows[row][column] for row in rows}
        many = len(distinct) > MOST_VALUES and not entry.levels and table.is_numeric(column)
        if many and column not in numeric:
            notes.append(f"{quoted(entry.name)} has {len(distinct):,} different numbers, and so was given a slope.")
        if many or column in numeric:
            parts[column] = rows, *_slope(table, column, rows, entry)
        else:
            parts[column] = rows, *_levels(table, column, rows, entry, notes)
    if not parts:
        raise InputError(f"{table.source}: no attribute differs within a task. Add a column for each attribute.")
    ordered = [parts[column] for column in sorted(parts)]
    blocks = [_spread(csr_array(block), rows, len(table.rows)) for rows, _, block in ordered]
    return [attribute for _, attribute, _ in ordered], hstack(blocks)


def _spread(block: csr_array, rows: list[int], height: int) -> csr_array:
    """The block's rows at their places among all the table's."""
    return csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), shape=(height, len(rows))) @ block


def _rows_shown(table: Table, column: int, products: list[list[int]]) -> list[int]:
    """A partial profile leaves an attribute out of a whole task. Any other empty cell is a gap in the data."""
    shown = []
    for rows in products:
        empty = [row for row in rows if not table.rows[row][column]]
        if not empty:
            shown += rows
        elif len(empty) < len(rows):
            pandas = " To keep a level such as None, give pandas keep_default_na=False." if table.lines is None else ""
            raise InputError(
                f"{table.place(empty[0], column)}: the level is missing. Fill it in; where the attribute does not "
                f"apply, write a level such as 'absent'.{pandas}"
            )
    return shown


def _slope(table: Table, column: int, rows: list[int], entry: Entry) -> tuple[Attribute, Floats]:
    codes = _codes(table, column, rows, entry)
    numbers = table.numbers(column, rows) if codes is None else np.array(entry.values(table.source))[codes]
    attribute = Attribute.numeric(entry.name, entry.values(table.source) or numbers)
    if len(attribute.levels) < 2:
        raise InputError(f"{table.source}: {quoted(entry.name)} has one value only. Leave it out with --ignore.")
    return attribute, attribute.standardise(numbers)[:, None]


def _levels(table: Table, column: int, rows: list[int], entry: Entry, notes: list[str]) -> tuple[Attribute, csr_array]:
    cells = [table.rows[row][column] for row in rows]
    if (codes := _codes(table, column, rows, entry)) is not None:
        cells = [entry.levels[code] for code in codes]
    spelling = _listed_spelling(table, column, rows, cells, entry) if entry.levels else _commonest_spelling(cells)
    used = set(spelling.values())
    if len(used) > MOST_LEVELS:
        raise InputError(
            f"{table.source}: the column {quoted(table.header[column])} has {len(used):,} levels, beyond the limit of "
            f"{MOST_LEVELS}. Leave it out with --ignore, or give it a slope with --numeric."
        )
    levels = [level for level in entry.levels if level in used] or sorted(used, key=_natural_order)
    notes += [
        f"Left out {quoted(f'{entry.name}: {level}')}: never shown." for level in entry.levels if level not in used
    ]
    if not entry.levels and (gaps := sorted(level for level in used if fold(level) in MISSING)):
        notes.append(f"{quoted(gaps[0])} was taken for a level of {quoted(entry.name)}, not for a missing value.")
    place = {cell: levels.index(level) for cell, level in spelling.items()}
    ones = np.ones(len(rows)), (np.arange(len(rows)), [place[cell] for cell in cells])
    return Attribute(entry.name, tuple(levels)), csr_array(ones, shape=(len(rows), len(levels)))


def _codes(table: Table, column: int, rows: list[int], entry: Entry) -> list[int] | None:
    """Each row's place among the listed levels, where the cells number these from 1 instead of naming them."""
    cells = tokens([table.rows[row][column] for row in rows])
    numbers = {str(place + 1): place for place in range(len(entry.levels))}
    if set(cells) <= set(tokens(list(entry.levels))) or not set(cells) <= set(numbers):
        return None
    return [numbers[cell] for cell in cells]


def _listed_spelling(table: Table, column: int, rows: list[int], cells: list[str], entry: Entry) -> dict[str, str]:
    spelling, listed = {}, tokens(list(entry.levels))
    distinct = list(dict.fromkeys(cells))
    unknown = []
    for cell, token in zip(distinct, tokens(distinct), strict=True):
        place = find_name(cell, entry.levels)
        if place is None and token not in listed:
            unknown.append((token.isdecimal() and 1 <= int(token) <= len(listed), cell))
        else:
            spelling[cell] = entry.levels[listed.index(token) if place is None else place]
    if unknown:
        cell = min(unknown)[1]  # among level numbers, the one at fault is the one out of range
        raise InputError(
            f"{table.place(rows[cells.index(cell)], column)}: {quoted(cell)} is not among the {len(listed)} listed "
            f"levels of {quoted(entry.name)}. {suggest(cell, entry.levels)}"
        )
    return spelling


def _commonest_spelling(cells: list[str]) -> dict[str, str]:
    """Cells that differ only in letter case are one level."""
    counts, commonest = Counter(cells), dict[str, str]()
    for cell in sorted(counts, key=lambda cell: (-counts[cell], cell)):
        commonest.setdefault(fold(cell), cell)
    return {cell: commonest[fold(cell)] for cell in counts}


def _natural_order(level: str) -> tuple[float, str]:
    """Numbers by size, then words with 'Level 2' before 'Level 10'. The order of the rows then changes nothing."""
    number = parse_number(level)
    return np.inf if number is None else number, re.sub(r"\d+", lambda digits: digits[0].zfill(20), fold(level))
