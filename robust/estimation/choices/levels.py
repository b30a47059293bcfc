"""From the cells of one attribute's column to its levels, or to its slope."""

import html
import re
from collections import Counter
from statistics import median_high

import numpy as np

from nominal.arrays import Floats
from robust.errors import InputError
from robust.estimation.choices.catalogue import Entry
from robust.estimation.choices.words import MISSING, tokens
from robust.estimation.survey import Attribute
from robust.reading.names import find_name, fold, listing, nearest, quoted, suggest
from robust.reading.numbers import parse_number
from robust.reading.tables import Table

MOST_LEVELS = 200

_ABSENT = "absent"
_MOST_SLIPS = 3
_RARITY = 25


def are_codes(cells: set[str]) -> bool:
    """Whether these tokens look like the numbers of levels: 1, 2, 3 and so on, of which few are missing."""
    codes = cells - MISSING - {"0"}
    is_whole = all(re.fullmatch(r"[0-9]{1,4}", code) for code in codes)
    return is_whole and len(codes) > 1 and max(map(int, codes)) <= 1.2 * len(codes)


def counts_from_zero(cells: set[str], entry: Entry) -> bool:
    """Whether these tokens number the listed levels from 0. Otherwise 0 is an attribute that is not shown."""
    return "0" in cells and cells - MISSING <= set(map(str, range(len(entry.levels))))


def read_slope(table: Table, column: int, rows: list[int], entry: Entry) -> tuple[Attribute, Floats]:
    """The attribute, and its feature in each of the rows."""
    labels = _decoded([table.rows[row][column] for row in rows], entry)
    listed = dict(zip(entry.levels, entry.values(table.source), strict=True))
    if labels and _ABSENT in labels:
        place = table.place(rows[labels.index(_ABSENT)], column)
        raise InputError(f"{place}: a slope needs a value for every product. Fit this attribute without --numeric.")
    numbers = np.array([listed[label] for label in labels]) if labels else table.numbers(column, rows)
    attribute = Attribute.numeric(entry.name, list(listed.values()) or numbers)
    if len(attribute.levels) < 2:
        raise InputError(f"{table.source}: {quoted(entry.name)} has one value only. Leave it out with --ignore.")
    return attribute, attribute.standardise(numbers)


def read_levels(
    table: Table, column: int, rows: list[int], entry: Entry, order: list[str], notes: list[str]
) -> tuple[Attribute, Floats]:
    """The attribute, and the place of each row's level. `order` is that of the file's value labels, if it has any."""
    cells = [table.rows[row][column] for row in rows]
    if entry.levels:
        shown = _decoded(cells, entry) or _as_listed(table, column, rows, entry)
        used = set(shown)
        levels = [level for level in dict.fromkeys([*entry.levels, _ABSENT]) if level in used]
        unused = [level for level in entry.levels if level not in used]
        notes += [f"Left out {quoted(f'{entry.name}: {level}')}: it was never shown." for level in unused]
    else:
        shown = _in_one_spelling(cells)
        levels = sorted(set(shown), key=lambda level: ([*order, level].index(level), _natural_order(level)))
        _refuse_doubtful_levels(table, column, rows, shown)
        notes += _single_levels(entry.name, shown)
        if gaps := [level for level in levels if fold(level) in MISSING]:
            notes.append(f"{quoted(gaps[0])} was taken for a level of {quoted(entry.name)}, not for a missing value.")
    places = {level: place for place, level in enumerate(levels)}
    return Attribute(entry.name, tuple(levels)), np.array([places[level] for level in shown], dtype=float)


def _decoded(cells: list[str], entry: Entry) -> list[str] | None:
    """The listed levels, if the cells number them: from 0, or from 1 with 0 where the attribute is absent."""
    codes = tokens(cells)
    used = set(codes)
    if not entry.levels or used <= set(tokens(entry.levels)):
        return None
    listed = entry.levels if counts_from_zero(used, entry) else [_ABSENT, *entry.levels]
    labels = {str(code): label for code, label in enumerate(listed)}
    return [labels[code] for code in codes] if used <= set(labels) else None


def _as_listed(table: Table, column: int, rows: list[int], entry: Entry) -> list[str]:
    cells, listed = [table.rows[row][column] for row in rows], tokens(entry.levels)
    distinct = list(dict.fromkeys(cells))
    spelling, unknown = {}, []
    for cell, token in zip(distinct, tokens(distinct), strict=True):
        place = find_name(cell, entry.levels)
        if place is None and token not in listed:
            unknown.append((token.isdecimal() and int(token) <= len(listed), cell))
        else:
            spelling[cell] = entry.levels[listed.index(token) if place is None else place]
    if unknown:
        cell = min(unknown)[1]  # among level numbers, the one at fault is the one out of range
        raise InputError(
            f"{table.place(rows[cells.index(cell)], column)}: {quoted(cell)} is not among the {len(listed)} listed "
            f"levels of {quoted(entry.name)}. {suggest(cell, entry.levels)}"
        )
    return [spelling[cell] for cell in cells]


def _in_one_spelling(cells: list[str]) -> list[str]:
    """Cells that differ only in letter case or as 20 and 20.0 are one level, which takes the commonest spelling."""
    counts, commonest = Counter(cells), dict[str, str]()
    keys = {cell: re.sub(r"^(-?\d+)[.,]0+$", r"\1", fold(cell)) for cell in counts}
    for cell in sorted(counts, key=lambda cell: (-counts[cell], cell)):
        commonest.setdefault(keys[cell], cell)
    return [commonest[keys[cell]] for cell in cells]


def _refuse_doubtful_levels(table: Table, column: int, rows: list[int], shown: list[str]) -> None:
    """A typing slip would become a level that is nearly always or never chosen, and could win the design."""
    counts = Counter(shown)
    if len(counts) > MOST_LEVELS:
        raise InputError(
            f"{table.source}: the column {quoted(table.header[column])} has {len(counts):,} levels, beyond the limit "
            f"of {MOST_LEVELS}. Leave it out with --ignore, or give it a slope with --numeric."
        )
    numbers: dict[str, str] = {}
    for level, token in zip(counts, tokens(list(counts)), strict=True):
        # $2 and 2 are likely one level, and 1.1 and 1.10 may be two.
        if numbers.setdefault(token, level) != level:
            raise InputError(
                f"{table.place(rows[shown.index(level)], column)}: {quoted(level)} and {quoted(numbers[token])} are "
                "the same number. Write them alike, or list the levels with --attributes."
            )
    *others, (level, count) = counts.most_common()
    if count <= _MOST_SLIPS and count * _RARITY < median_high(counts[other] for other in shown):
        raise InputError(
            f"{table.place(rows[shown.index(level)], column)}: {quoted(level)} occurs in {count} of {len(shown):,} "
            "rows only. Correct it; if it is meant, list the levels with --attributes or give the attribute a slope "
            f"with --numeric. {suggest(level, dict(others))}"
        )


def _single_levels(name: str, shown: list[str]) -> list[str]:
    """In a small survey a slip is not rare enough to be refused, but it is named."""
    counts = Counter(shown)
    if not (single := [level for level, count in counts.items() if count == 1]):
        return []
    plain = html.unescape(re.sub(r"<[^<>]*>", "", single[0]))
    guess = nearest(plain, [level for level in counts if level not in single], likeness=0.7)
    return [
        f"In {quoted(name)}, {listing(single)} {'occur' if single[1:] else 'occurs'} only once, so the answers say "
        "almost nothing of such a level. If it is a slip, correct it."
        + (f" Did you mean {quoted(guess)}?" if guess and parse_number(plain) is None else "")
    ]


def _natural_order(level: str) -> tuple[float, str]:
    """Numbers by size, then words with 'Level 2' before 'Level 10'. The order of the rows then changes nothing."""
    number = parse_number(level)
    return np.inf if number is None else number, re.sub(r"\d+", lambda digits: digits[0].zfill(20), fold(level))
