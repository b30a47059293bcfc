"""From a layout's tasks and profiles to the Survey that the estimators see."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, hstack

from robust.errors import InputError
from robust.estimation.choices.attributes import Attributes
from robust.estimation.choices.exclusions import find_exclusions
from robust.estimation.choices.extras import Weights
from robust.estimation.choices.features import product_features
from robust.estimation.choices.none_option import none_rows, without_blanks
from robust.estimation.choices.positions import label_column, without_positions
from robust.estimation.choices.roles import MEANINGS, varies_within
from robust.estimation.choices.source import Source
from robust.estimation.choices.tasks import Profiles, Task
from robust.estimation.choices.words import tokens
from robust.estimation.survey import Attribute, Holdout, Survey
from robust.reading.names import find_name, listing, quoted


def survey_of_profiles(source: Source, profiles: Profiles, tasks: list[Task], weights: Weights | None) -> Survey:
    table, log = profiles.table, source.log
    columns = without_positions(source, profiles, tasks)
    owners = [place for place, task in enumerate(tasks) for _ in task.rows]
    rows = [row for task in tasks for row in task.rows]
    is_take_or_leave = len(rows) == len(tasks)
    varying = [at for at in columns if is_take_or_leave or varies_within(owners, [table.rows[row][at] for row in rows])]
    # One more row, after the last, stands for a none option that has no row of its own.
    is_none = [*none_rows(source, profiles, varying, tasks), True]

    tasks = _answered(source, profiles, without_blanks(source, profiles, tasks, is_none), is_none)
    products = [[row for row in task.rows if not is_none[row]] for task in tasks]
    rows = [row for own in products for row in own]
    people = [task.respondent for task, own in zip(tasks, products, strict=True) for _ in own]
    if len(set(people)) == len(people):  # with one product each, nothing varies for anyone
        people = [""] * len(people)
    kept = [column for column in varying if varies_within(people, [table.rows[row][column] for row in rows])]
    log.leave_out(table, [at for at in columns if at not in kept], "the same for all alternatives of a task")
    offers = [replace(task, rows=own) for task, own in zip(tasks, products, strict=True)]
    attributes = Attributes(source, profiles, kept, label_column(source, profiles, kept, offers), products)

    interactions, own = product_features(source, table.source, attributes.shown)
    features = csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), (len(is_none), len(rows))) @ own
    if any(task.would_buy is not None or any(is_none[row] for row in task.rows) for task in tasks):
        features = csr_array(hstack([features, csr_array(np.array(is_none, dtype=float)[:, None])]))
    exclusions = find_exclusions(
        attributes.shown, attributes.switches, np.repeat(np.arange(len(tasks)), list(map(len, products)))
    )
    if exclusions:
        log.notes.append(
            f"Some levels of {listing(dict.fromkeys(name for each in exclusions for name in each))} never occur "
            "together. The written study has rules against them, which a study of your own needs too."
        )
    survey = survey_of_features(source, [each.attribute for each in attributes.shown], features, tasks, weights)
    return replace(survey, interactions=tuple(interactions), exclusions=tuple(exclusions))


def survey_of_features(
    source: Source, attributes: Sequence[Attribute], features: csr_array, tasks: list[Task], weights: Weights | None
) -> Survey:
    """Every task's answer is one of its rows of `features`. The last row is the none option of dual responses."""
    tasks = _with_named_holdouts(source, tasks)
    if weights is not None and (unweighted := {task.respondent for task in tasks if not weights[task.respondent]}):
        source.log.notes.append(f"Left out {len(unweighted):,} of the respondents, whose weight is 0.")
        tasks = [task for task in tasks if task.respondent not in unweighted]
    fitted, none = [task for task in tasks if not task.is_holdout], features.shape[0] - 1
    if not fitted:
        raise InputError("No task is left to fit. Hold out fewer with --holdout, and give some weight above 0.")
    dual = [
        replace(task, rows=[int(task.answer), none], answer=task.answer if task.would_buy else none)
        for task in fitted
        if task.would_buy is not None
    ]
    fitted += dual
    rejected = [row for task in fitted for row in task.rows if row != task.answer]
    winners = [task.answer for task in fitted for _ in task.rows[1:]]
    sizes, people = [len(task.rows) - 1 for task in fitted], [task.respondent for task in fitted]
    survey = Survey.from_tasks(attributes, features[rejected] - features[winners], sizes, people)

    holdouts = _holdouts(source, survey, features, [task for task in tasks if task.is_holdout])
    stated = None if weights is None else np.array([weights[name] for name in survey.respondents])
    return replace(survey, stated_weights=stated, holdouts=tuple(holdouts), dual_responses=len(dual))


def _holdouts(source: Source, survey: Survey, features: csr_array, tasks: list[Task]) -> Iterator[Holdout]:
    if not tasks:
        return
    places = {name: place for place, name in enumerate(survey.respondents)}
    strangers = sum(task.respondent not in places for task in tasks)
    source.log.notes.append(
        f"Kept {len(tasks):,} answers to holdout tasks out of the fit."
        + f" {strangers:,} of them cannot be checked, as their respondents answered nothing else." * bool(strangers)
    )
    shown = features[[row for task in tasks for row in task.rows]].toarray()
    for task, own in zip(tasks, np.split(shown, np.cumsum([len(task.rows) for task in tasks])), strict=False):
        if task.respondent in places:
            yield Holdout(task.name, places[task.respondent], own, task.rows.index(int(task.answer)))


def _answered(source: Source, profiles: Profiles, tasks: list[Task], is_none: list[bool]) -> list[Task]:
    """The tasks that hold a choice, each with one of its rows as the answer."""
    table, no_choice, beyond = profiles.table, source.options.no_choice, len(is_none) - 1
    unmarked = [task for task in tasks if task.answer == "unmarked"]
    if unmarked and no_choice is None:
        raise InputError(
            f"{table.place(unmarked[0].rows[0])}: no alternative of this task is chosen ({len(unmarked):,} of "
            f"{len(tasks):,} tasks are like this). Give --no-choice none if that means 'none of these', or "
            "--no-choice skip."
        )
    meaning = {"none": beyond} | ({"unmarked": beyond} if no_choice == "none" else {})
    answered = [
        task if isinstance(task.answer, int) else replace(task, answer=meaning.get(task.answer, "missing"))
        for task in tasks
    ]
    answered = [task for task in answered if task.answer != "missing"]
    # Once one respondent has chosen a none option that has no row, every task is taken to have offered it.
    if any(task.answer == beyond for task in answered):
        source.log.notes.append(
            "An answer that is none of a task's rows was read as the none option, offered in every task."
        )
        answered = [_with_none(task, is_none) for task in answered]
    answered = [
        replace(task, would_buy=None) if is_none[int(task.answer)] else task for task in answered if len(task.rows) > 1
    ]
    if len(answered) < len(tasks):
        source.log.notes.append(
            f"Skipped {len(tasks) - len(answered):,} of {len(tasks):,} tasks, which hold no choice."
        )
    if not answered:
        raise InputError(f"{table.source}: no task has an answer. Mark the chosen alternatives, or give --chosen.")
    return answered


def _with_none(task: Task, is_none: list[bool]) -> Task:
    beyond = len(is_none) - 1
    own = next((row for row in task.rows if is_none[row]), None)
    if own is None:
        return replace(task, rows=[*task.rows, beyond])
    return replace(task, answer=own) if task.answer == beyond else task


def _with_named_holdouts(source: Source, tasks: list[Task]) -> list[Task]:
    """What --holdout names is a column, which its layout has read, or else a task."""
    read = [
        name for name, meaning in source.log.meanings.items() if meaning in (MEANINGS["holdout"], MEANINGS["fixed"])
    ]
    named = [name for name in source.options.holdout if find_name(name, read) is None]
    names = tokens([task.name for task in tasks])
    wanted = tokens(named)
    for name, token in zip(named, wanted, strict=True):
        if token not in names:
            raise InputError(
                f"holdout: there is no task or column of marks called {quoted(name)}. "
                f"The tasks are {listing(dict.fromkeys(task.name for task in tasks))}."
            )
    return [replace(task, is_holdout=True) if name in wanted else task for task, name in zip(tasks, names, strict=True)]
