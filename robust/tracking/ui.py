"""The MLflow UI on the store that sweeps write to."""

import os
import socket
import sqlite3
import sys
from contextlib import closing, suppress
from typing import NoReturn

from robust.errors import InputError
from robust.tracking.store import NO_TELEMETRY, database_of


def front_page(uri: str, host: str, port: int) -> str:
    """The table that holds the latest run. MLflow's own front page leads to its views for language models."""
    page = f"http://{host}:{port}/"
    if database := database_of(uri):
        latest = "SELECT experiment_id FROM runs WHERE lifecycle_stage = 'active' ORDER BY start_time DESC LIMIT 1"
        with suppress(sqlite3.Error), closing(sqlite3.connect(database)) as connection:
            for (experiment,) in connection.execute(latest):
                page += f"#/experiments/{experiment}/runs?workflowType=machine_learning"
    return page


def check_can_serve(uri: str, host: str, port: int) -> None:
    if (database := database_of(uri)) and not database.is_file():
        raise InputError(
            f"There is no MLflow store at {database}. Run `robust ui` in the folder where you ran `robust sweep`, "
            "or set MLFLOW_TRACKING_URI."
        )
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        raise InputError(
            f"Cannot listen on {host}:{port} ({error.strerror}). Choose another --port or --host."
        ) from None


def serve(uri: str, host: str, port: int) -> NoReturn:
    """This process becomes MLflow's server, so that signals reach it and nothing is left when it ends."""
    command = [sys.executable, "-m", "mlflow", "server", "--backend-store-uri", uri, "--workers", "1"]
    command += ["--uvicorn-opts=--no-access-log"]
    variables = os.environ | NO_TELEMETRY | {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    os.execve(sys.executable, [*command, "--host", host, "--port", str(port)], variables)
