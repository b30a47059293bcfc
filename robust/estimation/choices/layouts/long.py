"""A long table: a row for each alternative that a respondent was shown."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from robust.errors import InputError
from robust.estimation.choices.answers import Answer, read_answers
from robust.estimation.choices.assembly import survey_of_profiles
from robust.estimation.choices.extras import holdout_rows, named_dual_response, read_weights
from robust.estimation.choices.positions import is_position_column
from robust.estimation.choices.roles import TASKS_ACROSS_FILE, identifiers, require_role
from robust.estimation.choices.source import Source
from robust.estimation.choices.tasks import Profiles, Task
from robust.estimation.choices.words import MISSING, NO, YES, letters, tokens
from robust.estimation.survey import Survey
from robust.reading.names import quoted
from robust.reading.tables import Table

NAME = "a long table, with a row for each alternative"

_CODED_HEADER = re.compile(r"att(r|ribute)?[ _.]?\d+( - .+)?", re.IGNORECASE)


def recognises(source: Source) -> bool:
    return True


def read(source: Source) -> Survey:
    table, people = source.table, _people(source)
    groups = group_rows(source)
    chosen, task = source.require("chosen"), source.take("task")
    alternative, none = _alternative_column(source), source.take("none")
    source.assign([alternative], "alternative")
    if source.take("respondent") is None:
        source.log.notes.append("Each task was taken for a respondent of its own. If not, give --respondent.")
    if alternative is not None:
        _refuse_repeated_alternatives(table, alternative, groups)

    weights = read_weights(source, dict(enumerate(people)))
    is_holdout, counts = holdout_rows(source, task), Counter[str]()
    answers = read_answers(table, chosen, alternative, groups)
    would_buy = _dual_responses(named_dual_response(source), groups, answers)
    tasks = []
    for rows, answer, dual in zip(groups, answers, would_buy, strict=True):
        counts[people[rows[0]]] += 1
        name = str(counts[people[rows[0]]]) if task is None else table.rows[rows[0]][task]
        tasks.append(Task(people[rows[0]], name, rows, answer, dual, any(is_holdout[row] for row in rows)))
    tasks = _offered(source, tasks)

    columns = source.free_columns()
    is_sawtooth = any(letters(name) == "sysrespnum" for name in table.header)
    coded = frozenset(at for at in columns if is_sawtooth or _CODED_HEADER.fullmatch(table.header[at]))
    return survey_of_profiles(source, Profiles(table, columns, alternative, none, coded), tasks, weights)


def group_rows(source: Source) -> list[list[int]]:
    """The rows of each task. Without a task column, a task ends where an alternative's label comes again."""
    table, people = source.table, _people(source)
    keys: Sequence[object] = range(len(people))
    if (task := source.find("task")) is not None:
        keys = identifiers(table, task)
    elif (alternative := _alternative_column(source)) is not None:
        seen: Counter[tuple[str, str]] = Counter()
        keys = []
        for shown in zip(people, tokens(identifiers(table, alternative)), strict=True):
            seen[shown] += 1
            keys.append(seen[shown])
        if max(seen.values()) > 1 and len(set(Counter(zip(people, keys, strict=True)).values())) > 1:
            require_role(table, source.options, "task")
    elif _chose_once(source, people):
        keys = people
    groups: dict[tuple[str, object], list[int]] = {}
    for row, key in enumerate(zip(people, keys, strict=True)):
        groups.setdefault(key, []).append(row)
    return list(groups.values())


def _people(source: Source) -> list[str]:
    """A file whose tasks are numbered throughout may lack respondents."""
    table, task = source.table, source.find("task")
    if source.find("respondent") is None and task is not None and letters(table.header[task]) in TASKS_ACROSS_FILE:
        return identifiers(table, task)
    if source.find("respondent") is None and source.find("version") is not None and source.find("chosen") is None:
        raise InputError(
            f"{table.source}: this is a design, which holds the tasks but no answers. Give it as --design, and as "
            "the choices a table with a row per respondent: id, version, and the chosen concept in each task."
        )
    return identifiers(table, require_role(table, source.options, "respondent"))


def _alternative_column(source: Source) -> int | None:
    """A column of places on the screen stands in, where nothing else divides the rows into tasks."""
    if (alternative := source.find("alternative")) is not None or source.find("task") is not None:
        return alternative
    table = source.table
    free = [at for at, name in enumerate(table.header) if not source.is_ignored(name) and at != source.find("chosen")]
    return next((column for column in free if is_position_column(table, column)), None)


def _chose_once(source: Source, people: list[str]) -> bool:
    """Whether there are several people, of whom none has more than one chosen row."""
    if (chosen := source.find("chosen")) is None or len(set(people)) < 2:
        return False
    cells = tokens(source.table.texts(chosen))
    marked = [person for person, cell in zip(people, cells, strict=True) if cell not in NO and cell not in MISSING]
    return len(marked) == len(set(marked))


def _dual_responses(given: dict[int, bool], groups: list[list[int]], answers: list[Answer]) -> list[bool | None]:
    """The response stands on one of a task's rows, or on all. If each product has its own, the chosen counts."""
    own = [[given[row] for row in rows if row in given] for rows in groups]
    if any(1 < sum(responses) < len(responses) for responses in own):
        return [given.get(answer) if isinstance(answer, int) else None for answer in answers]
    return [any(responses) if responses else None for responses in own]


def _offered(source: Source, tasks: list[Task]) -> list[Task]:
    """The tasks without the rows that a column marks as not available. If such a row is chosen, it is an attribute."""
    if (column := source.find("available")) is None:
        return tasks
    cells = tokens(source.table.texts(column))
    if not set(cells) <= YES | NO or any(isinstance(task.answer, int) and cells[task.answer] in NO for task in tasks):
        return tasks
    source.assign([column], "available")
    source.log.notes.append(f"Rows with 0 in {quoted(source.table.header[column])} were taken as not offered.")
    return [replace(task, rows=[row for row in task.rows if cells[row] in YES] or task.rows[:1]) for task in tasks]


def _refuse_repeated_alternatives(table: Table, alternative: int, groups: list[list[int]]) -> None:
    for rows in groups:
        seen = set()
        for row in rows:
            if (label := table.rows[row][alternative]) and label in seen:
                raise InputError(
                    f"{table.place(row, alternative)}: this task already has an alternative {quoted(label)}. Remove "
                    "repeated rows, or name the columns that tell tasks apart with --respondent and --task."
                )
            seen.add(label)
