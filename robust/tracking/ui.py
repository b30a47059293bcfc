"""The MLflow UI on the store that sweeps write to."""

import os
import socket
import sys
from typing import NoReturn

from robust.errors import InputError
from robust.tracking.store import NO_TELEMETRY, database_of


def front_page(host: str, port: int) -> str:
    """Without the query, MLflow opens on its pages for language models."""
    return f"http://{host}:{port}/#/experiments?workflowType=machine_learning"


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
