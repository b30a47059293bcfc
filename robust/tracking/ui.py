"""The MLflow UI on the store that sweeps write to."""

import runpy
import socket
import sys
from collections.abc import Callable

import psutil

from robust.environment import environment, unless_set
from robust.errors import InputError
from robust.tracking.database import database_of
from robust.tracking.links import runs_page, sweep_view
from robust.tracking.runs import PARENT_TAG
from robust.tracking.store import NO_TELEMETRY, open_store

_EVERY_ADDRESS = ("0.0.0.0", "::")
_LOOPBACK = ("localhost", "127.0.0.1", "::1")


def front_page(uri: str, host: str, port: int, say: Callable[[str], None] = print) -> str:
    """The table that holds the latest run, narrowed to its sweep if it has one."""
    server = f"http://{_in_url(socket.gethostname() if host in _EVERY_ADDRESS else host)}:{port}"
    if not database_of(uri):
        return server
    client = open_store(uri, say)
    experiments = {experiment.experiment_id: experiment for experiment in client.search_experiments(max_results=500)}
    for run in client.search_runs(list(experiments), max_results=1, order_by=["start_time DESC"]):
        experiment, parent = experiments[run.info.experiment_id], run.data.tags.get(PARENT_TAG, run.info.run_id)
        return runs_page(server, experiment.experiment_id, parent if sweep_view(parent)[0] in experiment.tags else None)
    return server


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


def serve(uri: str, host: str, port: int) -> None:
    """Run MLflow's own command in this process, so that signals reach it and nothing is left when it ends."""
    sys.argv[1:] = ["server", "--backend-store-uri", uri, "--host", host, "--port", str(port), "--workers", "1"]
    sys.argv.append("--uvicorn-opts=--no-access-log")
    settings = NO_TELEMETRY | {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"} | unless_set(own_names(host, port))
    with environment(settings):
        runpy.run_module("mlflow", run_name="__main__")


def own_names(host: str, port: int) -> dict[str, str]:
    """MLflow refuses a page that is reached by a name which it has not been told of, be it the machine's own."""
    if host in _LOOPBACK:
        return {}
    names = [host]
    if host in _EVERY_ADDRESS:
        addresses = [address for interface in psutil.net_if_addrs().values() for address in interface]
        names = [address.address for address in addresses if address.family in (socket.AF_INET, socket.AF_INET6)]
    places = [f"{_in_url(name)}:{port}" for name in dict.fromkeys([*names, socket.gethostname(), *_LOOPBACK])]
    return {
        "MLFLOW_SERVER_ALLOWED_HOSTS": ",".join(places),
        "MLFLOW_SERVER_CORS_ALLOWED_ORIGINS": ",".join(f"http://{place}" for place in places),
    }


def _in_url(host: str) -> str:
    return f"[{host}]" if ":" in host else host
