"""Draws in a table with a row for each draw and type. Without a column for the draw, an id's n-th row is its n-th."""

from collections import Counter, deque
from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from nominal.arrays import Floats, Ints
from robust.errors import InputError
from robust.partworths import headers
from robust.partworths.draws.contract import MOST_NUMBERS, Matched, Target
from robust.partworths.left_out import left_out_note, like_utilities
from robust.partworths.matching import is_known, no_such_column
from robust.reading.names import quoted
from robust.reading.streams import Stream
from robust.reading.tables import Table

_DRAW = ("draw", "draws", "drawid", "drawnum", "drawnumber", "iteration", "iter", "sample")
_CHAIN = ("chain",)


def from_stream(stream: Stream, target: Target) -> Matched:
    head = stream.head
    columns, roles = target.columns_in(head)
    free = [column for column in range(len(head.header)) if column not in (*columns.values(), *roles.values())]
    counters = [column for column in free if headers.squeezed(head.header[column]) in (*_CHAIN, *_DRAW)]
    id_column = _id_column(head, roles, free)
    unused = [c for c in free if c not in (*counters, id_column) and not is_known(head.header[c], target.customers)]
    for column in like_utilities(head, unused, list(columns.values())):
        raise no_such_column(head, column)
    text_columns = [*counters, *([] if id_column is None else [id_column])]
    weight = [roles["weight"]] if "weight" in roles else []
    texts, blocks = _read(stream, text_columns, [*columns.values(), *weight], target)

    labels = list(zip(*texts[: len(counters)], strict=True)) if counters else None
    ids = None if id_column is None else texts[-1]
    draws, types, places = _places(head, labels, ids, sum(map(len, blocks)), target)
    target.check_size(head.source, count := int(draws.max()) + 1)
    row_of_type = np.full(types.max() + 1, -1)
    row_of_type[places] = np.arange(len(places))
    values = np.zeros((count, *target.customers.values.shape))
    weights = np.zeros(values.shape[:2])
    start = 0
    while blocks:
        block = blocks.popleft()  # each is freed once it is in place
        draw, row = draws[start : start + len(block)], row_of_type[types[start : start + len(block)]]
        start, kept = start + len(block), row >= 0
        values[draw[kept, None], row[kept, None], list(columns)] = block[kept, : len(columns)]
        weights[draw[kept], row[kept]] = block[kept, -1] if weight else 1
    notes = (*head.notes, *left_out_note(head, tuple(column for column in unused if head.header[column])))
    return Matched(head.source, values, weights if np.ptp(weights, axis=0).any() else None, notes)


def _id_column(head: Table, roles: dict[str, int], free: list[int]) -> int | None:
    """Ids repeat here. So row numbers are none, and a label such as `segment` can be one."""
    if "id" in roles and head.header[roles["id"]]:
        return roles["id"]
    labels = [column for column in free if headers.squeezed(head.header[column]) in headers.LABELS]
    if labels or head.header[0]:
        return next(iter(labels), None)
    is_row_number = head.texts(0) in ([str(row + base) for row in range(len(head.rows))] for base in (0, 1))
    return None if is_row_number else 0


def _read(
    stream: Stream, text_columns: list[int], number_columns: list[int], target: Target
) -> tuple[list[list[str]], deque[Floats]]:
    texts: list[list[str]] = [[] for _ in text_columns]
    blocks, size, spellings = deque[Floats](), 0, dict[str, str]()
    for piece in stream.pieces(text_columns, number_columns):
        if (size := size + piece.numbers.size) > MOST_NUMBERS:
            target.check_size(stream.head.source, size)
        blocks.append(piece.numbers)
        for column, cells in zip(texts, piece.texts, strict=True):
            column += map(spellings.setdefault, cells, cells)
    return texts, blocks


def _places(
    head: Table, labels: list[tuple[str, ...]] | None, ids: list[str] | None, rows: int, target: Target
) -> tuple[Ints, Ints, list[int]]:
    """The draw and the type of each row, and the place among those types of each one that is in use."""
    if ids is None and labels is None and len(target.ids) > 1:
        raise InputError(
            f"{head.source}: no column says whose draw a row is. Add the column id, with the ids of the partworths."
        )
    if ids is None:
        draws = _numbered(labels or range(rows))
        types = _occurrences(draws)
        names = [f"row {row + 1}" for row in range(types.max() + 1)]
        places = target.places_by_order(head.source, len(names))
    else:
        types, names = _numbered(ids), list(dict.fromkeys(ids))
        draws = _occurrences(types) if labels is None else _numbered(labels)
        places = target.places_by_id(head.source, names)
        if draws.max() + 1 == rows > len(names) > 1:
            draws = _occurrences(types)  # the column counts rows, and not draws
    _refuse_gaps(head.source, draws, types, names, [" ".join(label) for label in dict.fromkeys(labels or [])])
    return draws, types, places


def _numbered(cells: Iterable[Hashable]) -> Ints:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(cell, len(numbers)) for cell in cells])


def _occurrences(numbers: Ints) -> Ints:
    """How often each entry has occurred before."""
    order, counts = np.argsort(numbers, kind="stable"), np.bincount(numbers)
    before = np.empty_like(numbers)
    before[order] = np.arange(len(numbers)) - np.repeat(np.cumsum(counts) - counts, counts)
    return before


def _refuse_gaps(source: str, draws: Ints, types: Ints, names: Sequence[str], labels: Sequence[str]) -> None:
    """Every type needs every draw, once."""
    counts = np.bincount(types)
    usual = Counter(counts.tolist()).most_common(1)[0][0]
    for place in np.flatnonzero(counts != usual).tolist():
        raise InputError(
            f"{source}: {quoted(names[place])} has {counts[place]:,} draws, but most types have {usual:,}. "
            "Give each type a row for every draw."
        )
    for row in np.flatnonzero(_occurrences(_numbered((draws * len(names) + types).tolist()))):
        raise InputError(
            f"{source}: {quoted(names[types[row]])} has the draw {quoted(labels[draws[row]])} twice. "
            "Remove one of the rows, or add a column chain if they are of different chains."
        )
    for draw in np.flatnonzero(np.bincount(draws) < len(names)).tolist():
        missing = np.setdiff1d(np.arange(len(names)), types[draws == draw])[0]
        raise InputError(
            f"{source}: {quoted(names[missing])} has no row for the draw {quoted(labels[draw])}. "
            "Number the draws of every type alike."
        )
