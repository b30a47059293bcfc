"""Tables from CSV, TSV, xlsx and DataFrames, as text cells under a header."""

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, Self

import numpy as np

from nominal.arrays import Floats
from robust.errors import InputError
from robust.reading.cells import cell_text, read_sheets
from robust.reading.grid import find_grid
from robust.reading.names import fold, listing, quoted, suggest
from robust.reading.numbers import Mark, marks_in, parse_number, readings
from robust.reading.text import read_bytes

_SAMPLED_ROWS = 200


class Table:
    """Rows of clean text cells, all as long as the header. Tables are shared through a cache: never change one.

    Header names may be empty or repeated; `find` refuses a repeated one. `lines` holds each row's line in the file,
    and is None for a table from memory. `notes` tell the user what was assumed or skipped, and `titles` are the lines
    above the header. In a workbook, `sheet` is its sheet's name, and the first table has the `others`.
    """

    def __init__(
        self,
        source: str,
        header: Sequence[str],
        rows: Sequence[Sequence[str]],
        lines: Sequence[int] | None = None,
        delimiter: str = "",
        notes: Sequence[str] = (),
        titles: Sequence[str] = (),
        sheet: str = "",
    ) -> None:
        self.source = source
        self.header = tuple(header)
        self.rows = rows
        self.lines = lines
        self.delimiter = delimiter
        self.notes = tuple(notes)
        self.titles = tuple(titles)
        self.sheet = sheet
        self.others: tuple[Table, ...] = ()

    @classmethod
    def from_values(cls, header: Iterable[object], rows: Iterable[Iterable[object]], source: str) -> Self:
        table = cls(source, list(map(cell_text, header)), [list(map(cell_text, row)) for row in rows])
        if not table.rows:
            raise InputError(f"{source}: the table has no rows. Add at least one.")
        for number, row in enumerate(table.rows):
            if len(row) != len(table.header):
                raise InputError(f"{table.place(number)}: give one cell for each of the {len(table.header)} columns.")
        return table

    @classmethod
    def from_frame(cls, frame: Any, source: str = "the DataFrame") -> Self:
        """An index becomes a column if it has a name or holds levels. Two-level names become `Attribute: Level`."""
        is_named = any(name is not None and name not in frame.columns for name in frame.index.names)
        if is_named or (_hold_levels(frame.index[:_SAMPLED_ROWS]) and not _hold_levels(frame.columns)):
            frame = frame.reset_index(allow_duplicates=True)
        header = [
            ": ".join(filter(None, map(cell_text, name))) if isinstance(name, tuple) else name for name in frame.columns
        ]
        rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
        return cls.from_values(header, (row for row in rows if any(cell is not None for cell in row)), source)

    def find(self, *names: str) -> int | None:
        """The column with the first of these names that the header has, in any letter case."""
        folded = [fold(name) for name in self.header]
        for name in map(fold, names):
            if name in folded:
                self.refuse_duplicates([column for column, other in enumerate(folded) if other == name])
                return folded.index(name)
        return None

    def column(self, name: str) -> int:
        column = self.find(name)
        if column is None:
            raise InputError(f"{self.source}: there is no column {quoted(name)}. {suggest(name, self.header)}")
        return column

    def refuse_duplicates(self, columns: Sequence[int]) -> None:
        """Raise if there are several of these columns, which all mean the same."""
        if len(columns) > 1:
            first, second = columns[:2]
            raise InputError(
                f"{self.source}: column {second + 1}, {quoted(self.header[second])}, is a duplicate of "
                f"column {first + 1}, {quoted(self.header[first])}. Remove or rename one of them."
            )

    def texts(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def numbers(self, column: int, rows: Iterable[int] | None = None) -> Floats:
        """A column's finite numbers, in all rows or in the given ones. Any other cell raises InputError."""
        chosen = range(len(self.rows)) if rows is None else list(rows)
        cells = [self.rows[row][column] for row in chosen]
        with suppress(ValueError):
            plain = np.array([float(cell) for cell in cells])
            if np.isfinite(plain).all() and "_" not in "".join(cells) and "," not in self._marks:
                return plain
        mark = self.decimal_mark(column)
        parsed = {cell: parse_number(cell, mark) for cell in set(cells)}
        if None in parsed.values():
            faults = [(row, cell) for row, cell in zip(chosen, cells, strict=True) if parsed[cell] is None]
            row, cell = next((fault for fault in faults if "," in fault[1]), faults[0])
            raise InputError(f"{self.place(row, column)}: {_why_no_number(cell)}")
        return np.array([parsed[cell] for cell in cells], dtype=float)

    def is_numeric(self, column: int) -> bool:
        """Whether the column holds numbers, and nothing else but empty cells."""
        filled = set(self.texts(column)) - {""}
        return bool(filled) and all(map(readings, filled))

    def decimal_mark(self, column: int) -> Mark | None:
        """The mark that the column shows, or else the file. None where that leaves it open."""
        cells = set(self.texts(column))
        has_commas = any("," in cell for cell in cells)
        # The true numbers of a workbook or a DataFrame have points, whatever its text cells have.
        has_true_numbers = not self.delimiter and "." in self._marks
        if not has_commas and (has_true_numbers or "," not in self._marks):
            return "."
        marks = marks_in(cells) or self._marks or ({","} if self.delimiter == ";" else set())
        if len(marks) != 1:
            return None
        (mark,) = marks
        # Among small fractions, 1,234 is more likely typed with the other mark than a thousand times their size.
        sure = [abs(number) for cell in cells if len(found := readings(cell)) == 1 for number in found.values()]
        is_mixed = any(("," if mark == "." else ".") in cell for cell in cells)
        return None if is_mixed and sure and max(sure) < 100 else mark

    def place(self, row: int, column: int | None = None) -> str:
        """Where a row or a cell is, to begin a message with."""
        place = f"{self.source}, row {row + 1}" if self.lines is None else f"{self.source}, line {self.lines[row]}"
        return place if column is None else f"{place}, column {quoted(self.header[column])}"

    @cached_property
    def _marks(self) -> set[Mark]:
        """The decimal marks in use. Without a comma anywhere there is nothing to settle, and it is empty."""
        cells = [cell for row in self.rows[:_SAMPLED_ROWS] for cell in row]
        return marks_in(cells) if "," in "".join(cells) else set()


def read_table(path: str | os.PathLike[str], sheet: str | None = None, encoding: str | None = None) -> Table:
    """Read a CSV, TSV or xlsx file. Of a workbook's tables it is the first, unless another has the same columns."""
    table = first_table(path, sheet, encoding)
    if twins := [other for other in table.others if _have_same_columns(table, other)]:
        raise InputError(
            f"{path}: the sheets {listing(own.sheet for own in (table, *twins))} have the same columns, so any may be "
            "meant. Name one with --sheet where the command has that, or save it as a file of its own."
        )
    return table


def first_table(path: str | os.PathLike[str], sheet: str | None, encoding: str | None) -> Table:
    """For callers that choose among it and its `others`. The same content gives the same object, parsed once."""
    return _remembered(read_bytes(Path(path)), str(path), sheet, encoding)


def parse_table(content: bytes, source: str, sheet: str | None, encoding: str | None) -> Table:
    tables, faults = [], []
    for own in read_sheets(content, source, sheet, encoding):
        try:
            tables.append(Table(source, *find_grid(own, source), sheet=own.title))
        except InputError as fault:
            faults.append(fault)
    if not tables:
        raise faults[0]
    tables[0].others = tuple(tables[1:])
    return tables[0]


_remembered = lru_cache(maxsize=8)(parse_table)


def _have_same_columns(table: Table, other: Table) -> bool:
    """Or nearly: the second wave of a survey may have gained one."""
    ours, theirs = (set(map(fold, own.header)) for own in (table, other))
    return len(ours & theirs) >= 0.8 * len(ours | theirs)


def _hold_levels(names: Sequence[object]) -> bool:
    return sum(isinstance(name, str) and ": " in name for name in names) > 1


def _why_no_number(cell: str) -> str:
    if not cell:
        return "the number is missing. Fill it in, or remove the row."
    if readings(cell):
        return (
            f"{quoted(cell)} may have a decimal mark or a thousands separator. "
            "Write all numbers with the same decimal mark and without separators."
        )
    return f"{quoted(cell)} is not a finite number. Replace it with one, or remove the row."
