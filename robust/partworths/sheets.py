"""Which of a workbook's tables holds the partworths, where the study names no sheet."""

from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar

import numpy as np

from nominal.arrays import Floats
from robust.errors import InputError
from robust.partworths import headers
from robust.partworths.layout import Layout
from robust.partworths.scale import RescaledError
from robust.reading.names import listing, quoted
from robust.reading.numbers import parse_number
from robust.reading.origin import BadKeyError
from robust.reading.tables import Table

_SAMPLED_ROWS = 50


class _Partworths(Protocol):
    @property
    def layout(self) -> Layout: ...
    @property
    def values(self) -> Floats: ...
    @property
    def weights(self) -> Floats: ...


Read = TypeVar("Read", bound=_Partworths)


def from_one_sheet(first: Table, read: Callable[[Table], Read]) -> Read:
    """The only sheet that reads as partworths, once their mean, their deviations and rescaled ones are set aside."""
    if not first.others:
        return read(first)
    tables = (first, *first.others)
    readings: dict[Table, Read] = {}
    faults: dict[Table, InputError] = {}
    for table in tables:
        try:
            readings[table] = read(table)
        except InputError as fault:
            faults[table] = fault
    if not readings:
        table = max(faults, key=lambda table: _fractions(table) / (1 + isinstance(faults[table], RescaledError)))
        raise _on_sheet(faults[table], table, tables)
    fitting = [table for table, own in readings.items() if not any(_derives(own, other) for other in readings.values())]
    size = _utilities(readings[fitting[0]]).size
    # A sheet that cannot be read may still be the one that is meant, or show that this one only sums it up.
    rivals = [
        t for t, fault in faults.items() if _fractions(t) >= (2 if isinstance(fault, RescaledError) else 0.9) * size
    ]
    rivals = [table for table in rivals if _shares_names(table, fitting[0])]
    if len(fitting) > 1 or rivals:
        sizes = ", ".join(
            f"{quoted(t.sheet)} ({len(t.rows):,} × {len(t.header):,} cells)" for t in tables if t in (*fitting, *rivals)
        )
        raise InputError(
            f"{tables[0].source}: several sheets may hold the partworths: {sizes}. Name the one with the raw "
            "utilities of each respondent or segment, under market.sheet or with --sheet."
        )
    return readings[fitting[0]]


def _utilities(partworths: _Partworths) -> Floats:
    return partworths.values[:, partworths.layout.utilities]


def _derives(own: _Partworths, other: _Partworths) -> bool:
    """Whether one table is the mean of the other, or can be its deviations."""
    ours, theirs = _utilities(own), _utilities(other)
    if len(ours) == 1 < len(theirs) and ours.shape[1] == theirs.shape[1]:
        means = other.weights @ theirs, theirs.mean(axis=0)
        return any(np.allclose(ours[0], mean, rtol=0, atol=0.006) for mean in means)
    return bool(len(ours) == len(theirs) and theirs.min() < 0 <= ours.min())


def _fractions(table: Table) -> float:
    """About how many cells hold a number that is not whole."""
    sample = table.rows[:_SAMPLED_ROWS]
    count = sum(bool((parse_number(cell) or 0) % 1) for row in sample for cell in row)
    return count * len(table.rows) / len(sample)


def _shares_names(table: Table, other: Table) -> bool:
    """Whether two tables have a level in common, in whichever shape."""
    return bool(_names(table) & _names(other))


def _names(table: Table) -> set[str]:
    cells = [*table.header, *(cell for row in table.rows[:_SAMPLED_ROWS] for cell in row[:3])]
    words = (cell for cell in cells if not (headers.has_role(cell) or headers.is_bookkeeping(cell)))
    return {headers.name_key(word.rpartition(": ")[2]) for word in words if parse_number(word) is None}


def _on_sheet(fault: InputError, table: Table, tables: Sequence[Table]) -> InputError:
    where = f" (This is on the sheet {quoted(table.sheet)} of {listing(t.sheet for t in tables)}; see market.sheet.)"
    if isinstance(fault, BadKeyError):
        return BadKeyError(fault.location, fault.problem + where)
    return InputError(f"{fault}{where}")
