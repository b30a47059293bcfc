"""The embedded store: an SQLite file that MLflow creates, and migrates when a later release opens it."""

import itertools
import sqlite3
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import closing
from importlib import resources
from pathlib import Path

import filelock

from robust.environment import environment
from robust.errors import InputError


def sqlite_uri(database: Path) -> str:
    """SQLAlchemy writes it, because its releases differ in which characters of a path they expect to be quoted."""
    from sqlalchemy import URL

    return URL.create("sqlite", database=database.absolute().as_posix()).render_as_string()


def database_of(uri: str) -> Path | None:
    """The file behind an embedded store."""
    if not uri.startswith("sqlite:///"):
        return None
    from sqlalchemy import make_url

    return Path(make_url(uri).database or "").absolute()


def make_ready(database: Path, say: Callable[[str], None]) -> None:
    """Create the database, or bring one of an older MLflow up to date once it has been copied."""
    if database.exists() and not _is_older(database):
        return
    database.parent.mkdir(parents=True, exist_ok=True)
    with filelock.FileLock(database.with_name(f"{database.name}.lock")):
        if not database.exists():
            _create(database)
        elif _is_older(database):
            say(
                f"{database} is from an older MLflow, and is being migrated. The original is kept as {_copy(database)}."
            )
            _migrate(database)


def _create(database: Path) -> None:
    """Built aside and then moved in, as MLflow cannot mend a database that was killed while being made."""
    from mlflow import MlflowClient

    with tempfile.TemporaryDirectory(prefix=".mlflow-", dir=database.parent) as scratch:
        draft = Path(scratch, database.name)
        with environment({"MLFLOW_SQLALCHEMYSTORE_POOLCLASS": "NullPool"}):  # leaves no connection open
            MlflowClient(sqlite_uri(draft)).search_experiments(max_results=1)
        draft.rename(database)


def _is_older(database: Path) -> bool:
    """Asked of the file itself, since MLflow's client migrates some databases in the act of opening them."""
    from alembic.script import ScriptDirectory

    try:
        with closing(sqlite3.connect(database, timeout=20)) as connection:
            tables = {name for (name,) in connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
            if "alembic_version" not in tables:
                return bool(tables)
            revisions = {revision for (revision,) in connection.execute("SELECT version_num FROM alembic_version")}
    except sqlite3.Error as error:
        raise InputError(f"{database} cannot be read ({error}). Move it, or set MLFLOW_TRACKING_URI.") from None
    migrations = ScriptDirectory(str(resources.files("mlflow") / "store" / "db_migrations"))
    if not revisions <= {script.revision for script in migrations.walk_revisions()}:
        raise InputError(f"{database} is from a newer MLflow. Upgrade MLflow here, or set MLFLOW_TRACKING_URI.")
    return revisions != set(migrations.get_heads())


def _copy(database: Path) -> Path:
    names = (database.with_name(f"{database.name}.backup-{number}") for number in itertools.count(1))
    copy = next(name for name in names if not name.exists())
    with closing(sqlite3.connect(database, timeout=20)) as original, closing(sqlite3.connect(copy)) as target:
        original.backup(target)
    return copy


def _migrate(database: Path) -> None:
    command = [sys.executable, "-P", "-m", "mlflow", "db", "upgrade", sqlite_uri(database)]
    ended = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")
    if ended.returncode:
        raise InputError(
            f"MLflow could not migrate {database}: {ended.stderr.strip()[-200:]} Put the copy back, "
            "and set MLFLOW_TRACKING_URI to another store."
        )
