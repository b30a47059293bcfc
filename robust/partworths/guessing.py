"""A first `attributes` list for a table whose header does not name them, for the user to check."""

from typing import Any, NamedTuple

from nominal.arrays import Floats
from robust.errors import InputError
from robust.partworths import headers
from robust.partworths.pair_headers import pair_headers
from robust.reading.names import fold
from robust.reading.tables import Table


class Guess(NamedTuple):
    """`attributes` is empty where the header says it all. Unless `is_usable`, they are only a list of columns."""

    attributes: list[dict[str, Any]]
    advice: list[str]
    is_usable: bool = True


def holds_answers(table: Table) -> bool:
    """Whether a column marks chosen alternatives, as in a table of survey answers."""
    return any(
        fold(header) in ("chosen", "choice", "response") and set(table.texts(column)) == {"0", "1"}
        for column, header in enumerate(table.header)
    )


def guess_attributes(table: Table) -> Guess:
    """For a wide table. Interactions need no entry, and are passed over."""
    pairs = pair_headers(table, [], range(len(table.header)))
    columns = [column for column in range(len(table.header)) if column not in pairs]
    colons = headers.with_colons(table, columns) if _mostly_colons(table, columns) else {}
    if not colons and (coded := headers.with_codes(table, columns)):
        return _from_codes(table, coded)
    named = colons or headers.with_underscores(table, columns)
    runs = _zero_sum_runs(table, columns)
    in_named = {column for levels in named.values() for column in levels.values()}
    if colons or (named and all(set(run) <= in_named for run in runs)):
        return Guess([], [])
    advice = "The file names no attributes. These are the neighbouring columns that sum to zero: check and name them."
    if runs:
        return Guess(_numbered(table, runs), [advice])
    if not (runs := _distinct_runs(table, columns)):
        raise InputError(f"{table.source}: no column holds partworths. For survey answers, use `robust fit`.")
    advice = "Required: the file does not show which columns belong together. Give each attribute a line of its own."
    return Guess(_numbered(table, runs), [advice], is_usable=False)


def _mostly_colons(table: Table, columns: list[int]) -> bool:
    """Bare labels may hold a colon too, as 16:9 does."""
    names = [table.header[column] for column in columns]
    marked = [name for name in names if ":" in name and not headers.is_bookkeeping(name)]
    return any(": " in name for name in marked) or len(marked) > len(names) / 2


def _from_codes(table: Table, coded: headers.Groups) -> Guess:
    advice = ["Replace each name and level by your own. `columns` ties them to the table."]
    if any(len(levels) == 1 for levels in coded.values()):
        advice.append("A single column is read as a slope: replace 0 and 1 by the values to try.")
    attributes = [
        {
            "name": name,
            **({"levels": list(levels)} if len(levels) > 1 else {"values": [0, 1]}),
            "columns": [table.header[column] for column in levels.values()],
        }
        for name, levels in coded.items()
    ]
    return Guess(attributes, advice)


def _numbered(table: Table, runs: list[list[int]]) -> list[dict[str, Any]]:
    return [
        {"name": f"Attribute {number}", "levels": [table.header[column] for column in run]}
        for number, run in enumerate(runs, start=1)
    ]


def _distinct_runs(table: Table, columns: list[int]) -> list[list[int]]:
    """The columns that may be levels, split only where a label repeats."""
    runs: list[list[int]] = []
    for column in columns:
        header = table.header[column]
        if not (headers.is_bookkeeping(header) or headers.has_role(header)) and table.is_numeric(column):
            if not runs or any(fold(table.header[other]) == fold(header) for other in runs[-1]):
                runs.append([])
            runs[-1].append(column)
    return runs


def _zero_sum_runs(table: Table, columns: list[int]) -> list[list[int]]:
    """Neighbouring columns that sum to zero in every row, as the levels of one attribute do."""
    runs: list[list[int]] = []
    waiting: dict[int, Floats] = {}
    for column, header in enumerate(table.header):
        if not (header and column in columns and table.is_numeric(column) and all(table.texts(column))):
            waiting = {}
            continue
        waiting = {other: numbers for other, numbers in waiting.items() if fold(table.header[other]) != fold(header)}
        waiting[column] = table.numbers(column)
        for length in range(2, len(waiting) + 1):
            if headers.sum_to_zero(list(waiting.values())[-length:]):
                runs.append(list(waiting)[-length:])
                waiting = {}
                break
    return runs
