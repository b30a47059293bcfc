import socket

import pytest

from robust import InputError
from robust.tracking.database import sqlite_uri
from robust.tracking.ui import check_can_serve, front_page, own_names


def test_a_missing_store_is_named(tmp_path):
    with pytest.raises(InputError, match="no MLflow store at"):
        check_can_serve(sqlite_uri(tmp_path / "mlflow.db"), "127.0.0.1", 0)


def test_the_link_leads_to_the_latest_runs(client, store_uri, tmp_path):
    client.create_run(experiment := client.create_experiment(tmp_path.name))
    assert front_page(store_uri, "127.0.0.1", 5000).startswith(f"http://127.0.0.1:5000/#/experiments/{experiment}/runs")


def test_a_port_in_use_is_named(client, store_uri):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="another --port"):
        check_can_serve(store_uri, *taken.getsockname())


def test_a_ui_on_another_address_accepts_its_own_pages():
    assert own_names("127.0.0.1", 5000) == {}
    hosts, origins = (names.split(",") for names in own_names("mlflow.example", 81).values())
    assert "mlflow.example:81" in hosts and "http://mlflow.example:81" in origins
