"""Which MLflow store is used, and opening it."""

import itertools
import logging
import os
import tempfile
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING
from urllib.parse import quote, unquote

from robust.environment import environment, unless_set

if TYPE_CHECKING:
    from mlflow import MlflowClient

_SQLITE = "sqlite:///"

NO_TELEMETRY = {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_MODEL_CATALOG_URI": ""}


def tracking_uri() -> str:
    return os.environ.get("MLFLOW_TRACKING_URI") or sqlite_uri(Path("mlflow.db"))


def sqlite_uri(database: Path) -> str:
    return _SQLITE + quote(database.absolute().as_posix(), safe="/: ")


def database_of(uri: str) -> Path | None:
    """The file behind an embedded store."""
    return Path(unquote(uri.removeprefix(_SQLITE).partition("?")[0])).absolute() if uri.startswith(_SQLITE) else None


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


def open_store(uri: str) -> "MlflowClient":
    mlflow = import_mlflow()
    if (database := database_of(uri)) and not database.exists():
        _create_database(database)
    return mlflow.MlflowClient(uri)


def _create_database(database: Path) -> None:
    """Built aside and then moved in, as MLflow cannot mend a database that was killed, or raced, while being made."""
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    database.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".mlflow-", dir=database.parent) as scratch:
        draft = Path(scratch, database.name)
        SqlAlchemyStore(sqlite_uri(draft), _artifact_root(database)).engine.dispose()
        if not database.exists():
            draft.rename(database)


def experiment_id(client: "MlflowClient", name: str) -> str:
    """MLflow's own variables choose the experiment if they are set. The name of a deleted one cannot be used again."""
    if chosen := os.environ.get("MLFLOW_EXPERIMENT_ID"):
        return chosen
    name = os.environ.get("MLFLOW_EXPERIMENT_NAME") or name
    for candidate in itertools.chain([name], (f"{name} ({number})" for number in itertools.count(2))):
        experiment = client.get_experiment_by_name(candidate)
        if experiment is None or experiment.lifecycle_stage == "active":
            break
    if experiment:
        return experiment.experiment_id
    database = database_of(client.tracking_uri)
    # The tag tells the UI that the experiment holds runs rather than traces.
    tags = {"mlflow.experimentKind": "custom_model_development"}
    return client.create_experiment(candidate, _artifact_root(database) if database else None, tags)


def _artifact_root(database: Path) -> str:
    """Beside the database, wherever the command is run."""
    return (database.parent / "mlruns").as_uri()
