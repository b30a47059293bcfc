"""A row for each respondent that holds both the profiles shown and the answers, as Qualtrics exports do."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import product

from robust.errors import InputError
from robust.estimation.choices.answers import place_named, read_cell
from robust.estimation.choices.assembly import survey_of_profiles
from robust.estimation.choices.extras import dual_responses, read_weights
from robust.estimation.choices.roles import listed_columns
from robust.estimation.choices.source import Source
from robust.estimation.choices.tasks import Task
from robust.estimation.choices.unfolding import Unfolding, line_of, refuse_repeated_people
from robust.estimation.choices.words import MISSING, letters, tokens
from robust.estimation.survey import Survey
from robust.reading.names import fold, listing
from robust.reading.tables import Table

Fields = dict[int, dict[int, list[int]]]
"""For each task and profile, the columns that hold its levels."""

_ANSWER_NAME = re.compile(r"(c|choice|chosen|task|conjoint|cbc|cj)[ _.]?#")


def read_embedded(source: Source, fields: Fields, attribute: Callable[[int, int], str]) -> Survey:
    """`attribute` gives, for a row and a column of levels, the name of the attribute shown there."""
    table, log = source.table, source.log
    columns = [column for profiles in fields.values() for own in profiles.values() for column in own]
    log.explain(table, columns, "a level shown")
    rows = _respondents_rows(table, columns)
    if not rows:
        raise InputError(f"{table.source}: no row holds a design. Export the embedded data with the answers.")
    respondent = source.take("respondent")
    people = {row: str(at) if respondent is None else table.rows[row][respondent] for at, row in enumerate(rows, 1)}
    refuse_repeated_people(table, people)
    weights = read_weights(source, people)
    responses = dual_responses(source, listed_columns(table, source.options, "would_buy"), rows)
    if responses and len(responses) != len(fields):
        raise InputError(f"would-buy: list a column for each of the {len(fields)} tasks, separated by commas.")
    questions = _questions(source, rows, fields)
    log.notes.append(
        f"Took {len(rows):,} rows that hold a design, and their answers from "
        f"{listing(table.header[column] for column in questions)}, in this order."
    )

    spellings = Counter(attribute(row, column) for row in rows for column in columns)
    if spellings[""]:
        for row, column in product(rows, columns):
            if table.rows[row][column] and not attribute(row, column):
                raise InputError(
                    f"{table.place(row, column)}: the name of this level's attribute is missing. Fill it in."
                )
    keys = {name: fold(name) for name in spellings}
    names = sorted({keys[name]: name for name, _ in spellings.most_common()[::-1] if name}.values(), key=fold)
    log.origins |= {name: [] for name in names}
    unfolding, tasks, order = Unfolding(source, names), [], list(map(fold, names))
    for row in rows:
        for place, (number, profiles) in enumerate(sorted(fields.items())):
            shown = []
            for profile, own in sorted(profiles.items()):
                levels = {keys[attribute(row, column)]: table.rows[row][column] for column in own}
                shown.append([str(profile), *(levels.get(key, "") for key in order)])
            own = unfolding.add(line_of(table, row), shown)
            answer = read_cell(table, row, questions[place], [label for label, *_ in shown], own)
            is_drawn = any(any(levels) for _, *levels in shown)
            would_buy = responses[place].get(row) if responses else None
            tasks.append(Task(people[row], str(number), own, answer if is_drawn else "missing", would_buy))
    return survey_of_profiles(source, unfolding.profiles(table.source, table.delimiter), tasks, weights)


def _respondents_rows(table: Table, columns: list[int]) -> list[int]:
    """Not the further header rows, nor people who left before a design was drawn."""
    first, header = columns[0], letters(table.header[columns[0]])
    cells = [fold(cell) for cell in table.texts(first)]
    start = max((row + 1 for row, cell in enumerate(cells[:3]) if re.match(r"\{.*importid", cell)), default=0)
    return [
        row
        for row in range(start, len(cells))
        if any(table.rows[row][column] for column in columns) and letters(cells[row]) != header
    ]


def _questions(source: Source, rows: list[int], fields: Fields) -> list[int]:
    """The column of each task's answer: named by the user, or else holding nothing but the places of profiles."""
    table = source.table
    questions = listed_columns(table, source.options, "chosen")
    if not questions:
        labels = [str(profile) for profile in sorted({profile for own in fields.values() for profile in own})]
        free = [at for at, name in enumerate(table.header) if not source.log.meanings.get(name, "unnamed")]
        places = {at: _places(table, at, rows, labels) for at in free if not source.is_ignored(table.header[at])}
        series: dict[str, list[int]] = {}
        for column in (column for column, own in places.items() if own and None not in own):
            series.setdefault(re.sub(r"\d+", "#", fold(table.header[column])), []).append(column)
        named = [own for name, own in series.items() if _ANSWER_NAME.fullmatch(name) and len(own) == len(fields)]
        if len(named) == 1:
            questions = sorted(named[0], key=lambda column: int(re.sub(r"\D", "", table.header[column])))
        else:
            questions = [at for at, own in places.items() if len(own) > 1 and own.isdisjoint([None, "none"])]
    if len(questions) != len(fields):
        raise InputError(
            f"{table.source}: the design has {len(fields)} tasks, but {len(questions)} columns look like answers"
            f"{': ' * bool(questions)}{listing(table.header[column] for column in questions)}. "
            "List the column that holds each task's chosen profile with --chosen, separated by commas."
        )
    source.assign(questions, "chosen")
    return questions


def _places(table: Table, column: int, rows: list[int], labels: list[str]) -> set[int | str | None]:
    cells = set(tokens(list({table.rows[row][column] for row in rows}))) - MISSING
    return {place_named(cell, labels) for cell in cells}
