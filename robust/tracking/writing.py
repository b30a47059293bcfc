"""Putting the content of a run into a store, in as few calls of MLflow's client as it allows."""

import json
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from robust.tracking.runs import Point, RunContent

if TYPE_CHECKING:
    from mlflow import MlflowClient


def add_run(client: "MlflowClient", experiment: str, content: RunContent) -> str:
    """Returns the new run's id."""
    run_id = client.create_run(experiment, content.began, content.tags, content.name).info.run_id
    end_run(client, run_id, content._replace(tags={}))
    return run_id


def end_run(client: "MlflowClient", run_id: str, content: RunContent) -> None:
    """The status comes last, so a run that was cut off is still RUNNING."""
    fill_run(client, run_id, content)
    client.set_terminated(run_id, content.status, content.ended)


def fill_run(client: "MlflowClient", run_id: str, content: RunContent) -> None:
    """Log into a run that exists, and leave its name and status as they are."""
    _upload(client, run_id, content.documents)  # first, as the client reads the whole run to find its folder
    log(client, run_id, content.metrics, content.parameters, content.tags)


def log(
    client: "MlflowClient",
    run_id: str,
    metrics: Sequence[Point] = (),
    parameters: Mapping[str, str] | None = None,
    tags: Mapping[str, str] | None = None,
) -> None:
    from mlflow.entities import Metric, Param, RunTag

    client.log_batch(
        run_id,
        [Metric(*point) for point in metrics],
        [Param(*pair) for pair in (parameters or {}).items()],
        [RunTag(*pair) for pair in (tags or {}).items()],
        synchronous=True,
    )


def _upload(client: "MlflowClient", run_id: str, documents: dict[str, Any]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for name, document in documents.items():
            Path(scratch, name).write_text(json.dumps(document, indent=1, ensure_ascii=False), encoding="utf-8")
        client.log_artifacts(run_id, scratch)
