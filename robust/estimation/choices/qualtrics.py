"""Qualtrics exports with the fields of the Conjoint Survey Design Tool, as long tables.

There is a row per respondent. `F-<task>-<row>` names an attribute, and `F-<task>-<profile>-<row>` holds its level.
"""

import re

from robust.errors import InputError
from robust.estimation.choices.answers import MISSING, tokens
from robust.estimation.choices.layout import Layout
from robust.estimation.choices.sawtooth import ROLES
from robust.reading.names import listing, quoted
from robust.reading.tables import Table

_LEVEL_FIELD = re.compile(r"F[-.](\d{1,3})[-.](\d{1,3})[-.](\d{1,3})", re.IGNORECASE)


def is_qualtrics(table: Table) -> bool:
    return any(map(_LEVEL_FIELD.fullmatch, table.header))


def unfold_qualtrics(table: Table, layout: Layout) -> Table:
    # For each task and profile, the columns that hold an attribute's name and its level.
    tasks: dict[int, dict[int, list[tuple[int, int]]]] = {}
    for column, name in enumerate(table.header):
        if field := _LEVEL_FIELD.fullmatch(name):
            label = table.column(name[1].join(["F", field[1], field[3]]))
            tasks.setdefault(int(field[1]), {}).setdefault(int(field[2]), []).append((label, column))
    fields = [pair for profiles in tasks.values() for pairs in profiles.values() for pair in pairs]
    people = [row for row, cells in enumerate(table.rows) if _is_respondent(cells[fields[0][0]])]
    questions = layout.questions(table) or _likely_questions(table, people, max(map(len, tasks.values())), fields)
    if len(questions) != len(tasks):
        raise InputError(
            f"{table.source}: the design has {len(tasks)} tasks, but {len(questions)} columns look like answers"
            f"{': ' * bool(questions)}{listing(table.header[column] for column in questions)}. "
            "List the column that holds each task's chosen profile with --chosen, separated by commas."
        )
    respondent = layout.find(table, "respondent")
    names = sorted({table.rows[row][label] for row in people for label, _ in fields} - {""})
    rows, places = [], []
    for number, row in enumerate(people, 1):
        cells = table.rows[row]
        person = str(number) if respondent is None else cells[respondent]
        for (task, profiles), question in zip(sorted(tasks.items()), questions, strict=True):
            answer = _profile_number(cells[question])
            if answer is None or (answer and int(answer) not in profiles):
                raise InputError(
                    f"{table.place(row, question)}: {quoted(cells[question])} is no profile of this task. "
                    "Export the answers as numbers."
                )
            for profile, pairs in sorted(profiles.items()):
                levels = {cells[label]: cells[level] for label, level in pairs}
                chosen = answer and str(int(int(answer) == profile))
                rows.append([person, str(task), str(profile), chosen, *(levels.get(name, "") for name in names)])
                places.append(table.lines[row] if table.lines else row + 1)
    if not rows:
        raise InputError(f"{table.source}: no row holds a design. Export the embedded data with the answers.")
    note = (
        f"Took {len(people):,} rows that hold a design, and their answers from "
        f"{listing(table.header[column] for column in questions)}, in this order."
    )
    return Table(table.source, [*ROLES, *names], rows, places, table.delimiter, [*table.notes, note])


def _is_respondent(first_attribute: str) -> bool:
    """Not one of the further header rows, nor someone who left before a design was drawn."""
    return bool(first_attribute) and not re.match(r"F[-.]\d|\{.*ImportId", first_attribute)


def _profile_number(cell: str) -> str | None:
    """The number in '2' or 'Candidate 2'. It is empty for no answer, and None for anything else."""
    (token,) = tokens([cell])
    if token in MISSING:
        return ""
    return number[1] if (number := re.fullmatch(r"\D*?([0-9]{1,3})", token)) else None


def _likely_questions(table: Table, people: list[int], profiles: int, fields: list[tuple[int, int]]) -> list[int]:
    """The columns outside the design that hold nothing but profile numbers, and more than one of them."""
    design, numbers = {column for pair in fields for column in pair}, {str(place + 1) for place in range(profiles)}
    answers = {
        column: {_profile_number(cell) for cell in {table.rows[row][column] for row in people}} - {""}
        for column in range(len(table.header))
        if column not in design
    }
    return [column for column, given in answers.items() if len(given) > 1 and given <= numbers]
