"""A row for each task, with a column for each attribute of each alternative: price_1, price.car or A_price."""

import re
from dataclasses import dataclass

from robust.errors import InputError
from robust.estimation.choices.answers import Answer, place_named, read_cell
from robust.estimation.choices.assembly import survey_of_profiles
from robust.estimation.choices.extras import holdout_rows, marks, named_dual_response, read_weights
from robust.estimation.choices.roles import names_role, require_role
from robust.estimation.choices.source import Source
from robust.estimation.choices.tasks import Task
from robust.estimation.choices.unfolding import Unfolding, line_of
from robust.estimation.choices.words import MISSING, NO, YES, are_positions, means_none, position, tokens
from robust.estimation.survey import Survey
from robust.reading.names import fold, listing, quoted

NAME = "a wide table, with a row for each task"

# Each parts a header into an attribute and a label. A label may come last or first, and a number needs no separator.
_SPLITS = tuple(
    re.compile(pattern)
    for pattern in (
        r"(?P<name>.+?)[ _.:-]+\(?(?P<label>[^ _.:()-]+)\)?",
        r"(?P<name>.*?[^\d _.:-])[ _.:-]*(?P<label>\d{1,3})",
        r"(?P<label>[^ _.:-]+)[ _.:-]+(?P<name>.+)",
        r"(?P<name>.+?)[ _.:-]+(?P<label>.+)",
        r"(?P<label>.+)[ _.:-]+(?P<name>[^ _.:-]+)",
        r"(?P<label>\D+[ _]\w)[ _.:-]+(?P<name>.+)",
        r"(?P<name>.*[a-z])(?P<label>[A-Z][a-z]*)",
    )
)


@dataclass(frozen=True)
class _Grid:
    """`columns[name][label]` holds an attribute of an alternative. `labels` maps each label's token to its spelling."""

    labels: dict[str, str]
    columns: dict[str, dict[str, int]]

    def of_role(self, role: str) -> dict[str, int]:
        return next((own for name, own in self.columns.items() if names_role(name, role)), {})


def recognises(source: Source) -> bool:
    if source.options.alternatives:
        return True
    table, keys = source.table, [source.find(role) for role in ("respondent", "task")]
    repeats = len({tuple(row[at] for at in keys if at is not None) for row in table.rows}) < len(table.rows)
    if repeats and ((keys[1] is not None and keys[0] is not None) or source.find("alternative") is not None):
        return False
    return _find_grid(source) is not None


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
    attributes = {name: own for name, own in grid.columns.items() if own is not ticked and own is not offered}
    log.origins |= {name: [table.header[column] for column in own.values()] for name, own in attributes.items()}

    is_offered = {label: marks(table, at, "the rows that offer this alternative") for label, at in offered.items()}
    is_ticked = {label: marks(table, at, "the rows where it was chosen") for label, at in ticked.items()}
    keys = _answer_keys(source, grid, chosen)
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
            if (not is_offered[label][row] if label in is_offered else _is_blank(levels) and not means_none(label))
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


def _find_grid(source: Source) -> tuple[_Grid, int | None] | None:
    """The split of the headers that fills the most cells and fits the answers, and the column of the answers."""
    grids = [grid for split in _SPLITS if (grid := _grid(source, split))]
    for grid in sorted(grids, key=lambda grid: -sum(map(len, grid.columns.values()))):
        if len(grid.of_role("chosen")) > 1 and source.find("chosen") is None:
            return grid, None
        if (chosen := _chosen_column(source, grid)) is not None:
            return grid, chosen
    return None


def _grid(source: Source, split: re.Pattern[str]) -> _Grid | None:
    names, spellings, columns = dict[str, str](), dict[str, str](), dict[str, dict[str, int]]()
    roles = {source.find(role) for role in ("respondent", "task", "chosen")}
    for column, header in enumerate(source.table.header):
        if column not in roles and (parts := split.fullmatch(header)):
            (label,) = tokens([parts["label"]])
            spellings.setdefault(label, parts["label"])
            columns.setdefault(names.setdefault(fold(parts["name"]), parts["name"]), {})[label] = column
    if wanted := tokens(list(source.options.alternatives)):
        labels = wanted if set(wanted) <= set(spellings) else []
    else:
        # The widest attribute has every label, unless some other shares two of its labels and adds to them.
        widest = max(
            columns.values(),
            key=lambda own: sum(len(set(own) & set(other)) > 1 for other in columns.values()) * len(own),
            default={},
        )
        shared = [own for own in columns.values() if len(set(own) & set(widest)) > 1]
        labels = [label for label in spellings if any(label in own for own in shared)]
    if len(labels) < 2:
        return None
    if not wanted and all(position(label) is not None for label in labels) and are_positions(labels):
        labels.sort(key=lambda label: position(label) or 0)
    kept = {name: {label: at for label, at in own.items() if label in labels} for name, own in columns.items()}
    # A lone Q1 is a question of its own, whereas a lone parking_car belongs to the car.
    least = 2 if are_positions(labels) else 1
    return _Grid(
        {label: spellings[label] for label in labels}, {name: own for name, own in kept.items() if len(own) >= least}
    )


def _chosen_column(source: Source, grid: _Grid) -> int | None:
    """The column of answers, if it names the grid's alternatives. Marks on rows belong to other layouts."""
    table, labels, chosen = source.table, list(grid.labels), source.find("chosen")
    if chosen is None:
        used = {column for own in grid.columns.values() for column in own.values()}
        for column in (column for column in range(len(table.header)) if column not in used):
            answers = _answers(source, column)
            if (
                not are_positions(labels)
                and len(answers) > 1
                and all(map(lambda cell: cell in labels or means_none(cell), answers))
            ):
                return column
        if source.options.alternatives or (len(grid.columns) > 1 and _is_full(grid)):
            require_role(table, source.options, "chosen")
        return None
    answers = _answers(source, chosen)
    if source.options.alternatives or not answers <= YES | NO | {"2"}:
        named = [cell for cell in answers if place_named(cell, labels) is not None or cell.isdecimal()]
        return chosen if source.options.alternatives or 2 * len(named) > len(answers) else None
    # 0, 1 and 2 also mark the rows of a long table, and answer paired differences.
    cells = {row[at] for row in table.rows for own in grid.columns.values() for at in own.values()}
    if (any(re.match(r"-\d", cell) for cell in cells) and cells <= {"-1", "0", "1"}) or not _is_full(grid):
        return None
    return (
        chosen if "2" in answers or (len(labels) == 2 and len(grid.columns) > 1 and not cells <= {"0", "1"}) else None
    )


def _is_full(grid: _Grid) -> bool:
    return any(len(own) == len(grid.labels) for own in grid.columns.values())


def _answers(source: Source, column: int) -> set[str]:
    return set(tokens(list(set(source.table.texts(column))))) - MISSING


def _answer_keys(source: Source, grid: _Grid, chosen: int | None) -> list[str]:
    """What the answers call the alternatives: their labels, or numbers where the order of those is beyond doubt."""
    table, labels = source.table, list(grid.labels)
    answers = set() if chosen is None else _answers(source, chosen)
    if chosen is None or not all(map(str.isdecimal, answers)) or answers <= set(labels):
        if chosen is None or not answers <= YES | NO or answers <= set(labels):
            return labels
    place, count = f"{table.source}, column {quoted(table.header[chosen])}", len(labels)
    from_zero = not answers.isdisjoint(NO) and str(count) not in answers and source.options.no_choice is None
    if source.options.alternatives:
        if from_zero and not all(map(str.isdecimal, answers)):
            return [next(iter(answers & NO)), next(iter(answers & YES), "1")]
        return [str(number + (not from_zero)) for number in range(count)]
    if from_zero or not are_positions(labels):
        raise InputError(
            f"{place}: the answers {listing(sorted(answers))} do not say which of {listing(grid.labels.values())} "
            f"they mean. List these with --alternatives in the order of their numbers, from the lowest: "
            f"--alternatives {','.join(grid.labels.values())}"
        )
    return labels


def _ticked(source: Source, row: int, ticks: list[bool], rows: list[int]) -> Answer:
    if sum(ticks) > 1:
        raise InputError(f"{source.table.place(row)}: two alternatives are chosen. Keep one choice in each task.")
    return rows[ticks.index(True)] if any(ticks) else "unmarked"


def _is_blank(levels: list[str]) -> bool:
    return all(fold(level) in MISSING for level in levels)
