"""A long table: a row for each alternative that a respondent was shown."""

from collections import Counter

import numpy as np
from scipy.sparse import csr_array, hstack, vstack

from robust.errors import InputError
from robust.estimation.choices.answers import MISSING, NO, YES, Answer, read_answers, tokens
from robust.estimation.choices.features import profile_features
from robust.estimation.choices.layout import Layout, identifiers, note_left_out, varies_within
from robust.estimation.survey import Survey
from robust.reading.names import quoted
from robust.reading.tables import Table

_NOTHING = MISSING | {"0", "none", "none of these"}


def group_tasks(table: Table, layout: Layout) -> list[list[int]]:
    """The rows of each task. Without a task column, a task ends where an alternative's label comes again."""
    respondents = identifiers(table, layout.require(table, "respondent"))
    task, alternative = layout.find(table, "task"), layout.find(table, "alternative")
    tasks: dict[tuple[str, object], list[int]] = {}
    if task is not None:
        for row, key in enumerate(zip(respondents, identifiers(table, task), strict=True)):
            tasks.setdefault(key, []).append(row)
    elif alternative is not None:
        seen: Counter[tuple[str, str]] = Counter()
        for row, shown in enumerate(zip(respondents, identifiers(table, alternative), strict=True)):
            seen[shown] += 1
            tasks.setdefault((shown[0], seen[shown]), []).append(row)
        if len(set(map(len, tasks.values()))) > 1:
            layout.require(table, "task")
    else:
        return [[row] for row in range(len(table.rows))]
    return list(tasks.values())


def read_long(table: Table, layout: Layout, tasks: list[list[int]]) -> Survey:
    notes = [*table.notes, *layout.catalogue.notes]
    respondent, chosen = layout.require(table, "respondent"), layout.require(table, "chosen")
    task, alternative, none = (layout.find(table, role) for role in ("task", "alternative", "none"))
    columns = layout.others(table, [respondent, task, alternative, chosen, none], notes)
    if alternative is not None:
        _refuse_repeated_alternatives(table, alternative, tasks)
    task_of_row = np.empty(len(table.rows), dtype=int)
    task_of_row[np.concatenate(tasks)] = np.repeat(np.arange(len(tasks)), list(map(len, tasks)))
    is_take_or_leave = len(tasks) == len(table.rows)
    varying = [at for at in columns if is_take_or_leave or varies_within(task_of_row.tolist(), table.texts(at))]
    is_none = _none_rows(table, varying, none, alternative)

    answers = _settle(table, read_answers(table, chosen, alternative, tasks), tasks, layout)
    answered = [(rows, answer) for rows, answer in zip(tasks, answers, strict=True) if answer is not None]
    # Once one respondent has chosen a none option that has no row, every task is taken to have offered it.
    if any(answer == len(table.rows) for _, answer in answered):
        notes.append("An answer that is none of a task's rows was read as the none option, offered in every task.")
        answered = [_with_none(rows, answer, is_none) for rows, answer in answered]
    answered = [(rows, answer) for rows, answer in answered if len(rows) > 1]
    if len(answered) < len(tasks):
        notes.append(f"Skipped {len(tasks) - len(answered):,} of {len(tasks):,} tasks, which hold no choice.")
    if not answered:
        raise InputError(
            f"{table.source}: no task has an answer. Mark the chosen rows in {quoted(table.header[chosen])}."
        )

    products = [[row for row in rows if not is_none[row]] for rows, _ in answered]
    shown = [row for rows in products for row in rows]
    ids = identifiers(table, respondent)
    people = [ids[row] for row in shown]
    kept = [column for column in varying if varies_within(people, [table.rows[row][column] for row in shown])]
    constant = [column for column in columns if column not in kept]
    note_left_out(table, constant, "the same for all alternatives of a task", notes)
    attributes, features = profile_features(table, kept, products, layout, notes)

    has_none = any(is_none[row] for rows, _ in answered for row in rows)
    features = vstack([features, csr_array((1, features.shape[1]))])
    if has_none:
        features = hstack([features, csr_array(np.array(is_none, dtype=float)[:, None])])
    features = features.tocsr()
    rejected = [row for rows, answer in answered for row in rows if row != answer]
    winners = [answer for rows, answer in answered for _ in rows[1:]]
    return Survey.from_tasks(
        attributes,
        contrasts=features[rejected] - features[winners],
        sizes=[len(rows) - 1 for rows, _ in answered],
        respondents=[ids[rows[0]] for rows, _ in answered],
        notes=notes,
    )


def _refuse_repeated_alternatives(table: Table, alternative: int, tasks: list[list[int]]) -> None:
    for rows in tasks:
        seen = set()
        for row in rows:
            if (label := table.rows[row][alternative]) and label in seen:
                raise InputError(
                    f"{table.place(row, alternative)}: this task already has an alternative {quoted(label)}. Remove "
                    "repeated rows, or name the columns that tell tasks apart with --respondent and --task."
                )
            seen.add(label)


def _none_rows(table: Table, columns: list[int], none: int | None, alternative: int | None) -> list[bool]:
    """Whether each row is the none option, with one more entry for a none option that has no row of its own."""
    if none is not None:
        marks = tokens(table.texts(none))
        for row, mark in enumerate(marks):
            if mark not in YES and mark not in NO and mark not in MISSING:
                raise InputError(f"{table.place(row, none)}: write 1 on the rows of the none option and 0 on others.")
        return [mark in YES for mark in marks] + [True]
    nothing = np.array([[cell in _NOTHING for cell in tokens(table.texts(column))] for column in columns], dtype=bool)
    nothing = nothing.reshape(len(columns), len(table.rows))
    blank = np.asarray(nothing.all(axis=0))
    # 0 and None are also levels. A row of them is no product only if some attribute has them on no other row.
    if nothing[:, ~blank].any(axis=1).all():
        blank &= [not any(cells[column] for column in columns) for cells in table.rows]
    if alternative is not None:
        blank |= [label in ("none", "none of these") for label in tokens(table.texts(alternative))]
    return [*blank.tolist(), True]


def _settle(table: Table, answers: list[Answer], tasks: list[list[int]], layout: Layout) -> list[int | None]:
    """The chosen row of each task, None for no answer, and the row after the last for a none option without a row."""
    unmarked = [rows[0] for rows, answer in zip(tasks, answers, strict=True) if answer == "unmarked"]
    if unmarked and layout.no_choice is None:
        raise InputError(
            f"{table.place(unmarked[0])}: no alternative of this task is chosen ({len(unmarked):,} of {len(tasks):,} "
            "tasks are like this). Give --no-choice none if that means 'none of these', or --no-choice skip."
        )
    beyond = len(table.rows)
    meaning = {"none": beyond, "missing": None, "unmarked": beyond if layout.no_choice == "none" else None}
    return [answer if isinstance(answer, int) else meaning[answer] for answer in answers]


def _with_none(rows: list[int], answer: int, is_none: list[bool]) -> tuple[list[int], int]:
    beyond = len(is_none) - 1
    own = next((row for row in rows if is_none[row]), None)
    if own is None:
        return [*rows, beyond], answer
    return rows, own if answer == beyond else answer
