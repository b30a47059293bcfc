"""Sections on the solves themselves: convergence, the methods compared, and the list of cases."""

import heapq
import textwrap
from collections import Counter, defaultdict
from statistics import fmean

from master.contract import relative_gap
from robust.display import charts, wording
from robust.display import result as summary
from robust.display.charts import Panel, Series
from robust.display.tables import Table
from robust.records.result import Bounds, Result
from robust.reports.overview import Overview, Point, figures_of, grouped, has_figure, key_headers, spelled
from robust.reports.page import Section

SLOWEST_CASES = 2
MOST_STEPS = 150
MOST_METHODS = 12
MOST_TROUBLES = 15
MOST_CASES = 200


def tally(overview: Overview) -> str:
    counts = Counter(point.status for point in overview.points)
    fates = ", ".join(f"{counts[status]:,} {name}" for status, name in wording.STATUSES.items() if counts[status])
    return f"{wording.count(len(overview.points), 'case')}: {fates}"


def convergence_section(overview: Overview, featured: Point, result: Result) -> Section:
    others = {point.id: point for point in overview.solved if point.id != featured.id}.values()
    slowest = heapq.nlargest(SLOWEST_CASES, others, key=lambda point: point.figures["seconds"])
    panels = [_course(f"Case {featured.number} (recommended)", result)]
    panels += [_course(f"Case {point.number}", overview.result(point)) for point in slowest]
    introduction = (
        "A solve raises the value of the best design found, and lowers a bound that no design can exceed. Where the "
        "two meet, the design is proven best."
    )
    caption = "Beside the recommended case are the slowest of the others." if slowest else ""
    return Section(
        "convergence", "How the bounds converged", [introduction, charts.curves(panels, caption, steps=True)]
    )


def _course(title: str, result: Result) -> Panel:
    end = max([result.seconds, *(step.seconds for step in result.history)])
    steps = wording.thinned([*result.history, Bounds(end, result.objective, result.bound)], MOST_STEPS)
    seconds = [step.seconds for step in steps]
    series = [
        Series("Proven bound", charts.NOMINAL, [_known(step.bound) for step in steps], seconds),
        Series("Best design found", charts.ROBUST, [_known(step.objective) for step in steps], seconds),
    ]
    ending = "" if result.gap is None else f", gap {wording.share(result.gap)}"
    return Panel(title + ending, series, result.objective_kind, "Seconds", wording.capitalised(summary.goal(result)))


def _known(number: float | None) -> list[float]:
    return [] if number is None else [number]


def methods_section(overview: Overview) -> Section | None:
    if not overview.solver_keys:
        return None
    shortfalls: dict[Point, float] = {}
    for rivals in grouped(overview.solved, overview.problem_keys):
        best = max(figures_of(rivals, "objective"))
        if len(rivals) > 1:
            shortfalls |= {point: min(relative_gap(point.figures["objective"], best), 1e6) for point in rivals}
    every = grouped(overview.points, overview.solver_keys)
    methods = every[:MOST_METHODS]
    labels = [overview.label(points[0], overview.solver_keys) or "defaults" for points in methods]
    gaps = [[shortfalls[point] for point in points if point in shortfalls] for points in methods]
    times = [figures_of(points, "seconds") for points in methods]
    panels = [
        Panel("Short of the best design found", [Series("", charts.NOMINAL, gaps)], "share"),
        Panel("Seconds", [Series("", charts.ROBUST, times)], "seconds"),
    ]
    caption = (
        "Means, with whiskers from the lowest to the highest. A shortfall counts where at least two methods solved the "
        "same problem. Times were taken during the sweep, on a machine that other cases shared."
    )
    rows = [_method_row(*method) for method in zip(labels, methods, gaps, times, strict=True)]
    header = ["Solver", "Solved", "Proven", "Mean shortfall", "Largest shortfall", "Lowest guarantee", "Mean seconds"]
    note = f"The first {len(methods)} of {len(every):,}." if len(methods) < len(every) else ""
    table = Table("", header, rows, note, numeric=range(1, len(header)))
    return Section("methods", "How the methods compare", [charts.bars(labels, panels, caption), table])


def _method_row(label: str, points: list[Point], gaps: list[float], times: list[float]) -> list[str]:
    return [
        label,
        f"{len(times):,} of {len(points):,}",
        f"{sum(point.proven for point in points):,}",
        wording.share(fmean(gaps) if gaps else None),
        wording.share(max(gaps, default=None)),
        wording.share(min(figures_of(points, "guarantee"), default=None)),
        wording.amount(fmean(times) if times else None),
    ]


def cases_section(overview: Overview) -> Section:
    swept = [
        [key, wording.listing([_explained(overview, key, value) for value in values], 20)]
        for key, values in overview.places.items()
    ]
    grid = Table("The grid", ["Key", "Values"], swept) if swept else None
    return Section("cases", "The cases", [_troubles_table(overview), grid], [_cases_table(overview)])


def _explained(overview: Overview, key: str, value: object) -> str:
    label, text = overview.value_label(key, value), spelled(value)
    return text if label == text else f"{label} = {_shortened(text)}"


def _troubles_table(overview: Overview) -> Table | None:
    cases = defaultdict(list)
    for point in overview.points:
        if not point.line and point.status != "pending":
            cases[point.status, point.trouble or "The solve ended without finding a design."].append(str(point.number))
    rows = [
        [wording.listing(numbers, 8), wording.STATUSES[status], _shortened(trouble)]
        for (status, trouble), numbers in list(cases.items())[:MOST_TROUBLES]
    ]
    note = f"The first {len(rows)} of {len(cases):,} causes." if len(rows) < len(cases) else ""
    return Table("Cases without a design", ["Cases", "Status", "Cause"], rows, note) if rows else None


def _shortened(text: str) -> str:
    """The start and the end, since a traceback names its cause last."""
    text = " ".join(text.split())
    return text if len(text) <= 600 else f"{textwrap.shorten(text, 300, placeholder='')} … {text[-300:]}"


def _cases_table(overview: Overview) -> Table:
    forecasts = ["Forecast (90% interval)"] if has_figure(overview.points, "forecast.value") else []
    rows = [
        [
            str(point.number),
            *overview.labels(point, overview.keys),
            wording.STATUSES[point.status],
            *([_forecast(point)] if forecasts else []),
            wording.in_unit(point.figures.get("objective"), point.settings.objective_kind),
            wording.share(point.figures.get("gap")),
            wording.percent(point.figures.get("wcl")),
            wording.percent(point.figures.get("ri")),
            f"{point.figures['seconds']:.2f}" if point.figures else wording.MISSING,
        ]
        for point in overview.points[:MOST_CASES]
    ]
    header = ["Case", *key_headers(overview.keys), "Status", *forecasts, "Objective", "Gap", "WCL", "RI", "Seconds"]
    title = "Every case" if len(rows) == len(overview.points) else f"The first {len(rows)} cases"
    note = "results.csv has every case with its design, in the same order."
    return Table(title, header, rows, note, numeric=range(len(overview.keys) + 2, len(header)))


def _forecast(point: Point) -> str:
    if "forecast.value" not in point.figures:
        return wording.MISSING
    value, low, high = (point.figures[f"forecast.{name}"] for name in ("value", "low", "high"))
    kind = point.settings.objective_kind
    return f"{wording.roughly(value, kind)} ({wording.interval(low, high, kind)})"
