"""Tables of partworths in other shapes, brought to the wide one: a row per type and a column per level.

A shape is a function from a table and its labels to the wide table, or to None if the table has another shape.
"""

from collections.abc import Callable

from robust.partworths.options import TableOptions
from robust.partworths.shapes.labels import Labels, find_labels
from robust.partworths.shapes.long import from_long
from robust.partworths.shapes.reshaped import Reshaped
from robust.partworths.shapes.transposed import from_transposed
from robust.reading.tables import Table

Shape = Callable[[Table, Labels, TableOptions], Table | None]

_SHAPES: tuple[Shape, ...] = (from_long, from_transposed)


def as_wide(table: Table, options: TableOptions) -> Table:
    labels = None if isinstance(table, Reshaped) else find_labels(table, options)
    return next(filter(None, (shape(table, labels, options) for shape in _SHAPES if labels)), table)
