import pytest

import robust
from robust.records.folder import Entry, Record, Settings, Sweep
from robust.studies.prepare import prepare
from robust.tracking.database import sqlite_uri
from robust.tracking.store import open_store

STUDY = {"market": {"synthetic": {"n": 4, "types": 3, "scale": 5, "seed": 0}}}


@pytest.fixture(scope="session")
def store_uri(tmp_path_factory):
    return sqlite_uri(tmp_path_factory.mktemp("store") / "mlflow.db")


@pytest.fixture
def client(store_uri, tmp_path, monkeypatch):
    """The shared store, with an experiment named after the test's folder."""
    monkeypatch.setenv("MLFLOW_TRACKING_URI", store_uri)
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", tmp_path.name)
    return open_store(store_uri)


@pytest.fixture(scope="session")
def result():
    return robust.solve(STUDY)


@pytest.fixture
def sweep(tmp_path, result):
    """Three points of a grid, of which the last two ask for the same case."""
    settings = Settings.of(prepare(robust.Study(**STUDY)))
    key = "objective.margins.Fee.$5 (net), 10%"
    entries = [Entry(case, {key: value}, settings) for case, value in (("a", 1), ("b", 2), ("b", "x" * 7000))]
    sweep = Sweep(tmp_path, tmp_path.name, [key], entries)
    for case in "ab":
        sweep.save_record(case, Record(result, ended=1e9))
    return sweep
