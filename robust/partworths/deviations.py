"""A deviations table, matched to the partworths by the names of its columns and the ids of its rows."""

import re
from collections import Counter
from functools import lru_cache

import numpy as np

from nominal.arrays import Floats
from robust.errors import InputError
from robust.partworths import headers
from robust.partworths.customers import Customers, bounded_numbers, same_value
from robust.partworths.layout import evident_roles
from robust.reading.names import fold, quoted, suggest
from robust.reading.tables import Table


@lru_cache(maxsize=8)
def read_deviations(table: Table, customers: Customers) -> tuple[Floats, Floats]:
    """The deviations of `customers.values`, and those of the intercept, both before the exponent."""
    matched = _matched_columns(table, customers)
    free = [column for column in range(len(table.header)) if column not in matched.values()]
    _refuse_unknown_levels(table, free, customers)
    roles = evident_roles(table, free, taken=_same_id_column(table, customers))
    rows = _matched_rows(table, roles.get("id"), customers)
    values = np.zeros_like(customers.values)
    for column, own in matched.items():
        values[:, column] = bounded_numbers(table, own, rows, unsigned="deviation")
    intercept = np.zeros(len(rows))
    if "intercept" in roles:
        intercept = bounded_numbers(table, roles["intercept"], rows, unsigned="deviation")
    return values, intercept


def _key(header: str) -> str:
    return re.sub(r" ?[:_] ?| ", " ", fold(header))


def _matched_columns(table: Table, customers: Customers) -> dict[int, int]:
    """For each column of partworths, the column with the same header or with its `Attribute: Level`."""
    own: dict[str, list[int]] = {}
    for column, header in enumerate(table.header):
        own.setdefault(_key(header), []).append(column)
    theirs = list(map(_key, customers.table.header)) if customers.table else []
    counts, matched = Counter(theirs), {}
    for coding in customers.codings:
        levels = [level for level in coding.estimated if level != coding.reference]
        names = [f"{coding.name}: {level}" for level in levels] or [coding.name]
        for column, name in zip(coding.columns, names, strict=True):
            header = theirs[column] if theirs else _key(name)
            if counts[header] > 1 and len(own.get(header, [])) == counts[header]:
                matched[column] = own[header][theirs[:column].count(header)]  # bare labels that repeat
            elif candidates := own.get(_key(name)) or (own.get(header) if counts[header] <= 1 else None):
                table.refuse_duplicates(candidates)
                matched[column] = candidates[0]
            else:
                spare = [other for other in table.header if _key(other) not in counts]
                raise InputError(
                    f"{table.source}: there is no column {quoted(name)}. A deviations table needs every level of the "
                    f"partworths, with 0 where one is certain. {suggest(name, spare) if spare else ''}".strip()
                )
    return matched


def _refuse_unknown_levels(table: Table, free: list[int], customers: Customers) -> None:
    known = set(map(_key, customers.table.header)) if customers.table else set()
    attributes = {fold(coding.name) for coding in customers.codings}
    for attribute, levels in headers.with_colons(table, free).items():
        for column in levels.values():
            if fold(attribute) in attributes and _key(table.header[column]) not in known:
                raise InputError(
                    f"{table.source}, column {quoted(table.header[column])}: the partworths have no such column. "
                    "Remove it here, or add it there."
                )


def _same_id_column(table: Table, customers: Customers) -> dict[str, int]:
    if customers.table is None or "id" not in customers.layout.roles:
        return {}
    name = customers.table.header[customers.layout.roles["id"]]
    column = table.find(name) if name else None
    return {} if column is None else {"id": column}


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
