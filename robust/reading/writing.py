"""CSV files in which a spreadsheet runs nothing, and which `read_table` reads back to the same names."""

import csv
import io
import math
import re
from collections.abc import Iterable
from numbers import Integral, Real
from pathlib import Path

from robust.errors import InputError
from robust.reading.numbers import is_plain_number

_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")


def safe_cell(value: object) -> str:
    """Numbers in full, None and NaN as an empty cell, and an apostrophe before text that looks like a formula."""
    if value is None:
        return ""
    if isinstance(value, Real) and not isinstance(value, Integral):
        return "" if math.isnan(value) else repr(float(value))
    text = str(value)
    return f"'{text}" if _FORMULA.match(text) and not is_plain_number(text) else text


def unescaped(cell: str) -> str:
    """The text that `safe_cell` was given."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(safe_cell, row) for row in rows)
    return text.getvalue()


def write_csv(path: Path, header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    try:
        path.write_text(csv_text([header]) + csv_text(rows), encoding="utf-8", newline="")
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another place.") from None
