"""Telling the layouts apart."""

from dataclasses import replace
from typing import Any, Protocol

from robust.errors import InputError
from robust.estimation.choices.layouts import cho, design_export, design_tool, differences, long, qualtrics, wide
from robust.estimation.choices.log import Log
from robust.estimation.choices.options import Options
from robust.estimation.choices.source import Source, check_size
from robust.estimation.survey import Survey


class Layout(Protocol):
    """A module that reads one way of laying out answers. It says in the source's log what each column means."""

    NAME: str

    def recognises(self, source: Source) -> bool: ...

    def read(self, source: Source) -> Survey: ...


# The first that recognises a file reads it. The long table comes last, and takes whatever is left.
LAYOUTS: tuple[Layout, ...] = (cho, design_export, qualtrics, design_tool, wide, differences, long)


def read_survey(choices: Any, options: Options, design: Any = None) -> tuple[Survey, Log]:
    """`choices` and `design` are paths or DataFrames."""
    source = Source(choices, design, options)
    layout = next(layout for layout in LAYOUTS if layout.recognises(source))
    if options.alternatives and layout is not wide:
        raise InputError(
            f"alternatives: this is for a file with a row per task, and yours is {layout.NAME}. Remove it."
        )
    log = source.log
    log.layout = layout.NAME
    survey = layout.read(source)
    check_size("The choices", survey.contrasts.shape[1])
    log.leave_out_rest()
    log.notes += options.catalogue.notes
    return replace(survey, notes=tuple(log.notes)), log
