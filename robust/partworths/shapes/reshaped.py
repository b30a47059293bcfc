"""A wide table whose cells lie elsewhere in a file."""

from collections.abc import Iterable, Sequence

import numpy as np

from nominal.arrays import Floats
from robust.reading.names import quoted
from robust.reading.tables import Table

Spot = tuple[int, int]
"""A row and a column of the table as it was read."""


class Reshaped(Table):
    """Its first column holds the `ids`, and the others the cells at `spots`. `unused` headers get empty columns.

    Numbers are read in the original, which knows its decimal mark, and messages point there.
    """

    def __init__(
        self,
        original: Table,
        note: str,
        header: Sequence[str],
        ids: Sequence[str],
        spots: Sequence[Sequence[Spot]],
        unused: Sequence[str],
    ) -> None:
        rows = [
            [name, *(original.rows[row][column] for row, column in own), *[""] * len(unused)]
            for name, own in zip(ids, spots, strict=True)
        ]
        notes = [*original.notes, f"{original.source}: {note}"]
        super().__init__(
            original.source, [*header, *unused], rows, None, original.delimiter, notes, original.titles, original.sheet
        )
        self._original, self._spots = original, spots

    def numbers(self, column: int, rows: Iterable[int] | None = None) -> Floats:
        if not 0 < column <= len(self._spots[0]):
            return super().numbers(column, rows)
        spots = [self._spots[row][column - 1] for row in (range(len(self.rows)) if rows is None else rows)]
        if len({own for _, own in spots}) == 1:
            return self._original.numbers(spots[0][1], [row for row, _ in spots])
        return np.concatenate([self._original.numbers(own, [row]) for row, own in spots])

    def place(self, row: int, column: int | None = None) -> str:
        if column is None or not 0 < column <= len(self._spots[row]):
            return f"{self.source}, type {quoted(self.rows[row][0])}"
        return self._original.place(*self._spots[row][column - 1])
