"""Which MLflow store and experiment are used, and opening them."""

import itertools
import logging
import os
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from robust.environment import environment, unless_set
from robust.tracking.database import database_of, make_ready, sqlite_uri

if TYPE_CHECKING:
    from mlflow import MlflowClient

NO_TELEMETRY = {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_MODEL_CATALOG_URI": ""}

_LOG = logging.getLogger("robust")

# The tag tells the UI that an experiment holds runs rather than traces of language models.
_KIND, _RUNS = "mlflow.experimentKind", "custom_model_development"


def tracking_uri() -> str:
    return os.environ.get("MLFLOW_TRACKING_URI") or sqlite_uri(Path("mlflow.db"))


def is_server(uri: str) -> bool:
    return uri.startswith(("http://", "https://"))


def is_databricks(uri: str) -> bool:
    return uri.partition(":")[0] == "databricks"


def quiet_settings() -> dict[str, str]:
    """MLflow would retry a server that is down for minutes, and print links among the results."""
    return NO_TELEMETRY | unless_set(
        {
            "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",
            "MLFLOW_HTTP_REQUEST_TIMEOUT": "30",
            "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
        }
    )


def import_mlflow() -> ModuleType:
    """Telemetry starts when MLflow is imported, so it is switched off before."""
    with environment(NO_TELEMETRY):
        import mlflow
    logging.getLogger("mlflow.store.db.utils").setLevel(logging.WARNING)
    return mlflow


def open_store(uri: str, say: Callable[[str], None] = _LOG.warning) -> "MlflowClient":
    """`say` tells the user of a migration."""
    mlflow = import_mlflow()
    if database := database_of(uri):
        with environment(NO_TELEMETRY):
            make_ready(database, say)
    return mlflow.MlflowClient(uri)


def experiment_name(uri: str, study: str) -> str:
    """Databricks takes only a path in the workspace, whose folder must exist."""
    return os.environ.get("MLFLOW_EXPERIMENT_NAME") or (f"/Shared/{study}" if is_databricks(uri) else study)


def experiment_id(client: "MlflowClient", study: str) -> str:
    """MLflow's own variables choose the experiment if they are set. The name of a deleted one cannot be used again."""
    if chosen := os.environ.get("MLFLOW_EXPERIMENT_ID"):
        return chosen
    name = experiment_name(client.tracking_uri, study)
    for candidate in itertools.chain([name], (f"{name} ({number})" for number in itertools.count(2))):
        experiment = client.get_experiment_by_name(candidate)
        if experiment is None or experiment.lifecycle_stage == "active":
            break
    if experiment is None:
        database = database_of(client.tracking_uri)
        beside_it = (database.parent / "mlruns").as_uri() if database else None  # wherever the command is run
        return client.create_experiment(candidate, beside_it, {_KIND: _RUNS})
    if _KIND not in experiment.tags:
        client.set_experiment_tag(experiment.experiment_id, _KIND, _RUNS)
    return experiment.experiment_id
