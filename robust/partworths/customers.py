"""The customer types in a partworth table, or in one of the paper's simulated instances."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import accumulate

import numpy as np

from nominal.arrays import Floats
from nominal.market import Market
from robust.errors import InputError
from robust.partworths.coding import Coding
from robust.partworths.layout import Layout, find_layout, named_columns
from robust.partworths.options import TableOptions
from robust.reading.names import fold, listing, quoted, suggest
from robust.reading.numbers import parse_number
from robust.reading.origin import BadKeyError, Origin
from robust.reading.tables import Table, read_table

LARGEST_UTILITY = 1e9
UNUSUAL_RANGE = 30

_SUMMARY_ROWS = ("total", "sum", "mean", "average", "overall")


@dataclass(frozen=True, eq=False)
class Customers:
    """`values` has a row per type and the columns of `table`, with zeros where those are no utilities.

    `rows` are the rows of the table that are in use. A simulated market has no table. Instances are cached and shared.
    """

    layout: Layout
    values: Floats
    weights: Floats
    ids: tuple[str, ...]
    rows: tuple[int, ...]
    table: Table | None = None
    exponent: float = 1.0
    notes: tuple[str, ...] = ()

    @property
    def codings(self) -> tuple[Coding, ...]:
        return self.layout.codings

    @cached_property
    def starts(self) -> list[int]:
        """The first level of each attribute among all levels, and then their number."""
        return [0, *accumulate(len(coding.levels) for coding in self.codings)]

    @cached_property
    def partworths(self) -> Floats:
        return np.hstack([self.values[:, coding.columns] @ coding.matrix.T for coding in self.codings])

    def role(self, name: str) -> Floats | None:
        """The `none` or `intercept` column, if there is one."""
        return self.values[:, self.layout.roles[name]] if name in self.layout.roles else None


def read_customers(table: Table, options: TableOptions) -> Customers:
    return _from_table(table, options.model_dump_json(include=set(TableOptions.model_fields), exclude_defaults=True))


def open_table(source: str | Table, origin: Origin, sheet: str | None, encoding: str | None) -> Table:
    return source if isinstance(source, Table) else read_table(origin.path(source), sheet, encoding)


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
def _from_table(table: Table, options_json: str) -> Customers:
    options = TableOptions.model_validate_json(options_json)
    layout = find_layout(table, options)
    ids = table.texts(layout.roles["id"]) if "id" in layout.roles else [""] * len(table.rows)
    summaries = [row for row, name in enumerate(ids) if fold(name) in _SUMMARY_ROWS and len(ids) > 2]
    rows = _filtered(table, options, [row for row in range(len(ids)) if row not in summaries])
    values = np.zeros((len(rows), len(table.header)))
    of_levels = [column for coding in layout.codings for column in coding.columns]
    for column in [*of_levels, *(layout.roles[role] for role in ("none", "intercept") if role in layout.roles)]:
        values[:, column] = bounded_numbers(table, column, rows)
    _refuse_zero_centered_diffs(table, layout, values)
    notes = [*table.notes, *(f"{table.place(row)}: left out the summary {quoted(ids[row])}." for row in summaries)]
    return Customers(
        layout,
        values * options.exponent,
        _weights(table, layout, rows),
        tuple(ids[row] or str(row + 1) for row in rows),
        tuple(rows),
        table,
        options.exponent,
        (*notes, *_layout_notes(table, layout), *_value_notes(table, layout, values, [ids[row] for row in rows])),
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


def _refuse_zero_centered_diffs(table: Table, layout: Layout, values: Floats) -> None:
    """Sawtooth rescales each respondent so that the ranges of the attributes average 100."""
    blocks = [values[:, coding.columns] for coding in layout.codings if len(coding.columns) > 1]
    if not blocks or any(np.abs(block.mean(axis=1)).max() > 0.5 for block in blocks):
        return
    ranges = np.sum([np.ptp(block, axis=1) for block in blocks], axis=0)
    slopes = [coding for coding in layout.codings if coding.slope]
    ranges += sum(np.abs(values[:, coding.columns[0]]) * np.ptp(coding.matrix) for coding in slopes)
    is_rescaled = np.abs(ranges / (len(blocks) + len(slopes)) - 100) < 1
    if is_rescaled.mean() >= 0.9 or any("zero-centered diffs" in fold(title) for title in table.titles):
        raise InputError(
            f"{table.source}: these are zero-centered diffs, in which each respondent's attribute ranges are rescaled "
            "to average 100. They are not on the logit scale, and the factor that would undo this differs by "
            "respondent and is not in the file, so shares from them would be wrong. Export the raw utilities instead."
        )


def _layout_notes(table: Table, layout: Layout) -> list[str]:
    notes = []
    if layout.left_out:
        names = listing(table.header[column] or f"column {column + 1}" for column in layout.left_out)
        notes.append(f"{table.source}: left out these columns, which are not taken for utilities: {names}.")
    if lone := [coding.name for coding in layout.codings if len(coding.levels) == 1 and not coding.is_numeric]:
        notes.append(
            f"{table.source}: there is only one level of {listing(lone)}. "
            "If a reference level was left out, name it under market.attributes."
        )
    return notes


def _value_notes(table: Table, layout: Layout, values: Floats, ids: list[str]) -> list[str]:
    notes = []
    if repeated := [name for name, count in Counter(ids).items() if name and count > 1]:
        notes.append(f"{table.source}: the ids {listing(repeated)} occur more than once. Each row counts as a type.")
    ranges = [np.ptp(values[:, coding.columns] @ coding.matrix.T, axis=1) for coding in layout.codings]
    if (usual := np.median(ranges)) > UNUSUAL_RANGE:
        notes.append(
            f"{table.source}: the levels of an attribute typically span {usual:.3g} units of utility, which is a lot "
            "for the logit scale. Check that these are raw utilities, not rescaled ones."
        )
    return notes
