"""Attributes that are spread over several columns, one for each level."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nominal.arrays import Flags, Floats
from robust.errors import InputError
from robust.estimation.choices.catalogue import Catalogue
from robust.estimation.choices.words import tokens
from robust.estimation.survey import Attribute
from robust.reading.names import find_name, fold, listing, quoted, suggest
from robust.reading.tables import Table

UNNAMED_REFERENCE = "other"

_SIGNS = {"1": 1.0, "0": 0.0, "-1": -1.0, "true": 1.0, "false": 0.0}
_STEMS = (
    re.compile(r"(?P<name>.+)[ _.=-](?P<level>[^ _.=-]+)"),
    re.compile(r"(?P<name>.+?)[ _.=-]+(?P<level>.+)"),
    re.compile(r"(?P<name>\D*?[a-z])(?P<level>[A-Z0-9].*)"),
    re.compile(r"(?P<level>.+)[ _.-](?P<name>[^ _.-]+)"),
)


@dataclass(frozen=True)
class Group:
    """`columns` maps a column to its level. `levels` may hold one more: the reference, which has no column."""

    name: str
    levels: tuple[str, ...]
    columns: dict[int, str]


def group_indicators(table: Table, columns: list[int], catalogue: Catalogue) -> tuple[list[Group], list[int]]:
    """The columns that the catalogue or an `Attribute: Level` header assigns to a level, and those that remain."""
    assigned = {table.column(name): meaning for name, meaning in catalogue.columns.items()}
    members: dict[str, dict[int, str]] = {}
    for column in columns:
        name, _, level = table.header[column].partition(": ")
        if column in assigned:
            name, level = assigned[column]
        elif not level or not table.is_numeric(column) or not _holds_signs(table, column):
            continue
        members.setdefault(name, {})[column] = level
    groups = [_group(table, name, own, catalogue) for name, own in members.items()]
    return groups, [column for column in columns if not any(column in group.columns for group in groups)]


def signs_in(table: Table, column: int, rows: list[int]) -> Floats | None:
    """The column's numbers, if it holds 1 and otherwise nothing but 0 and -1."""
    cells = tokens([table.rows[row][column] for row in rows])
    used = set(cells)
    return np.array([_SIGNS[cell] for cell in cells]) if len(used) > 1 and used <= set(_SIGNS) else None


def exclusive_groups(
    table: Table, signs: dict[int, Floats], belongs: Callable[[Floats, Floats], bool], notes: list[str]
) -> list[Group]:
    """Columns that are levels of one attribute though no name says so. `belongs` judges one against others."""
    found: list[list[int]] = []
    for column, own in signs.items():
        # An attribute's columns usually stand together, so the latest group is tried first.
        group = next((each for each in found[::-1] if belongs(own, np.array([signs[at] for at in each]))), None)
        if group is None:
            found.append([column])
        else:
            group.append(column)
    groups: list[Group] = []
    for columns in (columns for columns in found if len(columns) > 1):
        headers = [table.header[column].replace(": ", " - ") for column in columns]
        name, levels = _name_and_levels(headers, [*table.header, *(group.name for group in groups)])
        groups.append(Group(name, tuple(levels), dict(zip(columns, levels, strict=True))))
    if groups:
        each = (f"{listing(table.header[at] for at in group.columns)} of {quoted(group.name)}" for group in groups)
        notes.append(
            f"Columns that never occur together were taken for the levels of one attribute: {'; '.join(each)}. "
            "Otherwise a design may combine levels that exclude each other. To name or part them, give --attributes."
        )
    return groups


def excludes(own: Floats, others: Floats) -> bool:
    """For profiles: never 1 together. Under effects coding, all have their -1 in the same rows."""
    is_reference: Flags = own < 0
    return not ((own > 0) & (others > 0)).any() and bool((is_reference == (others < 0)).all())


def _name_and_levels(headers: list[str], taken: list[str]) -> tuple[str, list[str]]:
    """brandFord and brandGM are Ford and GM of brand. Without such a stem, the attribute is named after its columns."""
    for split in _STEMS:
        parts = [part for header in headers if (part := split.fullmatch(header))]
        names = {part["name"] for part in parts}
        if len(parts) == len(headers) and len(names) == 1 and find_name(name := names.pop(), taken) is None:
            return name, [part["level"] for part in parts]
    return "/".join(headers if len(headers) < 6 else [headers[0], "...", headers[-1]]), headers


def indicator_features(table: Table, group: Group, rows: list[int], total: int) -> tuple[Attribute, Floats]:
    """A product's indicators for one attribute add up to a `total` of 1, and those of a difference to 0."""
    given = {level: _numbers(table, column, rows) for column, level in group.columns.items()}
    if total:  # effects coding writes the reference level as -1 throughout
        is_reference = np.all([numbers == -1 for numbers in given.values()], axis=0)
        given = {level: numbers + is_reference for level, numbers in given.items()}
    rest = total - np.sum(list(given.values()), axis=0)
    levels = group.levels
    if len(levels) == len(given) and rest.any():
        is_taken = UNNAMED_REFERENCE in map(fold, levels)
        levels = ("none of these" if is_taken else UNNAMED_REFERENCE, *levels)
    features = np.column_stack([given.get(level, rest) for level in levels])
    valid = np.isin(features, (total - 1, 0, 1)).all(axis=1) & (np.abs(features).sum(axis=1) <= 2)
    if not valid.all():
        cure = "at most one 1" if total else "at most one 1 and one -1"
        raise InputError(
            f"{table.place(rows[int(valid.argmin())])}: {listing(table.header[column] for column in group.columns)} "
            f"stand for the levels of {quoted(group.name)}, so they must hold {cure}, and otherwise 0."
        )
    return Attribute(group.name, levels), features


def _numbers(table: Table, column: int, rows: list[int]) -> Floats:
    signs = signs_in(table, column, rows)
    return table.numbers(column, rows) if signs is None else signs


def _holds_signs(table: Table, column: int) -> bool:
    filled = [row for row, cell in enumerate(table.texts(column)) if cell]
    return bool(np.isin(table.numbers(column, filled), (-1, 0, 1)).all())


def _group(table: Table, name: str, columns: dict[int, str], catalogue: Catalogue) -> Group:
    entry = catalogue.find(name)
    if entry is None or not entry.levels:
        name, levels = name if entry is None else entry.name, tuple(columns.values())
    else:
        name, levels = entry.name, tuple(entry.levels)
    spelled = {}
    for column, level in columns.items():
        if (place := find_name(level, levels)) is None:
            raise InputError(
                f"{catalogue.source}: {quoted(name)} has no level {quoted(level)}, which the column "
                f"{quoted(table.header[column])} stands for. {suggest(level, levels)}"
            )
        spelled[column] = levels[place]
        table.refuse_duplicates([other for other in spelled if spelled[other] == levels[place]])
    if len(without := [level for level in levels if level not in spelled.values()]) > 1:
        raise InputError(
            f"{table.source}: the levels {listing(without)} of {quoted(name)} have no column that varies. "
            f"Only the reference level may lack one: add their columns, or remove them from {catalogue.source}."
        )
    return Group(name, levels, spelled)
