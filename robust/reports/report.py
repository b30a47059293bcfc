"""Writes the report of a sweep."""

import os
from pathlib import Path

from robust.display import wording
from robust.errors import InputError
from robust.records.folder import read_sweep
from robust.records.result import Result
from robust.reports import business, evidence, outcomes
from robust.reports.affected_types import affected_types_section
from robust.reports.draws import draws_section
from robust.reports.levels import levels_section
from robust.reports.overview import Overview, Point, featured_case
from robust.reports.page import Section, render, write_page
from robust.reports.recommendation import recommend, withhold


def write_report(folder: str | os.PathLike[str], case: int | None = None) -> Path:
    overview = Overview(read_sweep(folder))
    if featured := featured_case(overview) if case is None else _chosen_case(overview, case):
        result = overview.result(featured)
        opening, sections = recommend(overview, featured, result), _sections(overview, featured, result)
    else:
        opening, sections = withhold(overview), []
    page = render(overview.sweep.name, evidence.tally(overview), opening, [*sections, evidence.cases_section(overview)])
    path = overview.sweep.folder / "report.html"
    write_page(path, page)
    return path


def _chosen_case(overview: Overview, number: int) -> Point:
    folder, points = overview.sweep.folder, overview.points
    if not 1 <= number <= len(points):
        raise InputError(f"{folder} has no case {number}. Choose a number from 1 to {len(points)}.")
    if not (point := points[number - 1]).line:
        status = wording.STATUSES[point.status]
        raise InputError(f"Case {number} in {folder} has no design ({status}). Choose another, or none.")
    return point


def _sections(overview: Overview, featured: Point, result: Result) -> list[Section]:
    sections = [
        draws_section(result),
        outcomes.worst_case_section(overview, featured),
        outcomes.robustness_section(overview, featured),
        outcomes.objective_section(overview, featured),
        business.trade_off_section(overview, featured, result),
        levels_section(overview, featured, result),
        affected_types_section(featured, result),
        business.figures_section(result),
        business.alternatives_section(result),
        evidence.convergence_section(overview, featured, result),
        evidence.methods_section(overview),
    ]
    return [section for section in sections if section]
