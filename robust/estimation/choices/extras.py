"""What a file may hold beside the choices: respondents' weights, dual responses and marks on holdout tasks."""

import re
from collections.abc import Mapping

from robust.errors import InputError
from robust.estimation.choices.roles import names_role, varies_within
from robust.estimation.choices.source import Source
from robust.estimation.choices.words import MISSING, NO, YES, tokens
from robust.reading.names import find_name, quoted
from robust.reading.numbers import readings
from robust.reading.tables import Table

Weights = dict[str, float]

HOLDOUT_NAME = re.compile(r"fixed|hold.?out", re.IGNORECASE)


def read_weights(source: Source, people: Mapping[int, str]) -> Weights | None:
    """`people` gives the respondent of each row. A product may have a weight too, but not one per respondent."""
    table, is_named = source.table, "weight" in source.options.columns
    usual = [at for at, name in enumerate(table.header) if names_role(name, "weight")]
    if (column := source.find("weight")) is None:
        return None
    for candidate in [column] if is_named else [column, *(at for at in usual if at != column)]:
        rows = [row for row, cell in zip(people, _tokens(table, candidate, people), strict=True) if cell not in MISSING]
        is_constant = not varies_within([people[row] for row in rows], _tokens(table, candidate, rows))
        holds_numbers = rows and all(readings(cell) for cell in {table.rows[row][candidate] for row in rows})
        if is_named or (is_constant and holds_numbers and not source.is_ignored(table.header[candidate])):
            source.assign([candidate], "weight")
            if not is_named:
                source.log.notes.append(
                    f"Respondents were weighted by {quoted(table.header[candidate])}. To fit without weights, "
                    "leave it out with --ignore."
                )
            return _weights(table, candidate, rows, people)
    return None


def _weights(table: Table, column: int, rows: list[int], people: Mapping[int, str]) -> Weights:
    weights: Weights = {}
    for row, weight in zip(rows, table.numbers(column, rows).tolist(), strict=True):
        if not 0 <= weight < 1e100:
            raise InputError(f"{table.place(row, column)}: a weight must be 0 or more, and below 1e100. Correct it.")
        if weights.setdefault(people[row], weight) != weight:
            raise InputError(
                f"{table.place(row, column)}: this respondent has the weight {weights[people[row]]:g} in an earlier "
                "row. Give each respondent one weight, or name another column with --weight."
            )
    for row, person in people.items():
        if person not in weights:
            raise InputError(f"{table.place(row, column)}: the weight is missing. Fill it in; 0 leaves someone out.")
    return weights


def dual_responses(source: Source, columns: list[int], rows: list[int]) -> list[dict[int, bool]]:
    """For each column, the rows that say whether the chosen product would be bought."""
    table = source.table
    source.assign(columns, "would_buy")
    given = [dict(zip(rows, _tokens(table, column, rows), strict=True)) for column in columns]
    used = {cell for cells in given for cell in cells.values()} - MISSING
    no = NO
    if "2" in used and used <= {"1", "2"}:
        no = frozenset({"2"})
        source.log.notes.append("In the dual response, 1 was read as 'would buy' and 2 as 'would not'.")
    for column, cells in zip(columns, given, strict=True):
        for row, cell in cells.items():
            if cell not in YES and cell not in no and cell not in MISSING:
                raise InputError(
                    f"{table.place(row, column)}: {quoted(table.rows[row][column])} is no dual response. Write 1 "
                    "where the respondent would buy the chosen product, and 0 where not."
                )
    if columns and not used:
        raise InputError(f"{table.source}: {quoted(table.header[columns[0]])} is empty. Leave out --would-buy.")
    return [{row: cell in YES for row, cell in cells.items() if cell not in MISSING} for cells in given]


def named_dual_response(source: Source) -> dict[int, bool]:
    """The dual responses by row, in a layout that has one column for them."""
    column = source.find("would_buy") if "would_buy" in source.options.columns else None
    return {} if column is None else dual_responses(source, [column], list(range(len(source.table.rows))))[0]


def holdout_rows(source: Source, task: int | None) -> list[bool]:
    """Whether each row is of a holdout task: by a column of marks, by the task's name, or by Sawtooth's version 0."""
    table = source.table
    named = [column for name in source.options.holdout if (column := find_name(name, table.header)) is not None]
    column = named[0] if named else source.find("holdout")
    if column is not None:
        source.assign([column], "holdout")
        return marks(table, column, "the rows of holdout tasks")
    if (version := source.find("version")) is not None and HOLDOUT_NAME.search(table.header[version]):
        source.assign([version], "version")
        return [cell == "0" for cell in tokens(table.texts(version))]
    names = [""] * len(table.rows) if task is None else table.texts(task)
    held = [HOLDOUT_NAME.search(name) is not None for name in names]
    return [False] * len(held) if all(held) else held


def marks(table: Table, column: int, marked: str) -> list[bool]:
    cells = tokens(table.texts(column))
    for row, cell in enumerate(cells):
        if cell not in YES and cell not in NO and cell not in MISSING:
            raise InputError(f"{table.place(row, column)}: write 1 on {marked} and 0 on others.")
    return [cell in YES for cell in cells]


def _tokens(table: Table, column: int, rows: Mapping[int, str] | list[int]) -> list[str]:
    return tokens([table.rows[row][column] for row in rows])
