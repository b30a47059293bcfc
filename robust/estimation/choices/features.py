"""From the attribute columns of a long table to a row of features for each product."""

import numpy as np
from scipy.sparse import csr_array, hstack

from nominal.arrays import Floats
from robust.errors import InputError
from robust.estimation.choices.indicators import group_indicators, indicator_features
from robust.estimation.choices.layout import Layout
from robust.estimation.choices.levels import level_features, slope_feature
from robust.estimation.survey import MOST_VALUES, Attribute
from robust.reading.names import quoted
from robust.reading.tables import Table


def profile_features(
    table: Table, columns: list[int], products: list[list[int]], layout: Layout, notes: list[str]
) -> tuple[list[Attribute], csr_array]:
    """The attributes, and features for every row of the table. `products` are each task's rows other than none."""
    groups, columns = group_indicators(table, columns, layout.catalogue)
    entries = layout.catalogue.match(table, columns, grouped=[group.name for group in groups])
    numeric = layout.numeric_columns(table, entries)
    every = [row for rows in products for row in rows]
    parts: dict[int, tuple[list[int], Attribute, Floats | csr_array]] = {}
    for group in groups:
        parts[min(group.columns)] = every, *indicator_features(table, group, every, total=1)
    for column, entry in entries.items():
        rows = _rows_shown(table, column, products)
        distinct = len({table.rows[row][column] for row in rows})
        if column not in numeric and distinct > MOST_VALUES and not entry.levels and table.is_numeric(column):
            notes.append(f"{quoted(entry.name)} has {distinct:,} different numbers, and so was given a slope.")
            numeric.add(column)
        if column in numeric:
            parts[column] = rows, *slope_feature(table, column, rows, entry)
        else:
            parts[column] = rows, *level_features(table, column, rows, entry, notes)
    if not parts:
        raise InputError(f"{table.source}: no attribute differs within a task. Add a column for each attribute.")

    attributes, blocks = [], []
    for _, (rows, attribute, features) in sorted(parts.items()):
        # A product shown without an attribute counts as average in it.
        hidden = sorted(set(every).difference(rows))
        average = np.full((len(hidden), attribute.width), 0.0 if attribute.values else 1 / attribute.width)
        attributes.append(attribute)
        blocks.append(_spread(features, rows, len(table.rows)) + _spread(average, hidden, len(table.rows)))
    return attributes, hstack(blocks)


def _spread(block: Floats | csr_array, rows: list[int], height: int) -> csr_array:
    """The block's rows at their places among all the table's."""
    placing = csr_array((np.ones(len(rows)), (np.array(rows, dtype=int), np.arange(len(rows)))), (height, len(rows)))
    return placing @ csr_array(block)


def _rows_shown(table: Table, column: int, products: list[list[int]]) -> list[int]:
    """A partial profile leaves an attribute out of a whole task. Any other empty cell is a gap in the data."""
    shown = []
    for rows in products:
        empty = [row for row in rows if not table.rows[row][column]]
        if not empty:
            shown += rows
        elif len(empty) < len(rows):
            pandas = " To keep a level such as None, give pandas keep_default_na=False." if table.lines is None else ""
            raise InputError(
                f"{table.place(empty[0], column)}: the level is missing. Fill it in; where the attribute does not "
                f"apply, write a level such as 'absent'.{pandas}"
            )
    return shown
