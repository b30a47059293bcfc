"""Paired comparisons with one row for each pair, which holds the first profile less the second."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from nominal.arrays import Floats
from robust.errors import InputError
from robust.estimation.choices.assembly import survey_of_features
from robust.estimation.choices.attributes import numeric_columns
from robust.estimation.choices.catalogue import Catalogue, Entry
from robust.estimation.choices.extras import holdout_rows, read_weights
from robust.estimation.choices.indicators import (
    Group,
    exclusive_groups,
    group_indicators,
    indicator_features,
    signs_in,
)
from robust.estimation.choices.layouts.long import group_rows
from robust.estimation.choices.roles import identifiers, varies_within
from robust.estimation.choices.source import Source
from robust.estimation.choices.tasks import Task
from robust.estimation.choices.words import MISSING, NO, YES, tokens
from robust.estimation.survey import Attribute, Survey
from robust.reading.names import listing, quoted
from robust.reading.numbers import parse_number
from robust.reading.tables import Table

NAME = "paired differences, with a row for each pair"


def recognises(source: Source) -> bool:
    return source.options.no_choice != "none" and max(map(len, group_rows(source))) == 1


def read(source: Source) -> Survey:
    table, log = source.table, source.log
    people = identifiers(table, source.require("respondent"))
    chosen, task = source.require("chosen"), source.take("task")
    weights, is_holdout = read_weights(source, dict(enumerate(people))), holdout_rows(source, task)
    columns = source.free_columns()
    if not any(map(_is_negative, {cells[column] for cells in table.rows for column in columns})):
        raise InputError(
            f"{table.source}: each task has one row only, but the rows are no paired differences, as none is "
            "negative. If each alternative has a row, name the column that groups these into tasks with --task. If a "
            "row holds a whole task, name its columns like price_1 and price_2, or list the labels with --alternatives."
        )
    if source.options.interactions or "would_buy" in source.options.columns:
        raise InputError(
            f"{table.source}: --interaction and --would-buy need the profiles themselves, and these rows are only "
            "their differences. Give each alternative a row."
        )
    groups = people if len(set(people)) < len(people) else [""] * len(people)
    constant = [column for column in columns if not varies_within(groups, table.texts(column))]
    log.leave_out(table, constant, "the same in all of a respondent's pairs")
    columns = [column for column in columns if column not in constant]
    if not columns:
        raise InputError(f"{table.source}: no column differs between a respondent's pairs. Check --respondent.")

    rows, first_chosen = _answers(table, chosen)
    if len(rows) < len(table.rows):
        log.notes.append(f"Skipped {len(table.rows) - len(rows):,} of {len(table.rows):,} tasks, which hold no choice.")
    attributes, differences = _attributes(source, columns, rows)
    # The difference stands for the first profile, and a last row of zeros for every second one.
    features, second = csr_array(np.vstack([differences, np.zeros(differences.shape[1])])), len(rows)
    names = [""] * len(people) if task is None else table.texts(task)
    tasks = [
        Task(people[row], names[row], [first, second], first if first_chosen[first] else second, None, is_holdout[row])
        for first, row in enumerate(rows)
    ]
    return survey_of_features(source, attributes, features, tasks, weights)


def _attributes(source: Source, columns: list[int], rows: list[int]) -> tuple[list[Attribute], Floats]:
    table, log = source.table, source.log
    catalogue = _assigned_in_order(table, columns, source.options.catalogue, log.notes)
    groups, columns = group_indicators(table, columns, catalogue)
    entries = catalogue.match(table, columns, grouped=[group.name for group in groups])
    numeric = numeric_columns(source, table, entries)
    unlisted = [at for at, entry in entries.items() if at not in numeric and not catalogue.find(entry.name)]
    signs = {column: own for column in unlisted if (own := signs_in(table, column, rows)) is not None}
    groups += exclusive_groups(table, signs, _trades_with, log.notes)
    parts = {}
    for group in groups:
        parts[min(group.columns)] = indicator_features(table, group, rows, total=0)
        for column, level in group.columns.items():
            log.explain(table, [column], f"the level {quoted(level)} of {quoted(group.name)}")
            entries.pop(column, None)
    for column, entry in entries.items():
        parts[column] = _single_column(table, column, rows, entry, column in numeric, log.notes)
        log.explain(table, [column], f"the attribute {quoted(entry.name)}" + ", with a slope" * (column in numeric))
    if len(loose := [each.name for each, _ in parts.values() if each.levels == ("0", "1")]) > 1:
        log.notes.append(
            f"Each of {listing(loose)} was taken for an attribute of its own, with the levels 0 and 1. If some are "
            "levels of one attribute, say so with --attributes, or a design may combine levels that exclude each other."
        )
    attributes, blocks = zip(*(parts[column] for column in sorted(parts)), strict=True)
    return list(attributes), np.hstack(blocks)


def _trades_with(own: Floats, others: Floats) -> bool:
    """Levels of one attribute never have the same sign, and have opposite ones no less often than unrelated columns."""
    by_chance = np.abs(own).mean() * np.abs(others).sum(axis=1) / 2
    return not (own * others > 0).any() and bool(((own * others < 0).sum(axis=1) >= by_chance).any())


def _is_negative(cell: str) -> bool:
    return (parse_number(cell) or 0) < 0


def _answers(table: Table, chosen: int) -> tuple[list[int], list[bool]]:
    """The answered rows, and whether the first profile was chosen in each."""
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
    return rows, [cells[row] in YES for row in rows]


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
