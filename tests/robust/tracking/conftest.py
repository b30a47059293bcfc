import pytest

from robust.tracking.store import open_store, sqlite_uri


@pytest.fixture(scope="session")
def store_uri(tmp_path_factory):
    return sqlite_uri(tmp_path_factory.mktemp("store") / "mlflow.db")


@pytest.fixture
def client(store_uri, tmp_path, monkeypatch):
    """The shared store, with an experiment named after the test's folder."""
    monkeypatch.setenv("MLFLOW_TRACKING_URI", store_uri)
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", tmp_path.name)
    return open_store(store_uri)
