"""Putting the content of a run into a store."""

import json
import sqlite3
import tempfile
import uuid
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from robust.tracking.runs import RunContent
from robust.tracking.store import database_of

if TYPE_CHECKING:
    from mlflow import MlflowClient
    from mlflow.entities import Run

_METRIC_COLUMNS = "run_uuid, key, value, timestamp, step, is_nan"
_COLUMNS = {
    "runs": "run_uuid, name, status, start_time, end_time, artifact_uri, experiment_id, "
    "lifecycle_stage, deleted_time, user_id, source_type, source_name, source_version, entry_point_name",
    "params": "run_uuid, key, value",
    "tags": "run_uuid, key, value",
    "metrics": _METRIC_COLUMNS,
    "latest_metrics": _METRIC_COLUMNS,
}


class RunWriter:
    """Adds whole runs to an experiment.

    MLflow's client takes seven transactions for one, which costs more than a small solve. So an embedded store gets its
    rows directly, in one transaction, provided that its tables are exactly the ones known here.
    """

    def __init__(self, client: "MlflowClient", experiment_id: str) -> None:
        self._client, self._experiment = client, client.get_experiment(experiment_id)
        database = database_of(client.tracking_uri)
        self._database = database if database and _has_known_tables(database) else None

    def add(self, content: RunContent) -> str:
        """Returns the new run's id."""
        return self._insert(self._database, content) if self._database else self.send(content)

    def send(self, content: RunContent) -> str:
        """The way through the client, which any store takes."""
        run = self._client.create_run(self._experiment.experiment_id, content.began, content.tags, content.name)
        fill_run(self._client, run, content._replace(tags={}))
        self._client.set_terminated(run.info.run_id, content.status, content.ended)
        return run.info.run_id

    def _insert(self, database: Path, content: RunContent) -> str:
        run = uuid.uuid4().hex
        artifacts = f"{self._experiment.artifact_location.rstrip('/')}/{run}/artifacts"
        _upload(self._client, artifacts, content.documents)
        facts = (content.name, content.status, content.began, content.ended, artifacts, self._experiment.experiment_id)
        metrics = [(run, *metric, False) for metric in content.metrics]
        rows: dict[str, list[tuple[Any, ...]]] = {
            "runs": [(run, *facts, "active", None, "unknown", "UNKNOWN", "", "", "")],
            "params": [(run, *pair) for pair in content.parameters.items()],
            "tags": [(run, *pair) for pair in (content.tags | {"mlflow.runName": content.name}).items()],
            "metrics": metrics,
            "latest_metrics": list({row[1]: row for row in metrics}.values()),
        }
        with closing(sqlite3.connect(database, timeout=20)) as connection, connection:
            for table, columns in _COLUMNS.items():
                blanks = ", ".join("?" for _ in columns.split(", "))
                connection.executemany(f"INSERT INTO {table} ({columns}) VALUES ({blanks})", rows[table])
        return run


def fill_run(client: "MlflowClient", run: "Run", content: RunContent) -> None:
    """Log into a run that exists, and leave its name and status as they are."""
    from mlflow.entities import Metric, Param, RunTag

    client.log_batch(
        run.info.run_id,
        [Metric(*metric) for metric in content.metrics],
        [Param(*pair) for pair in content.parameters.items()],
        [RunTag(*pair) for pair in content.tags.items()],
        synchronous=True,
    )
    _upload(client, run.info.artifact_uri, content.documents)


def _upload(client: "MlflowClient", artifact_uri: str, documents: dict[str, Any]) -> None:
    from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository

    with tempfile.TemporaryDirectory() as scratch:
        for name, document in documents.items():
            Path(scratch, name).write_text(json.dumps(document, indent=1, ensure_ascii=False), encoding="utf-8")
        get_artifact_repository(artifact_uri, client.tracking_uri).log_artifacts(scratch)


def _has_known_tables(database: Path) -> bool:
    with closing(sqlite3.connect(database, timeout=20)) as connection:
        return all(
            {row[1] for row in connection.execute(f"PRAGMA table_info({table})")} == set(columns.split(", "))
            for table, columns in _COLUMNS.items()
        )
