"""Which alternative each task's respondent chose, however the table records it."""

from typing import Literal

from robust.errors import InputError
from robust.estimation.choices.words import MISSING, NO, YES, are_positions, means_none, position, tokens
from robust.reading.names import listing, quoted
from robust.reading.tables import Table

Answer = int | Literal["none", "missing", "unmarked"]
"""The chosen row; or a none option that has no row; or no answer at all; or a task with 0 on every row."""


def place_named(answer: str, labels: list[str]) -> int | Literal["none"] | None:
    """Which of a task's alternatives an answer names: by its label, or by a place such as 2, 'B' or 'Option 2'."""
    if answer in labels:
        return labels.index(answer)
    if means_none(answer):
        return "none"
    if len(labels) == 2 and answer in ("left", "right"):
        answer = "1" if answer == "left" else "2"
    if (place := position(answer)) is None:
        return None
    places = [position(label) for label in labels]
    if place in places and are_positions([label for label in labels if not means_none(label)]):
        return places.index(place)
    # A letter beyond the last is more likely a slip, or a word such as N, than the none option.
    return "none" if place == len(labels) + 1 and answer[-1].isdigit() else None


def read_cell(table: Table, row: int, column: int, labels: list[str], rows: list[int]) -> Answer:
    """The answer in a cell that names one of the task's `rows`, which have these `labels`."""
    (answer,) = tokens([table.rows[row][column]])
    if answer in MISSING:
        return "missing"
    if (place := place_named(answer, labels)) is not None:
        return place if place == "none" else rows[place]
    if answer == "0":
        return "unmarked"
    raise InputError(
        f"{table.place(row, column)}: {quoted(table.rows[row][column])} is no profile of this task, which has "
        f"{listing(labels)}. Write the chosen one, or none. If this is no column of answers, give --chosen."
    )


def read_answers(table: Table, chosen: int, alternative: int | None, tasks: list[list[int]]) -> list[Answer]:
    """The column either marks the chosen row, or names the chosen alternative on the task's first or every row."""
    cells = tokens(table.texts(chosen))
    labels = None if alternative is None else tokens(table.texts(alternative))
    named = [cell for cell in cells if cell not in MISSING and cell not in YES and cell not in NO]
    # A stray value in a column of marks is a mistake, and must not turn every 1 into "the first alternative".
    marks_later_rows = any(cells[row] == "1" != cells[rows[0]] for rows in tasks for row in rows[1:])
    if named and not marks_later_rows:
        return [_named(table, chosen, cells, labels, rows) for rows in tasks]
    return [_marked(table, chosen, cells, rows) for rows in tasks]


def _marked(table: Table, chosen: int, cells: list[str], rows: list[int]) -> Answer:
    marked = []
    for row in rows:
        if cells[row] in YES:
            marked.append(row)
        elif cells[row] not in NO and cells[row] not in MISSING:
            raise InputError(
                f"{table.place(row, chosen)}: {quoted(table.rows[row][chosen])} is neither 1 nor 0. "
                "Mark the chosen alternative with 1 and the others with 0."
            )
    if len(marked) > 1:
        raise InputError(
            f"{table.place(marked[1], chosen)}: a second alternative of this task is chosen. Keep one choice in each "
            "task, remove repeated rows, or name the column that tells the tasks apart with --task."
        )
    if marked:
        return marked[0]
    return "missing" if all(cells[row] in MISSING for row in rows) else "unmarked"


def _named(table: Table, chosen: int, cells: list[str], labels: list[str] | None, rows: list[int]) -> Answer:
    given = [row for row in rows if cells[row] not in MISSING and cells[row] != "0"]
    if not given:
        return "missing" if all(cells[row] in MISSING for row in rows) else "unmarked"
    answer = cells[given[0]]
    choices = [labels[row] for row in rows] if labels else [str(place + 1) for place in range(len(rows))]
    if all(cells[row] == answer for row in given) and (place := place_named(answer, choices)) is not None:
        return place if place == "none" else rows[place]
    raise InputError(
        f"{table.place(given[-1], chosen)}: {quoted(table.rows[given[-1]][chosen])} does not name the one chosen "
        f"alternative among this task's {len(rows)}. Mark the chosen row with 1 and the others with 0."
    )
