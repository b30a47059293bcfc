"""Addresses of pages in the MLflow UI."""

import json
import os
from urllib.parse import urlsplit

from robust.tracking.runs import PARENT_TAG
from robust.tracking.store import is_databricks, is_server

LOCAL_UI = "http://127.0.0.1:5000"

# Not the gap: the table cuts numbers short, so that a closed one of 9.9e-10 would read 9.9.
_COLUMNS = ("objective", "bound", "wcl", "ri", "forecast.value")


def sweep_view(parent: str) -> tuple[str, str]:
    """The experiment's tag, as the UI's own Share button writes it, for a table of one sweep's cases.

    The default table folds them away under their parent and shows no metric. Here the running ones come first.
    """
    view = {
        "searchFilter": f"tags.`{PARENT_TAG}` = '{parent}'",
        "orderByKey": "tags.`status`",
        "orderByAsc": False,
        "selectedColumns": ["tags.`status`", *(f"metrics.`{key}`" for key in _COLUMNS)],
    }
    return f"mlflow.sharedViewState.{parent}", json.dumps(view)


def runs_page(server: str, experiment: str, parent: str | None = None) -> str:
    """The table of an experiment's runs, or a `sweep_view`. MLflow's own front page leads to other views."""
    page = f"{server.rstrip('/')}/#/experiments/{experiment}/runs?workflowType=machine_learning"
    return f"{page}&viewStateShareKey={parent}" if parent else page


def invitation(uri: str, experiment: str, parent: str) -> str:
    """How to see the runs of a sweep. It ends with the link, so that a terminal takes no full stop for a part of it."""
    if is_server(uri):
        return f"Watch it in MLflow: {runs_page(without_login(uri), experiment, parent)}"
    if is_databricks(uri):
        workspace = os.environ.get("DATABRICKS_HOST", "").rstrip("/")
        return f"Watch it in your Databricks workspace: {workspace}/ml/experiments/{experiment}/runs/{parent}"
    return f"To watch it in MLflow, run `robust ui` here and open {runs_page(LOCAL_UI, experiment, parent)}"


def without_login(uri: str) -> str:
    """Logs are passed around, so they get no password."""
    login, at, _ = urlsplit(uri).netloc.rpartition("@")
    return uri.replace(login + at, "", 1)
