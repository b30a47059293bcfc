"""Rows that are no product: the none option, and alternatives that a task did not offer."""

from dataclasses import replace

import numpy as np

from robust.estimation.choices.extras import marks
from robust.estimation.choices.source import Source
from robust.estimation.choices.tasks import Profiles, Task
from robust.estimation.choices.words import MISSING, means_none, tokens

_NOTHING = MISSING | {"0", "none", "none of these"}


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
        if profiles.coded.issuperset(columns) and (1,) in places:  # Sawtooth may offer none in some tasks only
            places.discard(())
        if len(columns) > 1 and len(places) == 1 and len(places.pop()) == 1 and len(tasks) > 1:
            source.log.notes.append(
                "The row of zeros in each task was read as the none option. If it is a product, add a column 'none' "
                "that is 0 in every row."
            )
        else:
            blank &= [not any(cells[column] for column in columns) for cells in table.rows]
    named = {label for label in set(labels) if means_none(label)}
    return [is_blank or label in named for is_blank, label in zip(blank.tolist(), labels, strict=True)]


def without_blanks(source: Source, profiles: Profiles, tasks: list[Task], is_none: list[bool]) -> list[Task]:
    """Blank rows that no one chose, of alternatives that are products elsewhere, only fill up the table."""
    if profiles.none is not None or profiles.alternative is None:
        return tasks
    labels = profiles.table.texts(profiles.alternative)
    products = {label for label, is_blank in zip(labels, is_none, strict=False) if not is_blank}
    blanks = {row for row, label in enumerate(labels) if is_none[row] and label in products}
    if blanks.isdisjoint(row for task in tasks for row in task.rows) or any(task.answer in blanks for task in tasks):
        return tasks
    source.log.notes.append(f"{len(blanks):,} rows without any level were taken as not offered.")
    return [replace(task, rows=[row for row in task.rows if row not in blanks] or task.rows[:1]) for task in tasks]
