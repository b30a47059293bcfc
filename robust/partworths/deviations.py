"""A deviations table, matched to the partworths by the names of its columns and the ids of its rows."""

from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from nominal.arrays import Floats
from robust.errors import InputError
from robust.partworths.customers import Customers, bounded_numbers, same_value
from robust.partworths.layout import evident_roles
from robust.partworths.matching import matched_columns, same_column
from robust.partworths.options import TableOptions
from robust.partworths.shapes import as_wide
from robust.reading.names import fold, listing, quoted
from robust.reading.tables import Table

_NEEDS = "A deviations table needs every level and interaction of the partworths, with 0 where one is certain."


class Deviations(NamedTuple):
    """Those of `Customers.values` and those of the intercept, both before the exponent."""

    values: Floats
    intercept: Floats
    notes: tuple[str, ...]


@lru_cache(maxsize=8)
def read_deviations(table: Table, customers: Customers) -> Deviations:
    fitting = {}
    for own in (table, *table.others):
        with suppress(InputError):
            fitting[own] = _from_table(own, customers)
    if set(fitting) - {table}:
        raise InputError(
            f"{table.source}: the deviations may be on the sheet {' or '.join(quoted(own.sheet) for own in fitting)}. "
            "Name it under uncertainty.sheet."
        )
    return fitting.get(table) or _from_table(table, customers)


def _from_table(given: Table, customers: Customers) -> Deviations:
    table = as_wide(given, TableOptions(attributes=customers.options.attributes))
    matched = matched_columns(table, customers, _NEEDS)
    free = [column for column in range(len(table.header)) if column not in matched.values()]
    roles = evident_roles(table, free, taken=same_column(table, customers, "id", free))
    rows = _matched_rows(table, roles.get("id"), customers)
    values = np.zeros_like(customers.values)
    for column, own in matched.items():
        values[:, column] = bounded_numbers(table, own, rows, unsigned="deviation")
    intercept = np.zeros(len(rows))
    if "intercept" in roles:
        intercept = bounded_numbers(table, roles["intercept"], rows, unsigned="deviation")
    known = set(map(fold, customers.table.header)) if customers.table else set()
    unused = [column for column in free if column not in roles.values() and fold(table.header[column]) not in known]
    notes = list(table.notes)
    if names := [table.header[column] for column in unused if any(table.texts(column)) and table.is_numeric(column)]:
        notes.append(f"{table.source}: left out these columns, which match no partworth: {listing(names)}.")
    return Deviations(values, intercept, tuple(notes))


def _matched_rows(table: Table, id_column: int | None, customers: Customers) -> list[int]:
    """By id where both tables have one, and otherwise in order."""
    partworths, their_id = customers.table, customers.layout.roles.get("id")
    count = len(partworths.rows if partworths else customers.rows)
    if id_column is None or partworths is None or their_id is None:
        if len(table.rows) != count:
            raise InputError(
                f"{table.source}: there are {len(table.rows):,} rows, but the partworths have {count:,}. "
                "Give one for each, or give both tables an id column."
            )
        return list(customers.rows)
    ids, theirs = table.texts(id_column), partworths.texts(their_id)
    if ids == theirs:
        return list(customers.rows)
    key = same_value if len(set(map(same_value, theirs))) == len(theirs) else str
    for source, column, names in ((partworths, their_id, theirs), (table, id_column, ids)):
        seen = set()
        for row, name in enumerate(names):
            if key(name) in seen:
                raise InputError(f"{source.place(row, column)}: duplicate id {quoted(name)}. Give each row its own.")
            seen.add(key(name))
    row_of = {key(name): row for row, name in enumerate(ids)}
    for row in customers.rows:
        if key(theirs[row]) not in row_of:
            raise InputError(
                f"{table.source}: there is no row with the id {quoted(theirs[row])} of {partworths.place(row)}. "
                "Add it, with 0 where a partworth is certain."
            )
    return [row_of[key(theirs[row])] for row in customers.rows]
