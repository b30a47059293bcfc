"""What the MLflow run of one solve holds."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from master.contract import relative_gap
from robust.display.wording import design_text, thinned
from robust.records.figures import figures
from robust.records.folder import Entry, Record, value_text
from robust.records.result import Bounds
from robust.studies.model import Study

PARENT_TAG = "mlflow.parentRunId"
MOST_STEPS = 200
LONGEST_NAME = 240
LONGEST_TEXT = 5000  # MLflow cuts parameters at 6,000 characters and tags at 8,000
SHORT_LABEL = 14  # what the table of runs shows of a name at its default width, after the number

_ACTOR_COUNTS = ("separation_actors", "explorer_actors", "restarts")


class Point(NamedTuple):
    """A value of a metric. Times are in milliseconds: `time` since the epoch, and `step` since the solve began."""

    key: str
    value: float
    time: int
    step: int


class RunContent(NamedTuple):
    """Times are in milliseconds since the epoch, and `documents` become artifacts."""

    name: str
    status: str
    began: int
    ended: int
    parameters: dict[str, str]
    tags: dict[str, str]
    metrics: list[Point]
    documents: dict[str, Any]


def study_name(study: Study) -> str:
    """What its runs, their experiment and its default folder are called."""
    return Path(study.origin.file).stem if study.origin.file else "study"


def run_names(entries: Sequence[Entry]) -> list[str]:
    """The table of runs shows only the start of a name. So the case's number leads, and long keys are left out."""
    names = [entry.label for entry in entries]
    if any(len(name) > SHORT_LABEL for name in names):
        names = [", ".join(value_text(value)[:80] for value in entry.values.values()) for entry in entries]
    return [f"{number}: {name}"[:LONGEST_NAME] for number, name in enumerate(names, 1)]


def study_parameters(study: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """The study's plain settings under dotted keys. Names of attributes and levels stay out of them."""
    parameters: dict[str, Any] = {}
    for key, value in study.items():
        if isinstance(value, Mapping) and key in ("market", "synthetic", "uncertainty", "solver", "objective"):
            parameters |= study_parameters(value, f"{prefix}{key}.")
        elif isinstance(value, str | int | float):
            parameters[prefix + key] = value
    return parameters


def as_parameters(parameters: Mapping[str, Any]) -> dict[str, str]:
    """A swept key may name a level, and MLflow takes few characters in keys."""
    safe: dict[str, str] = {}
    for key, value in parameters.items():
        name = re.sub(r"[^\w\-. ]", "_", key)[:LONGEST_NAME]
        while name in safe:
            name += "_"
        safe[name] = value_text(value)[:LONGEST_TEXT]
    return safe


def run_content(name: str, study: dict[str, Any], parameters: Mapping[str, Any], record: Record) -> RunContent:
    result, ended = record.result, int(1000 * record.ended)
    began = ended - int(1000 * result.seconds if result else 0)
    documents, texts = {"study.json": study}, {"status": "failed", "error": record.error or ""}
    numbers, course = {key: getattr(record, key) for key in _ACTOR_COUNTS}, []
    if result:
        documents["result.json"] = result.to_dict()
        numbers |= figures(result)
        course = [
            point
            for bounds in thinned(result.history[:-1], MOST_STEPS - 1)
            for point in bounds_points(bounds, began + step_of(bounds), step_of(bounds))
        ]
        texts = {"status": result.status, "design": design_text(result.designs), "conflict": "; ".join(result.conflict)}
    # The table of runs shows a metric's highest step, so that is where the result's own values go.
    last = max([ended - began, *(point.step + 1 for point in course)])
    return RunContent(
        name=name[:LONGEST_NAME],
        status="FINISHED" if record.finished else "FAILED" if record.error else "KILLED",
        began=began,
        ended=ended,
        parameters=as_parameters(parameters),
        tags={key: text[:LONGEST_TEXT] for key, text in texts.items() if text},
        metrics=course + [Point(key, float(value), ended, last) for key, value in numbers.items()],
        documents=documents,
    )


def step_of(bounds: Bounds) -> int:
    return int(1000 * bounds.seconds)


def bounds_points(bounds: Bounds, time: int, step: int) -> list[Point]:
    numbers = {"objective": bounds.objective, "bound": bounds.bound}
    if bounds.objective is not None and bounds.bound:
        numbers["gap"] = relative_gap(bounds.objective, bounds.bound)
    return [Point(key, float(value), time, step) for key, value in numbers.items() if value is not None]
