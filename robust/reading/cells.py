"""The cells of a CSV, TSV or xlsx file, before anything is known of its header."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from robust.errors import InputError
from robust.reading.names import clean, find_name, listing, quoted, suggest
from robust.reading.numbers import is_plain_number, number_text
from robust.reading.text import MEGABYTE, decode
from robust.reading.writing import unescaped

MOST_ROWS = 2_000_000
MOST_COLUMNS = 20_000
MOST_CELLS = 30_000_000
LARGEST_WORKBOOK = 100 * MEGABYTE

_DELIMITERS = "\t;,|"  # on a tie the comma loses, as it may be the decimal mark
_SAMPLED_LINES = 60


class Line(NamedTuple):
    number: int
    cells: list[str]


class Sheet(NamedTuple):
    """The lines that hold anything. `delimiter` is empty for a workbook, and `title` for a text file."""

    lines: list[Line]
    delimiter: str
    notes: list[str]
    title: str = ""


def read_sheets(content: bytes, source: str, sheet: str | None, encoding: str | None) -> list[Sheet]:
    """The named sheet, or else all visible ones that hold a table. A text file is one sheet."""
    if content.startswith(b"PK\x03\x04"):
        return _workbook_sheets(content, source, sheet)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{source}: this is an old or password-protected Excel file. Save it as plain xlsx or CSV.")
    text, notes = decode(content, source, encoding)
    if text.count("\n") > MOST_ROWS or max(map(text.count, _DELIMITERS)) > MOST_CELLS:
        raise _too_large(source)
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        text = text[declared.end() :]
    delimiter = declared[1] if declared else _delimiter(text)
    return [Sheet(_filled_lines(_records(text, delimiter, source), source), delimiter, notes)]


def cell_text(value: object) -> str:
    """A cell of a workbook or a DataFrame as the text that a CSV file would hold."""
    if value is None:
        return ""
    return number_text(value) if isinstance(value, float) else clean(str(value))


def _reader(lines: Iterable[str], delimiter: str) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _records(text: str, delimiter: str, source: str) -> Iterator[tuple[int, list[str]]]:
    reader, start = _reader(io.StringIO(text + "\n\n"), delimiter), 1
    try:
        for record in reader:
            if record and record[-1].endswith("\n\n") and reader.line_num > text.count("\n") + 1:
                raise csv.Error
            yield start, record
            start = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{source}, line {start}: a cell runs on without end. Close or remove its quotation mark."
        ) from None


def _delimiter(text: str) -> str:
    """The delimiter that splits the most lines into the same number of cells."""
    sample = list(islice((line for line in io.StringIO(text[: 4 * MEGABYTE]) if line.strip()), _SAMPLED_LINES))

    def rows(delimiter: str) -> list[list[str]]:
        try:
            return list(_reader(sample, delimiter))
        except csv.Error:
            return []

    def agreement(delimiter: str) -> int:
        return max(Counter(len(row) for row in rows(delimiter) if len(row) > 1).values(), default=0)

    best = max(_DELIMITERS, key=agreement)
    if agreement(" ") > 2 * agreement(best) and all(map(is_plain_number, sample[-1].split()[1:] or [""])):
        return " "
    return best if agreement(best) else ","


def _filled_lines(records: Iterable[tuple[int, Sequence[object]]], source: str) -> list[Line]:
    lines, count = [], 0
    for number, record in records:
        count += len(record)
        if number > MOST_ROWS or len(record) > MOST_COLUMNS or count > MOST_CELLS:
            raise _too_large(source)
        cells = [unescaped(clean(cell)) if isinstance(cell, str) else cell_text(cell) for cell in record]
        if any(cells):
            lines.append(Line(number, cells))
    return lines


def _too_large(source: str) -> InputError:
    return InputError(
        f"{source}: the table is beyond the limit of {MOST_ROWS:,} rows, {MOST_COLUMNS:,} columns or "
        f"{MOST_CELLS:,} cells. Check that it is the right file, or cut it down."
    )


def _workbook_sheets(content: bytes, source: str, name: str | None) -> list[Sheet]:
    import openpyxl

    try:
        # A zip member never yields more than its declared size, so this bounds the work.
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist()) > LARGEST_WORKBOOK:
            raise InputError(
                f"{source}: the workbook unpacks to more than the limit of {LARGEST_WORKBOOK // MEGABYTE} MB. "
                "Save the sheet as CSV."
            )
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which hold no values
            workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            return _chosen_sheets(workbook.worksheets, source, name)
    except InputError:
        raise
    except Exception:  # openpyxl has no error type of its own for a damaged file
        raise InputError(f"{source}: this is not a readable xlsx workbook. Save it again as xlsx or CSV.") from None


def _chosen_sheets(worksheets: list[Any], source: str, name: str | None) -> list[Sheet]:
    titles = [worksheet.title for worksheet in worksheets]
    if name is None:
        worksheets = [worksheet for worksheet in worksheets if worksheet.sheet_state == "visible"]
    elif (place := find_name(name, titles)) is None:
        raise InputError(f"{source}: there is no sheet {quoted(name)}. {suggest(name, titles)}")
    else:
        worksheets = [worksheets[place]]
    sheets = []
    for worksheet in worksheets:
        worksheet.reset_dimensions()  # some writers declare them wrongly
        lines = _filled_lines(enumerate(worksheet.iter_rows(values_only=True), start=1), source)
        if len(worksheets) == 1:
            return [Sheet(lines, "", [], worksheet.title)]
        if sum(sum(map(bool, line.cells)) > 1 for line in lines) > 1:
            note = f"{source}: read the sheet {quoted(worksheet.title)} of {listing(titles)}."
            sheets.append(Sheet(lines, "", [note], worksheet.title))
    return sheets or [Sheet([], "", [])]
