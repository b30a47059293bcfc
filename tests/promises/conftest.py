import os
import shutil

import pytest

from tests.promises.support import STORED

pytest.register_assert_rewrite("tests.promises.program")


@pytest.fixture
def copy(tmp_path, monkeypatch):
    """Work in a copy of the stored files, with an MLflow store of its own."""
    folder = shutil.copytree(STORED, tmp_path / "stored")
    monkeypatch.chdir(folder)
    for name in [name for name in os.environ if name.startswith(("RAY_", "MLFLOW_"))]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{folder / 'mlflow.db'}")
    return folder
