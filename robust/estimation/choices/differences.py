"""Paired comparisons with one row for each pair, which holds the first profile less the second."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from nominal.arrays import Floats
from robust.errors import InputError
from robust.estimation.choices.answers import MISSING, NO, YES, tokens
from robust.estimation.choices.catalogue import Catalogue, Entry
from robust.estimation.choices.indicators import Group, group_indicators, indicator_features
from robust.estimation.choices.layout import Layout, identifiers, note_left_out, varies_within
from robust.estimation.survey import Attribute, Survey
from robust.reading.names import listing, quoted
from robust.reading.numbers import parse_number
from robust.reading.tables import Table


def read_differences(table: Table, layout: Layout) -> Survey:
    notes = [*table.notes, *layout.catalogue.notes]
    respondent, chosen = layout.require(table, "respondent"), layout.require(table, "chosen")
    columns = layout.others(table, [respondent, chosen, layout.find(table, "task")], notes)
    if not any(map(_is_negative, {cells[column] for cells in table.rows for column in columns})):
        raise InputError(
            f"{table.source}: each task has one row only, but the rows are no paired differences, as none is "
            "negative. Give each alternative a row, and name the column that groups these into tasks with --task."
        )
    people = identifiers(table, respondent)
    constant = [column for column in columns if not varies_within(people, table.texts(column))]
    note_left_out(table, constant, "the same in all of a respondent's pairs", notes)
    columns = [column for column in columns if column not in constant]
    if not columns:
        raise InputError(f"{table.source}: no column differs between a respondent's pairs. Check --respondent.")

    rows, signs = _signs(table, chosen)
    if len(rows) < len(table.rows):
        notes.append(f"Skipped {len(table.rows) - len(rows):,} of {len(table.rows):,} tasks, which hold no choice.")
    catalogue = _assigned_in_order(table, columns, layout.catalogue, notes)
    groups, columns = group_indicators(table, columns, catalogue)
    entries = catalogue.match(table, columns, grouped=[group.name for group in groups])
    numeric = layout.numeric_columns(table, entries)
    parts = {min(group.columns): indicator_features(table, group, rows, total=0) for group in groups}
    for column, entry in entries.items():
        parts[column] = _single_column(table, column, rows, entry, column in numeric, notes)
    if len(loose := [each.name for each, _ in parts.values() if each.levels == ("0", "1")]) > 1:
        notes.append(
            f"Each of {listing(loose)} was taken for an attribute of its own, with the levels 0 and 1. If some are "
            "levels of one attribute, say so with --attributes, or a design may combine levels that exclude each other."
        )
    attributes, blocks = zip(*(parts[column] for column in sorted(parts)), strict=True)
    contrasts = csr_array(np.hstack(blocks) * signs[:, None])
    return Survey.from_tasks(attributes, contrasts, [1] * len(rows), [people[row] for row in rows], notes)


def _is_negative(cell: str) -> bool:
    return (parse_number(cell) or 0) < 0


def _signs(table: Table, chosen: int) -> tuple[list[int], Floats]:
    """The answered rows, and the sign that turns each into the rejected profile less the chosen one."""
    cells = tokens(table.texts(chosen))
    second = {"2"} if set(cells).isdisjoint(NO) else NO
    rows = [row for row, cell in enumerate(cells) if cell not in MISSING]
    if not rows:
        raise InputError(f"{table.source}: no pair has an answer. Fill in the column {quoted(table.header[chosen])}.")
    for row in rows:
        if cells[row] not in YES and cells[row] not in second:
            raise InputError(
                f"{table.place(row, chosen)}: {quoted(table.rows[row][chosen])} is no answer to a pair. "
                "Write 1 where the first profile was chosen, and 0 where the second was."
            )
    return rows, np.array([-1.0 if cells[row] in YES else 1.0 for row in rows])


def _assigned_in_order(table: Table, columns: list[int], catalogue: Catalogue, notes: list[str]) -> Catalogue:
    """Listed levels, less each attribute's first, name the columns in order where nothing else does."""
    levels = [(entry.name, level) for entry in catalogue.entries for level in entry.levels[1:]]
    names = [table.header[column] for column in columns]
    if catalogue.columns or len(levels) != len(names) or any(": " in name or catalogue.find(name) for name in names):
        return catalogue
    meanings = dict(zip(names, levels, strict=True))
    pairs = ", ".join(f"{column} is {name}: {level}" for column, (name, level) in meanings.items())
    notes.append(f"The columns were matched with the listed levels in order: {pairs}.")
    return replace(catalogue, columns=meanings)


def _single_column(
    table: Table, column: int, rows: list[int], entry: Entry, numeric: bool, notes: list[str]
) -> tuple[Attribute, Floats]:
    """The difference in an attribute with two levels, or in a numeric one."""
    numbers = table.numbers(column, rows)
    if not numeric and len(entry.levels) <= 2 and np.isin(numbers, (-1, 0, 1)).all():
        levels = tuple(entry.levels) or ("0", "1")
        return indicator_features(table, Group(entry.name, levels, {column: levels[-1]}), rows, total=0)
    if not numeric:
        row = rows[int(np.abs(numbers).argmax())]
        raise InputError(
            f"{table.place(row, column)}: one column can hold the difference between two levels only, as -1, 0 or 1. "
            "If it is a difference in an amount, name it with --numeric; if it is no attribute, with --ignore."
        )
    if not entry.levels:
        notes.append(f"The levels of {quoted(entry.name)} count from 0. List its real values with --attributes.")
    attribute = Attribute.numeric(entry.name, entry.values(table.source) or [0.0, *np.abs(numbers)])
    return attribute, numbers[:, None] / attribute.unit
