"""A row for each type and level, with the utility in one column."""

from collections import Counter

from robust.errors import InputError
from robust.partworths import headers
from robust.partworths.options import TableOptions
from robust.partworths.shapes.labels import UTILITY, Labels, named_column, wide_header
from robust.partworths.shapes.reshaped import Reshaped
from robust.reading.names import fold, listing, quoted
from robust.reading.tables import Table

_VALUE = (*UTILITY, "value", "mean", "posteriormean", "deviation", "sd", "se", "stderror")

Key = tuple[str, int]
"""A header, and how often the type has had it before: bare labels may repeat."""


def from_long(table: Table, labels: Labels, options: TableOptions) -> Table | None:
    if (id_column := _id_column(table, labels, options)) is None:
        return None
    value = _value_column(table, [id_column, *labels], options)
    rows_of: dict[str, list[int]] = {}
    for row, name in enumerate(table.texts(id_column)):
        if not (name or rows_of):
            raise InputError(f"{table.place(row, id_column)}: the id is missing. Fill it in.")
        rows_of.setdefault(name or next(reversed(rows_of)), []).append(row)
    found = {name: _rows_by_header(table, labels, rows, value) for name, rows in rows_of.items()}
    spellings = {key: header for own in reversed(found.values()) for key, (header, _) in own.items()}
    keys = list(dict.fromkeys(key for own in found.values() for key in own))
    for name, own in found.items():
        for key in (key for key in keys if key not in own):
            raise InputError(
                f"{table.source}: {quoted(name)} has no row for {quoted(spellings[key])}, or fewer than another type. "
                "Give every type one row for each level."
            )
    others = [column for column in range(len(table.header)) if column not in (id_column, value, *labels)]
    of_type = [c for c in others if all(len({table.rows[row][c] for row in rows}) == 1 for rows in rows_of.values())]
    for column in set(others) - set(of_type):
        if headers.squeezed(table.header[column]) in headers.ROLES["weight"]:
            raise InputError(
                f"{table.source}, column {quoted(table.header[column])}: a type's rows differ in it. "
                "Give a type the same weight in all of its rows."
            )
    spots = [
        [*((rows_of[name][0], column) for column in of_type), *((own[key][1], value) for key in keys)]
        for name, own in found.items()
    ]
    header = [table.header[column] for column in (id_column, *of_type)] + [spellings[key] for key in keys]
    note = f"read a row for each {quoted(table.header[id_column])} and level, from {quoted(table.header[value])}."
    header[0] = header[0] if options.id_column or headers.has_role(header[0]) else "id"
    unused = [table.header[column] for column in others if column not in of_type]
    return Reshaped(table, note, header, list(found), spots, unused)


def _id_column(table: Table, labels: Labels, options: TableOptions) -> int | None:
    """The column that the study or its header names, or else the only one within which the levels repeat."""
    if options.id_column and (stated := table.find(options.id_column)) is not None:
        return stated
    sizes = {c: Counter(table.texts(c)) for c in range(len(table.header)) if c not in labels}
    grouping = [column for column, own in sizes.items() if min(own.values()) > 1 or "" in own]
    named = named_column(table, (*headers.ROLES["id"], "group", "cluster"), set(sizes) - set(grouping) | set(labels))
    entries = [tuple(row[column] for column in labels if column is not None) for row in table.rows]
    if named is not None and len(set(entries)) == len(entries) and len(sizes[named]) > 1:
        return None  # it groups the levels, and not the types
    if named is not None or 2 * len(set(entries)) > len(entries):
        return named
    count = len(entries) / len(set(entries))
    fitting = [c for c in grouping if len(sizes[c]) == count and len(set(sizes[c].values())) == 1]
    fitting = [column for column in fitting if not headers.has_role(table.header[column])]
    if len(fitting) > 1:
        names = listing(table.header[column] for column in fitting)
        raise InputError(f"{table.source}: any of {names} may tell the types apart. Name one under market.id_column.")
    return next(iter(fitting), None)


def _value_column(table: Table, taken: list[int | None], options: TableOptions) -> int:
    ignored = set(map(fold, options.ignore_columns))
    taken = [*taken, *(column for column, header in enumerate(table.header) if fold(header) in ignored)]
    if (named := named_column(table, _VALUE, taken)) is not None:
        return named
    numeric = [
        column
        for column, header in enumerate(table.header)
        if column not in taken and not (headers.has_role(header) or headers.is_bookkeeping(header))
        if table.is_numeric(column)
    ]
    if len(numeric) != 1:
        raise InputError(
            f"{table.source}: this table has a row for each type and level, but it is not clear which of "
            f"{listing(table.header)} holds the utilities. Head that column 'utility', or list the other numeric "
            "ones under market.ignore_columns."
        )
    return numeric[0]


def _rows_by_header(table: Table, labels: Labels, rows: list[int], value: int) -> dict[Key, tuple[str, int]]:
    found: dict[Key, tuple[str, int]] = {}
    seen = Counter[str]()
    for row, header in wide_header(table, labels, rows, [value]).items():
        if seen[key := fold(header)] and ": " in header:
            raise InputError(
                f"{table.place(row)}: this type has {quoted(header)} twice. Keep one row for each type and level."
            )
        found[key, seen[key]] = header, row
        seen[key] += 1
    return found
