"""The section on how the design changes from setting to setting."""

from itertools import groupby

from robust.display import wording
from robust.display.tables import Table
from robust.records.result import Levels, Result
from robust.reports.overview import SIMULATED, Overview, Point, key_name, phrase
from robust.reports.page import Section

MOST_COLUMNS = 8
MOST_TABLES = 5

Column = tuple[str, list[Levels]]


def levels_section(overview: Overview, featured: Point, result: Result) -> Section | None:
    # Simulated markets have nothing in common but the names of their attributes.
    comparable = [key for key in overview.keys if not key.startswith(SIMULATED)]
    keys = sorted(comparable, key=lambda key: key != overview.axis)
    start = [("Nominal design", result.nominal.designs)] if result.uncertain and result.nominal else []
    tables = []
    for key in keys[:MOST_TABLES]:
        points = [point for point in overview.along(key, featured) if point.line]
        if len(points) > 1:
            columns = _columns(overview, key, points)
            if key.startswith("uncertainty.") and points[0].uncertain:
                columns = start + columns
            fixed = overview.label(featured, [other for other in overview.keys if other != key])
            tables.append(_table(f"By {key_name(key)}" + (f" (at {fixed})" if fixed else ""), columns))
    if start and not (overview.axis and tables):
        tables.insert(0, _table("", [*start, ("Robust design", result.designs)]))
    if not tables:
        return None
    title = f"Which levels change as the {key_name(overview.axis)} grows" if overview.axis else "Which levels change"
    introduction = (
        "Shaded levels differ from the first column. A level that stays is a choice that does not hinge on the setting."
    )
    shown = 1 if overview.axis else len(tables)
    return Section("levels", title, [introduction, *tables[:shown]], tables[shown:])


def _columns(overview: Overview, key: str, points: list[Point]) -> list[Column]:
    """Neighbouring values that lead to the same design share a column."""
    columns = []
    for (_, proven), run in groupby(points, lambda point: (point.line, point.proven)):
        members = list(run)
        labels = [overview.value_label(key, point.values.get(key)) for point in members]
        values = (
            f"{labels[0]} to {labels[-1]}" if len(labels) > 3 and overview.numbers(key) else wording.listing(labels, 3)
        )
        heading = wording.capitalised(phrase(key, values)) + ("" if proven else " (not proven)")
        if key == overview.axis and not members[0].uncertain:
            heading += " (nominal design)"
        columns.append((heading, members[0].designs))
    return columns


def _table(title: str, every: list[Column]) -> Table:
    every = [(heading, _in_order_of(every[0][1], line)) for heading, line in every]
    columns = wording.thinned(every, MOST_COLUMNS)
    attributes = dict.fromkeys(name for _, line in every for name in line[0])
    cells = {name: [_cell(line, name) for _, line in columns] for name in attributes}
    steady = {name: row[0] for name, row in cells.items() if all(_cell(line, name) == row[0] for _, line in every)}
    rows = [[name, *row] for name, row in cells.items() if name not in steady]
    notes = [f"Showing {len(columns)} of {len(every):,} columns."] if len(columns) < len(every) else []
    if not rows:
        notes.append(f"The design is the same for: {'; '.join(heading for heading, _ in columns)}.")
    elif steady:
        notes.append(f"The same throughout – {wording.listing(wording.pairs(steady), 30)}.")
    shades = {
        (number, place): 0.5 for number, row in enumerate(rows) for place in range(2, len(row)) if row[place] != row[1]
    }
    return Table(title, ["Attribute", *(heading for heading, _ in columns)], rows, " ".join(notes), shades=shades)


def _in_order_of(first: list[Levels], line: list[Levels]) -> list[Levels]:
    """So that a product which merely changes its place in the line does not look like a change of levels."""
    ordered = [product for product in wording.counterparts(first, line) if product]
    return ordered + [product for product in line if product not in ordered]


def _cell(line: list[Levels], attribute: str) -> str:
    levels = [wording.level_name(product.get(attribute, wording.MISSING)) for product in line]
    return " | ".join(levels) if len(set(levels)) > 1 else levels[0]
