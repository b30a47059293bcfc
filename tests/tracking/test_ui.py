import socket

import pytest

from robust import InputError
from robust.tracking.store import sqlite_uri
from robust.tracking.ui import check_can_serve


def test_a_missing_store_is_named(tmp_path):
    with pytest.raises(InputError, match="no MLflow store at"):
        check_can_serve(sqlite_uri(tmp_path / "mlflow.db"), "127.0.0.1", 0)


def test_a_port_in_use_is_named(client, store_uri):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="another --port"):
        check_can_serve(store_uri, *taken.getsockname())
