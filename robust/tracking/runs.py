"""What the MLflow run of one solve holds."""

import json
import re
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from robust.reports.wording import thinned
from robust.result import Bounds, Result
from robust.studies.model import Study
from robust.sweeps.folder import value_text

if TYPE_CHECKING:
    from mlflow import MlflowClient
    from mlflow.entities import Run

PARENT_TAG = "mlflow.parentRunId"
MOST_STEPS = 200
MOST_RUNNERS_UP = 20
LONGEST_TEXT = 5000  # MLflow cuts parameters at 6,000 characters and tags at 8,000

_FIGURES = ("gap", "wcl", "ri", "seconds", "share", "worst_case", "total", "guarantee")
_COUNTS = ("cuts", "patterns", "cones_saved", "nodes")


def study_name(study: Study) -> str:
    """What its runs, their experiment and its default folder are called."""
    return Path(study.origin.file).stem if study.origin.file else "study"


def design_text(designs: list[dict[str, str]]) -> str:
    """A design or a product line, in one line."""
    return " | ".join("; ".join(f"{name}: {level}" for name, level in design.items()) for design in designs)


def figures(result: Result) -> dict[str, float | None]:
    """The numbers of a result, besides objective and bound."""
    found = {key: getattr(result, key) for key in (*_FIGURES, *_COUNTS)}
    if result.nominal:
        keys = ("share", "worst_case", "objective", "worst_objective")
        found |= {f"nominal.{key}": getattr(result.nominal, key) for key in keys}
    if len(result.designs) > 1:
        found |= {f"product_shares.{number}": share for number, share in enumerate(result.product_shares, 1)}
    found |= {f"margins.{number}": margin for number, margin in enumerate(result.margins, 1)}
    runners_up = result.top[1 : 1 + MOST_RUNNERS_UP]
    return found | {f"top.{rank}.objective": ranked.objective for rank, ranked in enumerate(runners_up, 2)}


def study_parameters(study: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """The study's plain settings under dotted keys. Names of attributes and levels stay out of them."""
    parameters: dict[str, Any] = {}
    for key, value in study.items():
        if isinstance(value, Mapping) and key in ("market", "synthetic", "uncertainty", "solver", "objective"):
            parameters |= study_parameters(value, f"{prefix}{key}.")
        elif isinstance(value, str | int | float):
            parameters[prefix + key] = value
    return parameters


def log_result(
    client: "MlflowClient",
    run: "Run",
    parameters: Mapping[str, Any],
    study: Mapping[str, Any],
    result: Result | None,
    counts: Mapping[str, int] | None = None,
) -> None:
    """Fill a run with one batch and one upload, as each call to the store costs milliseconds."""
    from mlflow.entities import Metric, Param, RunTag
    from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository

    began = run.info.start_time
    metrics, tags, documents = [], {}, {"study.json": study}
    if result:
        numbers = figures(result) | dict(counts or {})
        metrics = [Metric(key, value, began, 0) for key, value in numbers.items() if value is not None]
        metrics += [Metric(key, value, began + int(1000 * at), step) for key, value, at, step in _course(result)]
        tags = {"status": result.status, "design": design_text(result.designs), "conflict": "; ".join(result.conflict)}
        documents["result.json"] = result.to_dict()
    client.log_batch(
        run.info.run_id,
        metrics,
        [Param(key, value_text(value)[:LONGEST_TEXT]) for key, value in _with_safe_keys(parameters).items()],
        [RunTag(key, text[:LONGEST_TEXT]) for key, text in tags.items() if text],
        synchronous=True,
    )
    with tempfile.TemporaryDirectory() as scratch:
        for name, content in documents.items():
            Path(scratch, name).write_text(json.dumps(content, indent=1, ensure_ascii=False), encoding="utf-8")
        get_artifact_repository(run.info.artifact_uri, client.tracking_uri).log_artifacts(scratch)


def _course(result: Result) -> Iterator[tuple[str, float, float, int]]:
    """Both bounds step by step. The last step holds the result's own values, which the table of runs then shows."""
    course = [*result.history[:-1], Bounds(result.seconds, result.objective, result.bound)]
    for step, point in enumerate(thinned(course, MOST_STEPS)):
        for key in ("objective", "bound"):
            if (value := getattr(point, key)) is not None:
                yield key, value, point.seconds, step


def _with_safe_keys(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """A swept key may name a level, and MLflow takes few characters in keys."""
    safe: dict[str, Any] = {}
    for key, value in parameters.items():
        name = re.sub(r"[^\w\-. ]", "_", key)[:240]
        while name in safe:
            name += "_"
        safe[name] = value
    return safe
