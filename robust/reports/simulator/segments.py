"""The groups of customers that the reader can look at. None of them gives away who a respondent is."""

import logging
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nominal.arrays import Ints
from robust.errors import InputError
from robust.partworths.customers import Customers, same_value
from robust.partworths.headers import squeezed
from robust.reading.names import listing, quoted
from robust.reading.tables import Table
from robust.studies.markets import MOST_SEGMENTS

MOST_GROUPS = 12
"""A column with more values than this is not taken for a grouping, unless the user names it."""
MOST_GROUPINGS = 8
FEWEST_RESPONDENTS = 5
"""The name of a smaller group would point at its members."""

_CLASS_HEADERS = ("segment", "class", "type")
_PERSONAL = re.compile(r"\d{3}|@")


class Segment(NamedTuple):
    """`members` are rising rows of the customers. `grouping` is their column, and empty for a class or everyone."""

    grouping: str
    name: str
    members: Ints


def find_segments(customers: Customers, columns: Sequence[str] | None) -> list[Segment]:
    """The whole market, then the groups in these columns of the table, or else in all columns that look like groups."""
    everyone = Segment("", "Everyone", np.arange(len(customers.ids)))
    groupings = _evident(customers) if columns is None else [_named(customers, name) for name in dict.fromkeys(columns)]
    return [everyone, *(one for segments in groupings for one in segments if customers.weights[one.members].any())]


def holds_classes(customers: Customers) -> bool:
    """Whether the rows are surely classes. In doubt they are respondents, whose ids must not be shown."""
    table, roles = customers.table, customers.layout.roles
    if len(table.rows if table else customers.ids) > MOST_SEGMENTS:
        return False
    if table is None or "id" not in roles:
        return True
    header = squeezed(table.header[roles["id"]])
    is_unmarked = header in ("", "id", "name") and not any(map(_PERSONAL.search, customers.ids))
    has_sizes = "weight" in roles and not squeezed(table.header[roles["weight"]]).startswith("resp")
    return header in _CLASS_HEADERS or (is_unmarked and has_sizes)


def _evident(customers: Customers) -> list[list[Segment]]:
    groupings = [_classes(customers)] if holds_classes(customers) else []
    if table := customers.table:
        for column in customers.layout.left_out:
            groups = _groups(customers, table, column)
            if table.header[column] and 1 < len(groups) <= min(MOST_GROUPS, len(customers.ids) - 1):
                groupings.append(_large_enough(customers, groups))
    groupings = [segments for segments in groupings if segments]
    kept = groupings[:MOST_GROUPINGS]
    if columns := [segments[0].grouping for segments in kept if segments[0].grouping]:
        logging.getLogger("robust").warning(
            "Note: the simulator holds these columns%s, as segments: %s. Choose others with --segment.",
            f" of the {len(groupings)} that could serve" if len(kept) < len(groupings) else "",
            listing(columns),
        )
    return kept


def _named(customers: Customers, name: str) -> list[Segment]:
    if (table := customers.table) is None:
        raise InputError("segments: a synthetic market has no columns to group by. Leave the segments out.")
    column = table.column(name)
    if column == customers.layout.roles.get("id") and len(table.rows) <= MOST_SEGMENTS:
        return _classes(customers)
    groups = _groups(customers, table, column)
    if len(groups) > MOST_SEGMENTS or not (segments := _large_enough(customers, groups)):
        raise InputError(
            f"{table.source}, column {quoted(name)}: its {len(groups):,} values are no segments. Name a column with "
            f"at most {MOST_SEGMENTS} values, each shared by {FEWEST_RESPONDENTS} respondents or more."
        )
    return segments


def _classes(customers: Customers) -> list[Segment]:
    names = [f"Class {name}" if name.isdecimal() else name for name in customers.ids]
    return [Segment("", name, np.array([row])) for row, name in enumerate(names)] if len(names) > 1 else []


def _groups(customers: Customers, table: Table, column: int) -> list[Segment]:
    """Cells are compared as `market.filter` compares them. A row with an empty cell is in no group."""
    cells = [table.rows[row][column] for row in customers.rows]
    members: dict[str | float, list[int]] = {}
    for row, cell in enumerate(cells):
        if cell:
            members.setdefault(same_value(cell), []).append(row)
    groups = (members[value] for value in sorted(members, key=lambda value: (isinstance(value, str), value)))
    return [Segment(table.header[column], min(cells[row] for row in rows), np.array(rows)) for rows in groups]


def _large_enough(customers: Customers, groups: list[Segment]) -> list[Segment]:
    fewest = 1 if holds_classes(customers) else FEWEST_RESPONDENTS
    return [group for group in groups if len(group.members) >= fewest]
