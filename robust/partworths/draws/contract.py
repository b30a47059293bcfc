"""What each source of draws is matched against, and what it gives."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from nominal.arrays import Floats
from robust.errors import InputError
from robust.partworths import headers
from robust.partworths.customers import Customers, is_summary, same_value
from robust.partworths.layout import evident_roles
from robust.partworths.matching import is_known, matched_columns, no_such_column, same_column
from robust.reading.names import quoted
from robust.reading.tables import Table

MOST_NUMBERS = 250_000_000


@dataclass(frozen=True, eq=False)
class CustomerDraws:
    """`values[d]` is laid out like `Customers.values`, exponent included. Rows of `weights` sum to 1."""

    values: Floats
    weights: Floats | None
    notes: tuple[str, ...] = ()


class Matched(NamedTuple):
    """Draws in the rows and columns of `Customers.values`, before the exponent. `is_fitted` marks our own."""

    source: str
    values: Floats
    weights: Floats | None = None
    notes: tuple[str, ...] = ()
    is_fitted: bool = False


@dataclass(frozen=True, eq=False)
class Target:
    """The partworths that the draws are of."""

    customers: Customers
    table: Table

    @cached_property
    def ids(self) -> dict[int, str]:
        """The id of each row of the table that is a type, whether or not the filter keeps it."""
        column = self.customers.layout.roles.get("id")
        names = [""] * len(self.table.rows) if column is None else self.table.texts(column)
        return {row: name or str(row + 1) for row, name in enumerate(names) if not is_summary(name, len(names))}

    def check_size(self, source: str, draws: int) -> None:
        if not draws:
            raise InputError(f"{source}: there are no draws. Give some, or remove market.draws.")
        if draws * self.customers.values.size > MOST_NUMBERS:
            raise InputError(
                f"{source}: the draws hold more than the limit of {MOST_NUMBERS:,} numbers. Thin them to at most "
                f"{MOST_NUMBERS // self.customers.values.size:,} draws; 200 are enough for most studies."
            )

    def columns_in(self, table: Table) -> tuple[dict[int, int], dict[str, int]]:
        """The column of `table` for each of the partworths' utilities, and the roles of its other columns."""
        customers, roles = self.customers, self.customers.layout.roles
        matched = matched_columns(table, customers, "The draws need every utility of the partworths.")
        free = [column for column in range(len(table.header)) if column not in matched.values()]
        taken = {role: c for name in roles for role, c in same_column(table, customers, name, free).items()}
        free = [column for column in free if column not in taken.values()]
        own = evident_roles(table, free, taken)
        free = [column for column in free if not is_known(table.header[column], customers)]
        for role in ("none", "intercept"):
            if role in roles and role not in own:
                raise InputError(
                    f"{table.source}: there is no column {quoted(self.table.header[roles[role]])}. "
                    "The draws need every utility of the partworths, and this is one of them."
                )
            if role in roles:
                matched[roles[role]] = own[role]
            elif role in own and own[role] in free:
                raise no_such_column(table, own[role])
        for levels in headers.with_colons(table, free).values():
            raise no_such_column(table, min(levels.values()))
        return matched, own

    def places_by_id(self, source: str, ids: Sequence[str]) -> list[int]:
        """Where each type in use stands among these ids. If the partworths have none, the order tells."""
        theirs = list(self.ids.values())
        key = same_value if len(set(map(same_value, theirs))) == len(theirs) else str
        is_numbered = "id" not in self.customers.layout.roles
        if list(ids) == theirs or (is_numbered and not set(map(key, ids)) <= set(map(key, theirs))):
            return self.places_by_order(source, len(ids))
        for where, names in ((self.table.source, theirs), (source, ids)):
            seen = set()
            for name in names:
                if key(name) in seen:
                    raise InputError(f"{where}: duplicate id {quoted(name)}. To match draws, each type needs its own.")
                seen.add(key(name))
        places = {key(name): place for place, name in enumerate(ids)}
        for row in self.customers.rows:
            if key(self.ids[row]) not in places:
                raise InputError(
                    f"{source}: there are no draws for the id {quoted(self.ids[row])} of {self.table.place(row)}. "
                    "Give the draws of the same estimation, or leave the row out with market.filter."
                )
        known = set(map(key, theirs))
        for name in (name for name in ids if key(name) not in known):
            raise InputError(
                f"{source}: the id {quoted(name)} is not in {self.table.source}. Give the draws of the same "
                "estimation. To use only some types, keep them all in both and set market.filter."
            )
        return [places[key(self.ids[row])] for row in self.customers.rows]

    def places_by_order(self, source: str, count: int) -> list[int]:
        """The same, for draws of all the table's types, or of those that the filter keeps, in the table's order."""
        if count == len(self.customers.rows):
            return list(range(count))
        if count != len(self.ids):
            raise InputError(
                f"{source}: the draws are of {count:,} types, but {self.table.source} has {len(self.ids):,}. "
                "Give the draws of the same estimation."
            )
        places = {row: place for place, row in enumerate(self.ids)}
        return [places[row] for row in self.customers.rows]
