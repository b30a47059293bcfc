"""Sections on money and on alternatives: profit, lines, the trade-off with share, and runners-up."""

from dataclasses import replace
from itertools import groupby

from robust.display import charts, wording
from robust.display import result as summary
from robust.display.charts import Panel, Series
from robust.display.tables import Table
from robust.records.result import Result
from robust.reports.overview import FLOOR, Overview, Point
from robust.reports.page import Section

MOST_ROWS = 30
MOST_NOTES = 10
MOST_CHANGES = 15


def figures_section(result: Result) -> Section | None:
    """For what the opening has no room for: margins, totals, the products of a line, and calibration."""
    kind, several = result.objective_kind, len(result.designs) > 1
    constants = summary.constants_table(result.constants)
    if kind == "share" and not several:
        return Section("figures", constants.title, [replace(constants, title="")]) if constants else None
    chart = None
    if several:
        labels = [f"Product {number + 1}" for number in range(len(result.designs))]
        panels = [Panel("Share", [Series("", charts.ROBUST, [[share] for share in result.product_shares])], "share")]
        if result.margins:
            earnings = [[share * margin] for share, margin in zip(result.product_shares, result.margins, strict=True)]
            name = wording.capitalised(wording.objective_name(kind))
            panels.append(Panel(name, [Series("", charts.NOMINAL, earnings)], kind))
        chart = charts.bars(labels, panels, "The products compete with each other, and these figures allow for that.")
    title = "What each product of the line brings" if several else f"{wording.capitalised(kind)} in detail"
    return Section("figures", title, [chart, replace(summary.figures_table(result), title=""), constants])


def trade_off_section(overview: Overview, featured: Point, result: Result) -> Section | None:
    if FLOOR not in overview.keys or result.objective_kind == "share":
        return None
    points = sorted(overview.along(FLOOR, featured), key=lambda point: point.settings.min_share)
    corners = [list(run) for _, run in groupby((point for point in points if point.line), lambda point: point.line)]
    corners = wording.thinned(corners, 2 * MOST_ROWS)
    notes = [f"floor {100 * run[-1].settings.min_share:g}%" for run in corners] if len(corners) <= MOST_NOTES else []
    samples = [[run[0].figures["objective"]] for run in corners]
    series = Series("", charts.ROBUST, samples, [run[0].figures["worst_case"] for run in corners], notes=notes)
    share, goal = "Worst-case share" if result.uncertain else "Share", wording.capitalised(summary.goal(result))
    caption = "Each dot is the best design for one floor or more. The lines only join the dots."
    if fixed := overview.label(featured, [key for key in overview.keys if key != FLOOR]):
        caption += f" All are at {fixed}."
    chart = charts.curves([Panel("", [series], result.objective_kind, share, goal, x_unit="share")], caption)
    rows = [_floor_row(point, featured) for point in wording.thinned(points, MOST_ROWS)]
    header = ["Floor on share", share, goal, "Status", "Differs from the recommendation in"]
    note = f"Showing {len(rows)} of {len(points):,} floors." if len(rows) < len(points) else ""
    introduction = f"Demanding a larger share rules designs out, so it can only cost {result.objective_kind}."
    blocks: list[str | Table | charts.Chart] = [introduction, chart, Table("", header, rows, note, numeric=(0, 1, 2))]
    return Section("trade-off", f"The trade-off between share and {result.objective_kind}", blocks)


def _floor_row(point: Point, featured: Point) -> list[str]:
    return [
        wording.share(point.settings.min_share),
        wording.share(point.figures.get("worst_case")),
        wording.amount(point.figures.get("objective")),
        wording.STATUSES[point.status],
        wording.differences(point.designs, featured.designs) or wording.MISSING,
    ]


def alternatives_section(result: Result) -> Section | None:
    runners_up, changes = summary.runners_up_table(result, MOST_ROWS), summary.changes_table(result, MOST_CHANGES)
    if not (runners_up or changes):
        return None
    introduction = "A change that costs little leaves room to decide on grounds that the study does not know of."
    return Section("alternatives", "Alternatives to the recommended design", [introduction, runners_up, changes])
