"""What tells a task's alternatives apart besides their attributes: a place on the screen, or a label."""

import re
from collections.abc import Iterable
from itertools import chain

import numpy as np

from robust.estimation.choices.roles import varies_within
from robust.estimation.choices.source import Source
from robust.estimation.choices.tasks import Profiles, Task
from robust.estimation.choices.words import MISSING, NO, are_positions, letters, means_none, position, tokens
from robust.reading.names import listing, quoted
from robust.reading.tables import Table

_POSITION_NAME = re.compile(
    r"(alt|alternative|concept|profile|option|card|screen|display|product|choice|presentation)?"
    r"(pos|position|order|slot|side|place|placement|column|col|index|idx|no|nr|num|number|seq|sequence|screen)?"
    r"(shown|onscreen|intask|inset)?"
)
_ONE_POSITION_NAME = re.compile(r"(is|shown|on)?(left|right|middle|first|second|third|last|(pos|position)\d)")
_PRODUCT_NAME = re.compile(r"brand|mode|make|type|att(r|ribute)?\d")
_MOST_LABELS = 200


def is_position_column(table: Table, column: int) -> bool:
    """Whether the column is named as a place on the screen, and holds such places."""
    name = letters(table.header[column])
    if not (name and _POSITION_NAME.fullmatch(name)):
        return False
    labels = _labels(table, column, range(len(table.rows)))
    return bool(labels) and are_positions(labels)


def without_positions(source: Source, profiles: Profiles, tasks: list[Task]) -> list[int]:
    """The columns less those that say where a product stood, which no design can choose."""
    table, options = profiles.table, source.options
    free = [
        column
        for column in profiles.columns
        if not options.catalogue.find(table.header[column])
        and letters(table.header[column]) not in map(letters, options.numeric)
    ]
    places = {column: own for column in free if (own := _places(table, column, tasks))}
    positions = []
    for column in free:
        name, is_named = letters(table.header[column]), is_position_column(table, column)
        is_unknown = column in places and column not in profiles.coded and not _PRODUCT_NAME.search(name)
        if (
            (is_named and column in places)
            or _marks_one_position(table, column, tasks)
            or (is_unknown and _counts_rows(places[column]) and not _differ(table, column, profiles.columns, tasks))
        ):
            positions.append(column)
        elif is_named or (is_unknown and len(places) == 1):
            source.log.notes.append(
                f"{quoted(table.header[column])} was taken for an attribute, though it may number each task's "
                "alternatives. If it is a place on the screen, leave it out with --ignore."
            )
    reason = "it holds a place on the screen. If it is an attribute, list it with --attributes"
    source.log.leave_out(table, positions, reason)
    return [column for column in profiles.columns if column not in positions]


def _places(table: Table, column: int, tasks: list[Task]) -> list[list[int]] | None:
    """Each task's places, if the column holds places and repeats none within a task."""
    size, texts = max(len(task.rows) for task in tasks), table.texts(column)
    if len(set(texts)) > 2 * size + 2:
        return None
    labels = sorted(_labels(table, column, range(len(texts))))
    numbers = {label: position(label) or place for place, label in enumerate(labels)}
    if len(labels) < 2 or not are_positions(labels) or max(numbers.values()) > len(labels):
        return None
    cells, places = tokens(texts), []
    for task in tasks:
        places.append([numbers[cells[row]] for row in task.rows if cells[row] in numbers])
        if len(set(places[-1])) < len(places[-1]):
            return None
    return places


def _counts_rows(places: list[list[int]]) -> bool:
    """Whether every task has its places in one order. Two rows of 0 and 1 are a constant, as for a new product."""
    longest = max(places, key=len)
    return all(own == longest[: len(own)] for own in places) and set(longest) != {0, 1}


def _marks_one_position(table: Table, column: int, tasks: list[Task]) -> bool:
    if not _ONE_POSITION_NAME.fullmatch(letters(table.header[column])):
        return False
    cells = tokens(table.texts(column))
    return all(sum(cells[row] not in NO | MISSING for row in task.rows) <= 1 for task in tasks)


def label_column(source: Source, profiles: Profiles, columns: list[int], tasks: list[Task]) -> int | None:
    """The column of the alternatives, if its labels name kinds of product that need a constant each.

    `tasks` hold the rows of products only.
    """
    table, column, wanted = profiles.table, profiles.alternative, source.options.constants
    rows = [row for task in tasks for row in task.rows]
    if column is None or wanted is False or len(labels := _labels(table, column, rows)) < 2:
        return None
    name, notes = quoted(table.header[column]), source.log.notes
    if not wanted and (are_positions(labels) or len(labels) > _MOST_LABELS):
        if not all(label.isdecimal() or len(label) == 1 for label in labels) or _differ(table, column, columns, tasks):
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


def _differ(table: Table, place: int, columns: list[int], tasks: list[Task]) -> bool:
    """Whether some attribute's levels depend on the column `place`, as they do in no randomised design."""
    others = [column for column in columns if column != place and not is_position_column(table, column)]
    shown = {tuple(tuple(table.rows[row][at] for at in (place, *others)) for row in task.rows) for task in tasks}
    if not (products := [cells for cells in chain(*shown) if not set(cells[1:]) <= {"", "0", "NA"}]):
        return False
    labels, *attributes = (tokens(list(cells)) for cells in zip(*products, strict=True))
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


def _labels(table: Table, column: int, rows: Iterable[int]) -> set[str]:
    cells = set(tokens(list({table.rows[row][column] for row in rows})))
    return {cell for cell in cells if cell not in MISSING and not means_none(cell)}
