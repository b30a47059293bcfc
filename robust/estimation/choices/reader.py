"""Telling the layouts apart."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from robust.errors import InputError
from robust.estimation.choices.differences import read_differences
from robust.estimation.choices.layout import Layout, check_size
from robust.estimation.choices.long import group_tasks, read_long
from robust.estimation.choices.qualtrics import is_qualtrics, unfold_qualtrics
from robust.estimation.choices.sawtooth import ROLES, is_design, join_design, read_cho
from robust.estimation.survey import Survey
from robust.reading.tables import Table, read_table


def read_survey(choices: Any, layout: Layout, design: Any = None) -> Survey:
    """`choices` and `design` are paths or DataFrames."""
    table, layout = _long_or_paired(choices, layout, design)
    tasks = group_tasks(table, layout)
    is_paired = max(map(len, tasks)) == 1 and layout.no_choice != "none"
    survey = read_differences(table, layout) if is_paired else read_long(table, layout, tasks)
    check_size(table, survey.contrasts.shape[1])
    return survey


def _long_or_paired(choices: Any, layout: Layout, design: Any) -> tuple[Table, Layout]:
    converted = replace(layout, columns={role: role for role in ROLES})
    if isinstance(choices, str | os.PathLike) and Path(choices).suffix.lower() == ".cho":
        return read_cho(Path(choices)), converted
    table = _table(choices, layout.sheet, layout.encoding)
    if design is not None:
        return join_design(table, _table(design, None, layout.encoding), layout), replace(converted, ignore=())
    if is_qualtrics(table):
        return unfold_qualtrics(table, layout), converted
    if is_design(table, layout) and layout.find(table, "respondent") is None:
        raise InputError(
            f"{table.source}: this is a design, which holds the tasks but no answers. Give it as --design, and as the "
            "choices a table with a row per respondent: id, version, and the chosen concept in each task."
        )
    return table, layout


def _table(source: Any, sheet: str | None, encoding: str | None) -> Table:
    if isinstance(source, str | os.PathLike):
        return read_table(source, sheet, encoding)
    if hasattr(source, "columns") and hasattr(source, "index"):
        return Table.from_frame(source)
    raise InputError(f"The choices and the design must be paths or pandas DataFrames, not {type(source).__name__}.")
