"""The tasks of each questionnaire version, as Sawtooth exports them, and a row of answers per respondent."""

import re
from dataclasses import replace

from robust.errors import InputError
from robust.estimation.choices.answers import read_cell
from robust.estimation.choices.assembly import survey_of_profiles
from robust.estimation.choices.extras import HOLDOUT_NAME, dual_responses, read_weights
from robust.estimation.choices.options import Options
from robust.estimation.choices.roles import MEANINGS, find_role, identifiers, listed_columns
from robust.estimation.choices.source import Source
from robust.estimation.choices.tasks import Task
from robust.estimation.choices.unfolding import Unfolding, line_of, refuse_repeated_people
from robust.estimation.choices.words import letters, tokens
from robust.estimation.survey import Survey
from robust.reading.names import find_name, fold, listing
from robust.reading.tables import Table

NAME = "a design, and a row of answers for each respondent"

Versions = dict[str, dict[str, list[list[str]]]]
"""For each version and task, its concepts: a label, and then the levels."""

_FIXED_VERSION = "0"
_TASK_NAMES = [re.compile(name, re.IGNORECASE) for name in (r".*random[ _]?\d+", r"(task|choice|cbc|set)[ _.]?\d+")]
_DUAL_NAME = re.compile(r"(.+?)[ _.]*none", re.IGNORECASE)


def recognises(source: Source) -> bool:
    return source.design is not None


def read(source: Source) -> Survey:
    answers, design = source.table, source.design_table
    versions, names, is_coded = _read_design(source)
    people = dict(enumerate(identifiers(answers, source.require("respondent"))))
    refuse_repeated_people(answers, people)
    seen = next((column for column, name in enumerate(answers.header) if "version" in name.casefold()), None)
    if seen is None:
        raise InputError(f"{answers.source}: add a column Version that says which tasks each respondent was shown.")
    source.assign([seen], "version")
    own_versions = tokens(identifiers(answers, seen))
    weights = read_weights(source, people)

    fixed = {} if _FIXED_VERSION in own_versions else versions.get(_FIXED_VERSION, {})
    random_columns, fixed_columns, dual_columns = _answer_columns(source, len(fixed))
    responses = dict(zip(dual_columns, dual_responses(source, list(dual_columns.values()), list(people)), strict=True))
    unfolding, tasks = Unfolding(source, names), []
    for row, version in enumerate(own_versions):
        if version not in versions:
            raise InputError(f"{answers.place(row, seen)}: {design.source} has no such version. Check both files.")
        if len(versions[version]) != len(random_columns):
            raise InputError(
                f"{answers.place(row)}: this version has {len(versions[version])} tasks, but there are "
                f"{len(random_columns)} columns of answers: {listing(answers.header[at] for at in random_columns)}. "
                "List one for each task with --chosen, separated by commas"
                + (", and those of the fixed tasks with --holdout." if fixed else ".")
            )
        shown = [*versions[version].items(), *(fixed.items() if fixed_columns else ())]
        for (number, concepts), column in zip(shown, random_columns + fixed_columns, strict=True):
            rows = unfolding.add(line_of(answers, row), concepts)
            answer = read_cell(answers, row, column, tokens([label for label, *_ in concepts]), rows)
            task = Task(people[row], number, rows, "missing" if answer == "unmarked" else answer)
            if column in fixed_columns:
                task = replace(task, name=answers.header[column], is_holdout=True)
            tasks.append(replace(task, would_buy=responses.get(column, {}).get(row)))
    return survey_of_profiles(source, unfolding.profiles(answers.source, design.delimiter, is_coded), tasks, weights)


def _read_design(source: Source) -> tuple[Versions, list[str], bool]:
    """Also the attributes' names, and whether the design is Sawtooth's, with levels numbered from 1."""
    design, roles = source.design_table, ("version", "task", "alternative")
    if len(design.header) < 4:
        raise InputError(f"{design.source}: a design needs the columns Version, Task, Concept and the attributes.")
    found = [column for role in roles if (column := find_role(design, Options(), role)) is not None]
    version, task, concept = places = found if len(found) == len(roles) else [0, 1, 2]
    for column, role in zip(places, roles, strict=True):
        source.log.explain(design, [column], MEANINGS[role])
    columns = [column for column, name in enumerate(design.header) if name and column not in places]
    versions: Versions = {}
    for own, number, cells in zip(
        tokens(identifiers(design, version)), identifiers(design, task), design.rows, strict=True
    ):
        versions.setdefault(own, {}).setdefault(number, []).append([cells[concept], *(cells[at] for at in columns)])
    headers = [design.header[column] for column in columns]
    names = [re.sub(r"^Att \d+ - (?=.)", "", header, flags=re.IGNORECASE) for header in headers]
    source.log.origins |= {name: [header] for name, header in zip(names, headers, strict=True)}
    is_coded = names != headers or (letters(design.header[concept]) == "concept" and len(found) == len(roles))
    return {own: _by_number(tasks) for own, tasks in versions.items()}, names, is_coded


def _by_number(tasks: dict[str, list[list[str]]]) -> dict[str, list[list[str]]]:
    return dict(sorted(tasks.items(), key=lambda task: int(task[0]))) if all(map(str.isdecimal, tasks)) else tasks


def _answer_columns(source: Source, fixed_tasks: int) -> tuple[list[int], list[int], dict[int, int]]:
    """The columns of the random tasks, of the fixed ones, and for a task's column that of its dual response."""
    table, options = source.table, source.options
    named_dual = listed_columns(table, options, "would_buy")
    taken = [MEANINGS[role] for role in ("respondent", "version", "weight")]
    free = [at for at, name in enumerate(table.header) if name and source.log.meanings.get(name) not in taken]
    free = [at for at in free if not source.is_ignored(table.header[at]) and at not in named_dual]
    # Sawtooth names a task's dual response after the task, with _none added.
    stems = {column: _DUAL_NAME.fullmatch(table.header[column]) for column in free}
    dual = {task: at for at, stem in stems.items() if stem and (task := find_name(stem[1], table.header)) is not None}
    free = [column for column in free if column not in dual.values()]

    random = listed_columns(table, options, "chosen")
    fixed = [column for name in options.holdout if (column := find_name(name, table.header)) is not None]
    if fixed_tasks and not fixed:
        fixed = _in_order(table, [at for at in free if at not in random and HOLDOUT_NAME.search(table.header[at])])
    if fixed and len(fixed) != fixed_tasks:
        raise InputError(
            f"{table.source}: the design has {fixed_tasks} fixed tasks as version 0, but their answers seem to be in "
            f"{listing(table.header[at] for at in fixed)}. List one column for each with --holdout, or --ignore them."
        )
    free = [column for column in free if column not in fixed]
    named = ([at for at in free if pattern.fullmatch(table.header[at])] for pattern in _TASK_NAMES)
    random = random or _in_order(table, next((own for own in named if len(own) > 1), free))
    if named_dual and len(named_dual) != len(random):
        raise InputError(f"would-buy: list a column for each of the {len(random)} tasks, separated by commas.")
    source.assign(random, "chosen")
    source.assign(fixed, "fixed")
    dual = dict(zip(random, named_dual, strict=False)) or {task: at for task, at in dual.items() if task in random}
    return random, fixed, dual


def _in_order(table: Table, columns: list[int]) -> list[int]:
    """Task2 comes before Task10, even in a file whose columns were sorted by name."""
    parts = [re.fullmatch(r"(.*?)([0-9]{1,9})", fold(table.header[column])) for column in columns]
    numbers = {column: int(part[2]) for column, part in zip(columns, parts, strict=True) if part}
    is_series = len(numbers) == len(columns) and len({part[1] for part in parts if part}) == 1
    return sorted(columns, key=numbers.__getitem__) if is_series else columns
