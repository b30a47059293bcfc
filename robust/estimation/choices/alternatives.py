"""What tells a task's alternatives apart besides their attributes: a place on the screen, a label, or being none."""

import re

import numpy as np

from robust.estimation.choices.extras import marks
from robust.estimation.choices.roles import varies_within
from robust.estimation.choices.source import Source
from robust.estimation.choices.tasks import Profiles, Task
from robust.estimation.choices.words import MISSING, are_positions, letters, means_none, position, tokens
from robust.reading.names import listing, quoted
from robust.reading.tables import Table

_NOTHING = MISSING | {"0", "none", "none of these"}
_POSITION_NAME = re.compile(
    r"(alt|alternative|concept|profile|option|card|screen|display|product|choice)?"
    r"(pos|position|order|slot|side|place|column|col|index|idx|no|nr|num|number|seq|sequence|screen)?(shown)?"
)
_PRODUCT_NAME = re.compile(r"brand|mode|make|type|att(r|ribute)?\d")
_MOST_LABELS = 200


def is_position_column(table: Table, column: int) -> bool:
    """Whether the column is named as a place on the screen, and holds such places."""
    name, labels = letters(table.header[column]), _labels(table, column, range(len(table.rows)))
    return bool(name and _POSITION_NAME.fullmatch(name) and labels and are_positions(labels))


def without_positions(source: Source, profiles: Profiles, tasks: list[Task]) -> list[int]:
    """The columns less those that say where a product stood, which no design can choose."""
    table, options, kept = profiles.table, source.options, []
    for column in profiles.columns:
        name = table.header[column]
        is_meant = options.catalogue.find(name) or letters(name) in map(letters, options.numeric)
        places = None if is_meant else _places(table, column, tasks)
        if places is None:
            kept.append(column)
            continue
        is_attribute = column in profiles.coded or _PRODUCT_NAME.search(letters(name))
        in_order = all(own == places[0][: len(own)] or own[: len(places[0])] == places[0] for own in places)
        if is_position_column(table, column) or (in_order and not is_attribute):
            reason = "it holds a place on the screen. If it is an attribute, list it with --attributes"
            source.log.leave_out(table, [column], reason)
        else:
            kept.append(column)
            if not is_attribute and sum(_places(table, at, tasks) is not None for at in profiles.columns) == 1:
                source.log.notes.append(
                    f"{quoted(name)} was taken for an attribute, though it numbers each task's alternatives. If it is "
                    "a place on the screen, leave it out with --ignore."
                )
    return kept


def _places(table: Table, column: int, tasks: list[Task]) -> list[list[str]] | None:
    """Each task's cells, if these number its rows without a gap or a repeat."""
    if len(set(table.texts(column))) > 2 * max(len(task.rows) for task in tasks) + 2:
        return None
    cells = tokens(table.texts(column))
    places = [[cells[row] for row in task.rows if cells[row] not in MISSING] for task in tasks]
    labels = {cell for own in places for cell in own if not means_none(cell)}
    if len(labels) < 2 or not are_positions(labels) or any(len(set(own)) < len(own) for own in places):
        return None
    numbers = {position(label) or 0 for label in labels}
    is_full = max(numbers) <= len(labels) <= max(map(len, places))
    return places if is_full else None


def none_rows(source: Source, profiles: Profiles, columns: list[int], tasks: list[Task]) -> list[bool]:
    """Whether each row is the none option."""
    table = profiles.table
    if profiles.none is not None:
        return marks(table, profiles.none, "the rows of the none option")
    nothing = np.array([[cell in _NOTHING for cell in tokens(table.texts(column))] for column in columns], dtype=bool)
    nothing = nothing.reshape(len(columns), len(table.rows))
    blank = np.asarray(nothing.all(axis=0)) & bool(columns)
    labels = [""] * len(blank) if profiles.alternative is None else tokens(table.texts(profiles.alternative))
    # 0 and None are also levels. A row of them is no product if some attribute has them on no other row, or if it
    # stands at one place in every task.
    if nothing[:, ~blank].any(axis=1).all():
        places = {tuple(len(task.rows) - at for at, row in enumerate(task.rows) if blank[row]) for task in tasks}
        if len(columns) > 1 and len(places) == 1 and len(places.pop()) == 1 and len(tasks) > 1:
            source.log.notes.append("The row without any level in each task was read as the none option.")
        else:
            blank &= [not any(cells[column] for column in columns) for cells in table.rows]
    named = {label for label in set(labels) if means_none(label)}
    return [is_blank or label in named for is_blank, label in zip(blank.tolist(), labels, strict=True)]


def label_column(source: Source, profiles: Profiles, columns: list[int], rows: list[int]) -> int | None:
    """The column of the alternatives, if its labels name kinds of product that need a constant each."""
    table, column, wanted = profiles.table, profiles.alternative, source.options.constants
    if column is None or wanted is False or len(labels := _labels(table, column, rows)) < 2:
        return None
    name, notes = quoted(table.header[column]), source.log.notes
    if not wanted and (are_positions(labels) or len(labels) > _MOST_LABELS):
        if not all(label.isdecimal() or len(label) == 1 for label in labels) or _differ(profiles, columns, rows):
            notes.append(
                f"{name} was taken for a place in the task, and has no partworths. If it stands for kinds of product, "
                "such as brands or travel modes, give --constants."
            )
        return None
    cells = tokens([table.rows[row][column] for row in rows])
    for other in columns:
        levels = tokens([table.rows[row][other] for row in rows])
        if not varies_within(levels, cells) and not varies_within(cells, levels):
            source.log.leave_out(table, [column], f"it says the same as {quoted(table.header[other])}")
            return None
    if not wanted:
        notes.append(
            f"{name} names the alternatives ({listing(sorted(labels))}), so it is an attribute with a constant for "
            "each. To fit without them, give --no-constants."
        )
    return column


def _differ(profiles: Profiles, columns: list[int], rows: list[int]) -> bool:
    """Whether some attribute's levels depend on the place, as they do not in a randomised design."""
    table = profiles.table
    distinct = {tuple(table.rows[row][at] for at in (profiles.alternative or 0, *columns)) for row in rows}
    labels, *attributes = (tokens(list(cells)) for cells in zip(*distinct, strict=True))
    places = np.unique(labels, return_inverse=True)[1]
    for cells in attributes:
        try:
            ranks = np.unique(np.array(cells, dtype=float), return_inverse=True)[1]
        except ValueError:
            ranks = np.unique(cells, return_inverse=True)[1]
        means = np.bincount(places, ranks) / np.bincount(places)
        explained = means[places].var() / (ranks.var() or 1)
        if explained > 0.05 and explained * len(ranks) > 10 * len(means):  # far beyond what chance gives
            return True
    return False


def _labels(table: Table, column: int, rows: range | list[int]) -> set[str]:
    cells = set(tokens(list({table.rows[row][column] for row in rows})))
    return {cell for cell in cells if cell not in MISSING and not means_none(cell)}
