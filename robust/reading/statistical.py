"""Stata and SPSS files, with the labels of their values."""

import io
import math
from pathlib import Path
from typing import Any

from robust.errors import InputError
from robust.reading.cells import MOST_CELLS, MOST_COLUMNS, MOST_ROWS, cell_text
from robust.reading.tables import Table
from robust.reading.text import read_bytes

ValueLabels = dict[int, dict[str, str]]
"""For each column that has any, the label of each code, in the order of the codes."""

_READERS = {".dta": "read_dta", ".sav": "read_sav", ".zsav": "read_sav", ".por": "read_por"}


def is_statistical(path: Path) -> bool:
    return path.suffix.lower() in _READERS


def read_statistical(path: Path, encoding: str | None = None) -> tuple[Table, ValueLabels]:
    """The table of codes. Values that the file declares as missing are empty cells."""
    content = read_bytes(path)
    _, description = _read(path, content, encoding, metadataonly=True)
    width = max(description.number_columns, 1)
    most = min(MOST_ROWS, MOST_CELLS // width)
    too_large = InputError(
        f"{path}: the table is beyond the limit of {MOST_ROWS:,} rows, {MOST_COLUMNS:,} columns or "
        f"{MOST_CELLS:,} cells. Check that it is the right file, or cut it down."
    )
    if width > MOST_COLUMNS or (description.number_rows or 0) > most:
        raise too_large
    # A compressed file need not say how many rows it has.
    columns, description = _read(path, content, encoding, row_limit=0 if description.number_rows else most + 1)
    if description.number_rows > most:
        raise too_large
    rows = ([None if _is_nan(value) else value for value in row] for row in zip(*columns.values(), strict=True))
    labels = {
        column: {cell_text(code): cell_text(own[code]) for code in sorted(own, key=_order) if cell_text(own[code])}
        for column, name in enumerate(columns)
        if (own := description.variable_value_labels.get(name))
    }
    return Table.from_values(columns, rows, str(path)), labels


def with_labels(table: Table, labels: ValueLabels) -> Table:
    """The table with each code replaced by its label, where it has one."""
    rows = [list(row) for row in table.rows]
    for column, own in labels.items():
        for row in rows:
            row[column] = own.get(row[column], row[column])
    return Table(table.source, table.header, rows, notes=table.notes)


def _read(path: Path, content: bytes, encoding: str | None, **settings: Any) -> tuple[dict[str, Any], Any]:
    import pyreadstat

    read = getattr(pyreadstat, _READERS[path.suffix.lower()])
    if encoding and read is not pyreadstat.read_por:
        settings["encoding"] = encoding
    try:
        columns, description = read(io.BytesIO(content), output_format="dict", **settings)
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, OverflowError) as error:
        program = "Stata" if read is pyreadstat.read_dta else "SPSS"
        raise InputError(
            f"{path}: this is not a readable {program} file ({error}). Save it again, or export it as CSV. "
            "If its text is in an old encoding, name that with --encoding."
        ) from None
    return columns, description


def _is_nan(value: object) -> bool:
    return isinstance(value, float) and math.isnan(value)


def _order(code: float | str) -> tuple[bool, float | str]:
    return isinstance(code, str), code
