"""Attributes that are spread over several columns, one for each level."""

from dataclasses import dataclass

import numpy as np

from nominal.arrays import Floats
from robust.errors import InputError
from robust.estimation.choices.catalogue import Catalogue
from robust.estimation.survey import Attribute
from robust.reading.names import find_name, listing, quoted, suggest
from robust.reading.tables import Table

UNNAMED_REFERENCE = "other"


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


def indicator_features(table: Table, group: Group, rows: list[int], total: int) -> tuple[Attribute, Floats]:
    """A product's indicators for one attribute add up to a `total` of 1, and those of a difference to 0."""
    given = {level: table.numbers(column, rows) for column, level in group.columns.items()}
    rest = total - np.sum(list(given.values()), axis=0)
    levels = group.levels
    if len(levels) == len(given) and rest.any():
        levels = (UNNAMED_REFERENCE, *levels)
    features = np.column_stack([given.get(level, rest) for level in levels])
    valid = np.isin(features, (total - 1, 0, 1)).all(axis=1) & (np.abs(features).sum(axis=1) <= 2)
    if not valid.all():
        cure = "at most one 1" if total else "at most one 1 and one -1"
        raise InputError(
            f"{table.place(rows[int(valid.argmin())])}: {listing(table.header[column] for column in group.columns)} "
            f"stand for the levels of {quoted(group.name)}, so they must hold {cure}, and otherwise 0."
        )
    return Attribute(group.name, levels), features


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
