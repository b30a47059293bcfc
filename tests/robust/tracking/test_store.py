"""Opening stores, naming experiments and pointing at them."""

import sqlite3
from contextlib import closing
from importlib import resources

import pytest

from robust import InputError
from robust.tracking.database import database_of, sqlite_uri
from robust.tracking.links import invitation
from robust.tracking.store import experiment_name, open_store


def revision_of(database):
    with closing(sqlite3.connect(database)) as connection:
        return connection.execute("SELECT version_num FROM alembic_version").fetchone()[0]


def older_store(database):
    """The tables that MLflow had five migrations ago, with an experiment in them."""
    import sqlalchemy
    from alembic import command
    from alembic.config import Config
    from alembic.script import ScriptDirectory
    from mlflow.store.tracking.dbmodels.initial_models import Base

    config, engine = Config(), sqlalchemy.create_engine(sqlite_uri(database), poolclass=sqlalchemy.NullPool)
    config.set_main_option("script_location", str(resources.files("mlflow") / "store" / "db_migrations"))
    config.set_main_option("sqlalchemy.url", sqlite_uri(database).replace("%", "%%"))
    Base.metadata.create_all(engine)
    with engine.begin() as connection:
        row = "(experiment_id, name, lifecycle_stage) VALUES (7, 'earlier work', 'active')"
        connection.execute(sqlalchemy.text(f"INSERT INTO experiments {row}"))
    command.upgrade(config, list(ScriptDirectory.from_config(config).walk_revisions())[5].revision)


def test_an_older_store_is_copied_before_it_is_migrated_even_in_a_folder_with_an_accent(tmp_path, client):
    (folder := tmp_path / "étude 100%").mkdir()
    older_store(database := folder / "mlflow.db")
    before, said = revision_of(database), []
    for _ in range(2):
        assert open_store(sqlite_uri(database), said.append).get_experiment("7").name == "earlier work"
    [message] = said
    assert str(copy := folder / "mlflow.db.backup-1") in message
    assert revision_of(copy) == before != revision_of(database)
    assert database_of(sqlite_uri(database)) == database and list(tmp_path.iterdir()) == [folder]


def test_a_newer_store_is_left_alone(tmp_path):
    with closing(sqlite3.connect(database := tmp_path / "mlflow.db")) as connection:
        connection.executescript("CREATE TABLE alembic_version (version_num); INSERT INTO alembic_version VALUES ('z')")
    content = database.read_bytes()
    with pytest.raises(InputError, match="newer MLflow"):
        open_store(sqlite_uri(database))
    assert database.read_bytes() == content


def test_databricks_gets_a_path_for_a_name(monkeypatch):
    monkeypatch.delenv("MLFLOW_EXPERIMENT_NAME", raising=False)
    names = [experiment_name(uri, "bank") for uri in ("databricks", "databricks://profile", "http://databricks:5000")]
    assert names == ["/Shared/bank", "/Shared/bank", "bank"]
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "/Users/me/bank")
    assert experiment_name("databricks", "bank") == "/Users/me/bank"


def test_a_link_holds_no_password():
    assert " https://mlflow.example/at/#/experiments/3/runs?" in invitation(
        "https://me:p@ss@mlflow.example/at/", "3", "x"
    )
