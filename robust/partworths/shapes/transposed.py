"""A row for each level, and a column for each type. A list of one model's coefficients is such a table too."""

import re

import numpy as np

from nominal.arrays import Floats
from robust.errors import InputError
from robust.partworths import headers
from robust.partworths.left_out import column_name
from robust.partworths.options import TableOptions
from robust.partworths.shapes.labels import UTILITY, Labels, named_column, wide_header
from robust.partworths.shapes.reshaped import Reshaped
from robust.reading.names import fold, listing
from robust.reading.numbers import parse_number, readings
from robust.reading.tables import Table

_STATISTIC = re.compile(
    r"\b(st(d|andard)?\.? ?(dev|err)\w*|variance|[tzp][.-]? ?(ratio|value|val|stat|score)\w*|statistic|conf|hdi|"
    r"importances?|r hat|ess)\b|^[\d.,]+ ?%$"
)
# A segment may be called so too, so the numbers must bear it out.
_SPREAD = re.compile(r"\b(s\.?[de]|std|var|pr)\b|^p$")
_BOUND = re.compile(r"\b(lower|upper|ci)\b")


def from_transposed(table: Table, labels: Labels, options: TableOptions) -> Table | None:
    ignored = set(map(fold, options.ignore_columns))
    others = [column for column in range(len(table.header)) if column not in labels and any(table.texts(column))]
    numeric = [c for c in others if fold(column_name(table, c)) not in ignored and _holds_numbers(table, c)]
    types = _types(table, numeric)
    if not types:
        return None
    header = wide_header(table, labels, range(len(table.rows)), types)
    note = f"read a row for each level, and as types the columns {listing(column_name(table, c) for c in types)}."
    spots = [[(row, column) for row in header] for column in types]
    unused = [column_name(table, column) for column in others if column not in types]
    return Reshaped(table, note, ["id", *header.values()], [table.header[column] for column in types], spots, unused)


def _holds_numbers(table: Table, column: int) -> bool:
    """Mostly, so that a type with a faulty cell is refused and not dropped."""
    cells = [cell for cell in table.texts(column) if cell]
    return 2 * sum(map(bool, map(readings, cells))) > len(cells)


def _types(table: Table, numeric: list[int]) -> list[int]:
    """Standard errors and the like are no types, and nor are the levels' numbers or a mean of the other columns."""
    words = {column: fold(table.header[column]).replace("_", " ") for column in numeric}
    plain = [column for column in numeric if not _is_statistic(table, column, words)] or numeric[: len(numeric) == 1]
    if (only := named_column(table, UTILITY, set(range(len(table.header))) - set(plain))) is not None:
        table.refuse_duplicates([column for column in plain if words[column] == words[only]])
        return [only]
    counts = [c for c in plain if all(cell.isdecimal() for cell in table.texts(c) if cell) and _exceeds_1(table, c)]
    plain = [column for column in plain if column not in counts] or plain
    if any(words[column] == "median" for column in plain) and any(words[column] == "mean" for column in plain):
        return [column for column in plain if words[column] == "mean"]
    for column in (column for column in plain if headers.squeezed(table.header[column]) in headers.ROLES["weight"]):
        raise InputError(
            f"{table.place(0, column)}: with a column for each type, their weights go in a row called weight. "
            "If this column is something else, list it under market.ignore_columns."
        )
    return [column for column in plain if words[column] not in headers.SUMMARIES] or plain


def _is_statistic(table: Table, column: int, words: dict[int, str]) -> bool:
    def numbers(own: int) -> Floats:
        return np.array(
            [parse_number(cell, table.decimal_mark(own)) if cell else None for cell in table.texts(own)], float
        )

    name = words[column]
    if _SPREAD.search(name):
        return not (numbers(column) < 0).any()
    if _BOUND.search(name) or name in ("t", "z"):
        own, others = numbers(column), [numbers(other) for other in words if other != column]
        signs = [own - other if _BOUND.search(name) else own * other for other in others]
        return any(not ((sign < 0).any() and (sign > 0).any()) for sign in signs)
    return _STATISTIC.search(name) is not None


def _exceeds_1(table: Table, column: int) -> bool:
    return any(int(cell) > 1 for cell in table.texts(column) if cell)
