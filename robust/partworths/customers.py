"""The customer types in a partworth table, or in one of the paper's simulated instances."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from nominal.arrays import Floats
from nominal.market import Market
from robust.errors import InputError
from robust.partworths import headers
from robust.partworths.coding import Coding
from robust.partworths.interaction_columns import missing_cell_notes
from robust.partworths.layout import Layout, find_layout, named_columns
from robust.partworths.left_out import left_out_note
from robust.partworths.options import TableOptions
from robust.partworths.scale import check_centers, check_scale
from robust.partworths.shapes import as_wide
from robust.partworths.sheets import from_one_sheet
from robust.reading.names import fold, listing, quoted, suggest
from robust.reading.numbers import parse_number
from robust.reading.origin import BadKeyError, Origin
from robust.reading.tables import Table, first_table

LARGEST_UTILITY = 1e9


@dataclass(frozen=True, eq=False)
class Customers:
    """`values` has a row per type and the columns of `table`, with zeros where those are no utilities.

    `table` is in the wide shape, whatever the file's, and `rows` are those in use. A simulated market has no table.
    Instances are cached and shared.
    """

    layout: Layout
    values: Floats
    weights: Floats
    ids: tuple[str, ...]
    rows: tuple[int, ...]
    table: Table | None = None
    exponent: float = 1.0
    notes: tuple[str, ...] = ()
    options: TableOptions = field(default_factory=TableOptions)

    @property
    def codings(self) -> tuple[Coding, ...]:
        return self.layout.codings

    def role(self, name: str) -> Floats | None:
        """The `none` or `intercept` column, if there is one."""
        return self.values[:, self.layout.roles[name]] if name in self.layout.roles else None


def read_customers(table: Table, options: TableOptions) -> Customers:
    return _from_file(table, options.model_dump_json(include=set(TableOptions.model_fields), exclude_unset=True))


def whole_table(customers: Customers) -> Customers:
    """The same table without filter and exponent, which the cases of a sweep over those have in common."""
    if customers.table is None or not {"filter", "exponent"} & customers.options.model_fields_set:
        return customers
    return _from_table(
        customers.table, customers.options.model_dump_json(exclude={"filter", "exponent"}, exclude_unset=True)
    )


def open_table(source: str | Table, origin: Origin, sheet: str | None, encoding: str | None) -> Table:
    return source if isinstance(source, Table) else first_table(origin.path(source), sheet, encoding)


def bounded_numbers(table: Table, column: int, rows: Sequence[int], unsigned: str | None = None) -> Floats:
    """A column's numbers. `unsigned` names what they are, if they cannot be negative."""
    numbers = table.numbers(column, rows)
    if unsigned and numbers.min() < 0:
        place = table.place(rows[int(np.argmax(numbers < 0))], column)
        raise InputError(f"{place}: the {unsigned} is negative. Give 0 or more.")
    if np.abs(numbers).max() > LARGEST_UTILITY and unsigned != "weight":
        place = table.place(rows[int(np.abs(numbers).argmax())], column)
        raise InputError(
            f"{place}: the number is beyond ±{LARGEST_UTILITY:,.0f}. Check its decimal mark and its scale."
        )
    return numbers


def same_value(cell: str) -> str | float:
    """What ids and groups are compared by, so that 007 is 7 and North is north."""
    number = parse_number(cell) if len(cell) < 16 else None
    return fold(cell) if number is None else number


def is_summary(name: str, rows: int) -> bool:
    """Whether the row with this id sums up the others."""
    return rows > 2 and fold(name) in headers.SUMMARIES


def simulated_customers(market: Market) -> Customers:
    """The types of one of the paper's markets, whose attributes are all binary."""
    rows = tuple(range(market.types))
    values = np.column_stack([market.partworths, market.intercepts])
    layout = _binary_layout(market.partworths.shape[1] // 2)
    return Customers(layout, values, market.weights, tuple(str(row + 1) for row in rows), rows)


@lru_cache(maxsize=8)
def _binary_layout(attributes: int) -> Layout:
    codings = (Coding.of_levels(f"x{place + 1}", {"0": 2 * place, "1": 2 * place + 1}) for place in range(attributes))
    return Layout(tuple(codings), {"intercept": 2 * attributes}, ())


@lru_cache(maxsize=8)
def _from_file(first: Table, options_json: str) -> Customers:
    def read(table: Table) -> Customers:
        return _from_table(_wide(table, shape_json), options_json)

    keys = {"attributes", "id_column", "ignore_columns"}
    shape_json = TableOptions.model_validate_json(options_json).model_dump_json(include=keys, exclude_unset=True)
    return from_one_sheet(first, read)


@lru_cache(maxsize=8)
def _wide(table: Table, options_json: str) -> Table:
    return as_wide(table, TableOptions.model_validate_json(options_json))


@lru_cache(maxsize=8)
def _from_table(table: Table, options_json: str) -> Customers:
    options = TableOptions.model_validate_json(options_json)
    layout = find_layout(table, options)
    ids = table.texts(layout.roles["id"]) if "id" in layout.roles else [""] * len(table.rows)
    summaries = [row for row, name in enumerate(ids) if is_summary(name, len(ids))]
    rows = _filtered(table, options, [row for row in range(len(ids)) if row not in summaries])
    values = np.zeros((len(rows), len(table.header)))
    for column in layout.utilities:
        values[:, column] = bounded_numbers(table, column, rows)
    _refuse_overflow(table, layout, values, options)
    doubts = [*check_scale(table, layout, values, options), *check_centers(table, layout, options)]
    notes = [*table.notes, *(f"{table.place(row)}: left out the summary {quoted(ids[row])}." for row in summaries)]
    return Customers(
        layout,
        values * options.exponent,
        _weights(table, layout, rows),
        tuple(ids[row] or str(row + 1) for row in rows),
        tuple(rows),
        table,
        options.exponent,
        (*notes, *_notes(table, layout, [ids[row] for row in rows]), *doubts),
        options,
    )


def _filtered(table: Table, options: TableOptions, rows: list[int]) -> list[int]:
    if not rows:
        raise InputError(f"{table.source}: every row is a summary. Give a row for each customer type.")
    for name, wanted in (options.filter or {}).items():
        location = ("market", "filter", name)
        table.refuse_duplicates(columns := named_columns(table, name, location))
        cells = table.texts(columns[0])
        present = {cell: same_value(cell) for cell in cells}
        for value in wanted:
            if same_value(value) not in present.values():
                raise BadKeyError(location, f"no row has {quoted(value)} in this column. {suggest(value, present)}")
        kept = set(map(same_value, wanted))
        rows = [row for row in rows if present[cells[row]] in kept]
    if not rows:
        raise BadKeyError(("market", "filter"), f"no row of {table.source} meets all of these. Loosen the filter.")
    return rows


def _weights(table: Table, layout: Layout, rows: list[int]) -> Floats:
    if "weight" not in layout.roles:
        return np.full(len(rows), 1 / len(rows))
    weights = bounded_numbers(table, layout.roles["weight"], rows, unsigned="weight")
    if not weights.any():
        name = quoted(table.header[layout.roles["weight"]])
        raise InputError(f"{table.source}, column {name}: every weight is 0. Give at least one above 0.")
    weights /= weights.max()
    return weights / weights.sum()


def _refuse_overflow(table: Table, layout: Layout, values: Floats, options: TableOptions) -> None:
    largest = np.abs(values).max(axis=0)
    if largest.max() * options.exponent > LARGEST_UTILITY:
        raise BadKeyError(("market", "exponent"), f"this takes utilities beyond ±{LARGEST_UTILITY:,.0f}. Lower it.")
    for coding in (coding for coding in layout.codings if coding.slope):
        if largest[coding.columns[0]] * np.abs(coding.matrix).max() * options.exponent > LARGEST_UTILITY:
            raise InputError(
                f"{table.source}: the slope of {quoted(coding.name)} gives utilities beyond ±{LARGEST_UTILITY:,.0f}. "
                "Check its values, center and per."
            )


def _notes(table: Table, layout: Layout, ids: list[str]) -> list[str]:
    notes = left_out_note(table, layout.left_out)
    if lone := [coding.name for coding in layout.codings if len(coding.levels) == 1 and not coding.is_numeric]:
        notes.append(
            f"{table.source}: there is only one level of {listing(lone)}. "
            "If a reference level was left out, name it under market.attributes."
        )
    if repeated := [name for name, count in Counter(ids).items() if name and count > 1]:
        notes.append(f"{table.source}: the ids {listing(repeated)} occur more than once. Each row counts as a type.")
    return notes + missing_cell_notes(table, layout.interactions, layout.codings)
