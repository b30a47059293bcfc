"""The trade-off between share and profit as a file: a page, or a table for a spreadsheet."""

from collections.abc import Callable
from pathlib import Path

from robust.display import frontier as summary
from robust.display import wording
from robust.errors import InputError
from robust.reading.writing import csv_text
from robust.records.frontier import Frontier, FrontierPoint
from robust.reports.page import Recommendation, Section, render, write_page

_FIGURES = ("share", "worst_case", "objective", "nominal_objective", "total", "proven")


def check_destination(path: Path) -> None:
    """Refuses before the search what could not be written after it."""
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: a frontier is written as a page or a table. End the name with .html or .csv.")
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file.")


def write_frontier(frontier: Frontier, path: Path) -> None:
    write_page(path, _FORMATS[path.suffix.lower()](frontier))


def _page(frontier: Frontier) -> str:
    opening = Recommendation(
        headline=summary.headline(frontier),
        verdict=summary.verdict(frontier),
        tone="good" if frontier.status == "optimal" else "caution" if frontier.points else "bad",
        paragraphs=[wording.sentences(*summary.explanation(frontier))],
        warnings=list(filter(None, [summary.warning(frontier)])),
        kicker="Frontier",
    )
    sections = []
    if frontier.points:
        title = f"What each gain in share costs in {frontier.objective_kind}"
        sections.append(Section("frontier", title, [summary.chart(frontier), summary.points_table(frontier)]))
    name = f"Share and {frontier.objective_kind}"
    return render(name, wording.count(len(frontier.points), "design"), opening, sections)


def _csv(frontier: Frontier) -> str:
    rows = [_row(point) | {"status": frontier.status} for point in frontier.points]
    return csv_text([list(rows[0]) if rows else _FIGURES, *(row.values() for row in rows)])


def _row(point: FrontierPoint) -> dict[str, object]:
    """The columns have the names of results.csv, so that `robust evaluate` reads the designs."""
    row: dict[str, object] = {name: getattr(point, name) for name in _FIGURES}
    for name, amounts in (("margins", point.margins), ("prices", point.prices)):
        row |= {f"{name}.{number}": amount for number, amount in enumerate(amounts, start=1)}
    for number, design in enumerate(point.designs, start=1):
        row |= {f"design{number if number > 1 else ''}.{name}": level for name, level in design.items()}
    return row


_FORMATS: dict[str, Callable[[Frontier], str]] = {".html": _page, ".htm": _page, ".csv": _csv}
