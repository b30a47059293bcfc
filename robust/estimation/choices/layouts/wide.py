"""A row for each task, with a column for each attribute of each alternative: price_1, price.car or A_price."""

from robust.errors import InputError
from robust.estimation.choices.answers import Answer, place_named, read_cell
from robust.estimation.choices.assembly import survey_of_profiles
from robust.estimation.choices.extras import holdout_rows, marks, named_dual_response, read_weights
from robust.estimation.choices.grid import Grid, find_grids
from robust.estimation.choices.layouts.long import group_rows
from robust.estimation.choices.roles import require_role, varies_within
from robust.estimation.choices.source import Source
from robust.estimation.choices.tasks import Task
from robust.estimation.choices.unfolding import Unfolding, line_of
from robust.estimation.choices.words import MISSING, NO, YES, are_positions, means_none, position, tokens
from robust.estimation.survey import Survey
from robust.reading.names import fold, listing, quoted
from robust.reading.tables import Table

NAME = "a wide table, with a row for each task"


def recognises(source: Source) -> bool:
    if source.options.alternatives:
        return True
    if source.find("respondent") is not None:
        has_long_tasks = max(map(len, group_rows(source))) > 1
    else:
        task = source.find("task")
        has_long_tasks = task is not None and len(set(source.table.texts(task))) < len(source.table.rows)
    return not has_long_tasks and _find_grid(source) is not None


def read(source: Source) -> Survey:
    table, log, found = source.table, source.log, _find_grid(source)
    if found is None:
        raise InputError(
            f"{table.source}: no columns are named after each of {listing(source.options.alternatives)}, as "
            f"price_{source.options.alternatives[0]} would be. Check --alternatives and --chosen."
        )
    grid, chosen = found
    people, task = source.people(), source.take("task")
    weights, would_buy = read_weights(source, dict(enumerate(people))), named_dual_response(source)
    is_holdout = holdout_rows(source, task)
    ticked, offered = ({} if chosen is not None else grid.of_role("chosen")), grid.of_role("available")
    source.assign([chosen, *ticked.values()], "chosen")
    source.assign(offered.values(), "available")
    attributes = {
        name: own
        for name, own in grid.columns.items()
        if own is not ticked and own is not offered and not _describes_people(table, list(own.values()), people)
    }
    is_filled = {
        label: not _is_blank(
            list({cell for own in attributes.values() if label in own for cell in table.texts(own[label])})
        )
        for label in grid.labels
    }
    log.origins |= {name: [table.header[column] for column in own.values()] for name, own in attributes.items()}

    is_offered = {label: marks(table, at, "the rows that offer this alternative") for label, at in offered.items()}
    is_ticked = {label: marks(table, at, "the rows where it was chosen") for label, at in ticked.items()}
    keys = [] if chosen is None else _answer_keys(source, grid, chosen)
    unfolding, tasks, counts = Unfolding(source, list(attributes)), [], dict.fromkeys(people, 0)
    for row, cells in enumerate(table.rows):
        profiles = [
            [spelling, *(cells[own[label]] if label in own else "" for own in attributes.values())]
            for label, spelling in grid.labels.items()
        ]
        rows = unfolding.add(line_of(table, row), profiles)
        if chosen is None:
            answer = _ticked(source, row, [label in is_ticked and is_ticked[label][row] for label in grid.labels], rows)
        else:
            answer = read_cell(table, row, chosen, keys, rows)
        absent = {
            own: label
            for own, label, (_, *levels) in zip(rows, grid.labels, profiles, strict=True)
            if (not is_offered[label][row] if label in is_offered else is_filled[label] and _is_blank(levels))
        }
        if isinstance(answer, int) and answer in absent:
            raise InputError(
                f"{table.place(row)}: {quoted(grid.labels[absent[answer]])} is chosen, but was not offered or has no "
                "levels. Correct the row; if it is the none option, write none as the answer."
            )
        counts[people[row]] += 1
        name = str(counts[people[row]]) if task is None else cells[task]
        shown = [own for own in rows if own not in absent] or rows[:1]
        tasks.append(Task(people[row], name, shown, answer, would_buy.get(row), is_holdout[row]))
    return survey_of_profiles(source, unfolding.profiles(table.source, table.delimiter), tasks, weights)


def _find_grid(source: Source) -> tuple[Grid, int | None] | None:
    """The grid whose alternatives the answers name, and the column of those, unless each alternative has its own."""
    table, chosen = source.table, source.find("chosen")
    roles = {chosen, source.find("respondent"), source.find("task")}
    free = [column for column in range(len(table.header)) if column not in roles]
    grids = find_grids(table, free, list(source.options.alternatives))
    for grid in grids:
        if chosen is None and len(grid.of_role("chosen")) > 1:
            return grid, None
        if chosen is None and (naming := [at for at in free if _holds_labels(source, at, grid)]):
            return grid, naming[0]
        if chosen is not None and (source.options.alternatives or _answers_fit(source, chosen, grid)):
            return grid, chosen
    if grids and (source.options.alternatives or grids[0].full_attributes > 1):
        require_role(table, source.options, "chosen")
    return None


def _holds_labels(source: Source, column: int, grid: Grid) -> bool:
    if column in grid.used or are_positions(grid.labels):
        return False
    answers = _answers(source, column)
    return len(answers) > 1 and all(cell in grid.labels or means_none(cell) for cell in answers)


def _answers_fit(source: Source, chosen: int, grid: Grid) -> bool:
    answers, labels = _answers(source, chosen), list(grid.labels)
    if not answers <= YES | NO | {"2"}:
        return 2 * sum(cell.isdecimal() or place_named(cell, labels) is not None for cell in answers) > len(answers)
    # Such answers also go with paired differences, and with single products to take or leave.
    cells = set(tokens(list({row[column] for row in source.table.rows for column in grid.used})))
    if any(cell.startswith("-") for cell in cells - MISSING):
        return grid.full_attributes > 1 and "2" in answers and not cells <= {"-1", "0", "1"}
    if "2" in answers:
        return grid.full_attributes > 0
    return len(labels) == 2 and grid.full_attributes > 1 and not cells <= {"0", "1"}


def _answers(source: Source, column: int) -> set[str]:
    return set(tokens(list(set(source.table.texts(column))))) - MISSING


def _answer_keys(source: Source, grid: Grid, chosen: int) -> list[str]:
    """What the answers call the alternatives: their labels, or numbers where the order of those is beyond doubt."""
    labels, answers = list(grid.labels), _answers(source, chosen)
    numbers = {cell for cell in answers if cell.isdecimal()}
    if answers <= set(labels) or not (numbers or answers <= YES | NO):
        return labels
    from_zero = "0" in numbers and str(len(labels)) not in numbers and source.options.no_choice is None
    if source.options.alternatives:
        if not numbers:
            return [next(iter(answers & NO), "0"), next(iter(answers & YES), "1")]
        return [str(number + (not from_zero)) for number in range(len(labels))]
    if numbers and not from_zero and are_positions(labels):
        return labels if all(map(position, labels)) else [str(number + 1) for number in range(len(labels))]
    raise InputError(
        f"{source.table.source}, column {quoted(source.table.header[chosen])}: the answers {listing(sorted(answers))} "
        f"do not say which of {listing(grid.labels.values())} they mean. List these with --alternatives, in the order "
        "of their numbers and separated by commas."
    )


def _describes_people(table: Table, columns: list[int], people: list[str]) -> bool:
    """Whether columns such as child_1 and child_2 differ between respondents, but never between one's tasks."""
    cells = [tuple(row[column] for column in columns) for row in table.rows]
    return 2 * len(set(people)) <= len(people) and len(set(cells)) > 1 and not varies_within(people, cells)


def _ticked(source: Source, row: int, ticks: list[bool], rows: list[int]) -> Answer:
    if sum(ticks) > 1:
        raise InputError(f"{source.table.place(row)}: two alternatives are chosen. Keep one choice in each task.")
    return rows[ticks.index(True)] if any(ticks) else "unmarked"


def _is_blank(levels: list[str]) -> bool:
    return all(fold(level) in MISSING for level in levels)
