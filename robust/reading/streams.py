"""Tables of many numbers, read a piece at a time so that their cells are never all held as text."""

import csv
import io
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np

from nominal.arrays import Floats
from robust.errors import InputError
from robust.reading.cells import cell_text
from robust.reading.names import clean
from robust.reading.tables import Table, parse_table, read_table
from robust.reading.text import MEGABYTE, decode, opened
from robust.reading.writing import unescaped

PIECE_BYTES = 4 * MEGABYTE
_HEAD_BYTES = MEGABYTE // 2
_PIECE_ROWS = 10_000
_HEAD_ROWS = 200


class Piece(NamedTuple):
    """Some rows: a list for each column of text, and a matrix of finite numbers."""

    texts: list[list[str]]
    numbers: Floats


class Stream(Protocol):
    head: Table
    """The header with the first rows, to choose columns by."""

    def pieces(self, texts: Sequence[int], numbers: Sequence[int]) -> Iterator[Piece]:
        """All rows of these columns. A cell that should be a number and is none raises InputError."""


def open_stream(path: Path, encoding: str | None) -> Stream:
    with opened(path) as file:
        start, is_whole = file.read(_HEAD_BYTES) + file.readline(PIECE_BYTES), not file.read(1)
    # Workbooks and UTF-16 hold zero bytes, and cannot be cut where a line ends.
    if is_whole or b"\x00" in start or not start.endswith(b"\n"):
        return TableStream(read_table(path, encoding=encoding))
    return _TextStream(path, start, encoding)


class TableStream:
    def __init__(self, table: Table) -> None:
        self.head = table

    def pieces(self, texts: Sequence[int], numbers: Sequence[int]) -> Iterator[Piece]:
        yield _piece(self.head, texts, numbers)


class FrameStream:
    def __init__(self, frame: Any, source: str) -> None:
        self.head = Table.from_frame(frame.iloc[:_HEAD_ROWS], source)
        has_index = len(self.head.header) > frame.shape[1]
        self._frame = frame.reset_index(allow_duplicates=True) if has_index else frame

    def pieces(self, texts: Sequence[int], numbers: Sequence[int]) -> Iterator[Piece]:
        for start in range(0, len(self._frame), _PIECE_ROWS):
            part = self._frame.iloc[start : start + _PIECE_ROWS]
            values = part.iloc[:, list(numbers)].to_numpy()
            if values.dtype.kind in "fiu" and np.isfinite(values).all():
                cells = [
                    part.iloc[:, column].astype(object).where(part.iloc[:, column].notna(), "") for column in texts
                ]
                yield Piece([list(map(cell_text, column)) for column in cells], values.astype(float))
            else:
                source = f"{self.head.source} from its row {start + 1} on" if start else self.head.source
                yield _piece(Table.from_frame(part, source), texts, numbers)


class _TextStream:
    """NumPy parses the pieces that are plain. Any other is read as a table of its own, which also words the errors."""

    def __init__(self, path: Path, start: bytes, encoding: str | None) -> None:
        self._path, self._start, self._encoding = path, start, encoding
        self.head = parse_table(start, str(path), None, encoding)
        assert self.head.lines is not None
        lines = start.splitlines(keepends=True)
        self._preamble = b"".join(lines[: self.head.lines[0] - 1])
        first = next(csv.reader([self._text(lines[self.head.lines[0] - 1])], delimiter=self.head.delimiter), [])
        is_in_line = [unescaped(clean(cell)) for cell in first[: len(self.head.header)]] == list(self.head.rows[0])
        self._width = len(first) if is_in_line else 0

    def pieces(self, texts: Sequence[int], numbers: Sequence[int]) -> Iterator[Piece]:
        yield _piece(self.head, texts, numbers)
        has_commas = any(self.head.decimal_mark(column) == "," for column in numbers)
        passed = self._start.count(b"\n") - self._preamble.count(b"\n")
        with opened(self._path) as file:
            file.seek(len(self._start))
            while content := file.read(PIECE_BYTES) + file.readline(PIECE_BYTES):
                if content.strip(b" \r\n\x1a" + self.head.delimiter.encode()):
                    piece = self._plain(content, texts, numbers, has_commas)
                    yield piece or _piece(self._as_table(content, passed), texts, numbers)
                passed += content.count(b"\n")

    def _as_table(self, content: bytes, passed: int) -> Table:
        """Empty lines stand for those that have `passed`, so that messages count lines rightly."""
        return parse_table(self._preamble + b"\n" * passed + content, self.head.source, None, self._encoding)

    def _plain(self, content: bytes, texts: Sequence[int], numbers: Sequence[int], has_commas: bool) -> Piece | None:
        if not self._width or (has_commas and (b"." in content or self.head.delimiter == ",")):
            return None
        kinds = [(str(column), float if column in numbers else object) for column in range(self._width)]
        try:
            lines = io.StringIO(self._text(content.replace(b",", b".") if has_commas else content))
            rows = np.loadtxt(lines, kinds, comments=None, delimiter=self.head.delimiter, quotechar='"', ndmin=1)
        except (ValueError, InputError):
            return None
        values = np.column_stack([rows[str(column)] for column in numbers])
        cells = [[unescaped(clean(cell)) for cell in rows[str(column)]] for column in texts]
        if has_commas:
            cells = [[cell.replace(".", ",") for cell in column] for column in cells]
        return Piece(cells, values) if np.isfinite(values).all() else None

    def _text(self, content: bytes) -> str:
        return decode(content, str(self._path), self._encoding)[0]


def _piece(table: Table, texts: Sequence[int], numbers: Sequence[int]) -> Piece:
    return Piece(list(map(table.texts, texts)), np.column_stack([table.numbers(column) for column in numbers]))
