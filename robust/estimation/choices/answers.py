"""Which alternative each task's respondent chose, however the table records it."""

from typing import Literal

from robust.errors import InputError
from robust.reading.names import fold, quoted
from robust.reading.numbers import number_text, parse_number
from robust.reading.tables import Table

Answer = int | Literal["none", "missing", "unmarked"]
"""The chosen row; or a none option that has no row; or no answer at all; or a task with 0 on every row."""

YES = frozenset({"1", "true", "t", "yes", "y", "x", "chosen", "selected", "wahr", "vrai", "verdadero", "ja"})
NO = frozenset({"0", "false", "f", "no", "n", "not chosen", "not selected", "falsch", "faux", "falso", "nein"})
MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "-", "."})


def tokens(cells: list[str]) -> list[str]:
    """The cells with letter case and the spelling of numbers set aside, so that 1.0 is 1."""
    spelled = {
        cell: fold(cell) if (number := parse_number(cell)) is None else number_text(number) for cell in set(cells)
    }
    return [spelled[cell] for cell in cells]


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
    if all(cells[row] == answer for row in given):
        if answer in choices:
            return rows[choices.index(answer)]
        if answer in ("none", str(len(rows) + 1)):
            return "none"
    raise InputError(
        f"{table.place(given[-1], chosen)}: {quoted(table.rows[given[-1]][chosen])} does not name the one chosen "
        f"alternative among this task's {len(rows)}. Mark the chosen row with 1 and the others with 0."
    )
