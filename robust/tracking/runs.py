"""What the MLflow run of one solve holds."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from robust.display.wording import design_text, thinned
from robust.records.figures import figures
from robust.records.folder import Record, value_text
from robust.records.result import Bounds, Result
from robust.studies.model import Study

PARENT_TAG = "mlflow.parentRunId"
MOST_STEPS = 200
LONGEST_NAME = 240
LONGEST_TEXT = 5000  # MLflow cuts parameters at 6,000 characters and tags at 8,000

_COURSE = ("objective", "bound")
_ACTOR_COUNTS = ("separation_actors", "explorer_actors", "restarts")

Point = tuple[str, float, int, int]
"""A metric's key, value, time and step."""


class RunContent(NamedTuple):
    """Times are in milliseconds since the epoch. A metric's points are in order, and `documents` become artifacts."""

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


def study_parameters(study: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """The study's plain settings under dotted keys. Names of attributes and levels stay out of them."""
    parameters: dict[str, Any] = {}
    for key, value in study.items():
        if isinstance(value, Mapping) and key in ("market", "synthetic", "uncertainty", "solver", "objective"):
            parameters |= study_parameters(value, f"{prefix}{key}.")
        elif isinstance(value, str | int | float):
            parameters[prefix + key] = value
    return parameters


def run_content(
    name: str, study: dict[str, Any], parameters: Mapping[str, Any], record: Record, tags: Mapping[str, str]
) -> RunContent:
    result, ended = record.result, int(1000 * record.ended)
    began = ended - int(1000 * result.seconds if result else 0)
    documents, metrics, texts = {"study.json": study}, [], {"status": "failed", "error": record.error or ""}
    if result:
        documents["result.json"] = result.to_dict()
        numbers = figures(result) | {key: getattr(record, key) for key in _ACTOR_COUNTS}
        metrics = [(key, float(value), ended, 0) for key, value in numbers.items() if key not in _COURSE]
        metrics += _course(result, began)
        texts = {"status": result.status, "design": design_text(result.designs), "conflict": "; ".join(result.conflict)}
    return RunContent(
        name=name[:LONGEST_NAME],
        status="FINISHED" if record.finished else "FAILED" if record.error else "KILLED",
        began=began,
        ended=ended,
        parameters={key: value_text(value)[:LONGEST_TEXT] for key, value in _with_safe_keys(parameters).items()},
        tags={key: text[:LONGEST_TEXT] for key, text in (texts | dict(tags)).items() if text},
        metrics=metrics,
        documents=documents,
    )


def _course(result: Result, began: int) -> Iterator[Point]:
    """Both bounds step by step. The last step holds the result's own values, which the table of runs then shows."""
    course = [*result.history[:-1], Bounds(result.seconds, result.objective, result.bound)]
    for step, bounds in enumerate(thinned(course, MOST_STEPS)):
        for key in _COURSE:
            if (value := getattr(bounds, key)) is not None:
                yield key, float(value), began + int(1000 * bounds.seconds), step


def _with_safe_keys(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """A swept key may name a level, and MLflow takes few characters in keys."""
    safe: dict[str, Any] = {}
    for key, value in parameters.items():
        name = re.sub(r"[^\w\-. ]", "_", key)[:LONGEST_NAME]
        while name in safe:
            name += "_"
        safe[name] = value
    return safe
