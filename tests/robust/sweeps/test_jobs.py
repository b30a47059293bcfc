"""What `robust submit` does before it reaches a cluster."""

import re
import sys
import zipfile

import pytest

import robust
from robust.sweeps.cluster import token_advice
from robust.sweeps.plan import planned
from tests.promises.support import command
from tests.robust.sweeps.harness import write_study

STUDY = {"market": {"synthetic": {"n": 4, "types": 3, "scale": 5, "seed": 0}}}
EITHER_SIDE = "Token authentication is enabled on this client, but it has no token or the cluster has token "
EITHER_SIDE += "authentication disabled."


@pytest.fixture
def submitted(monkeypatch):
    """The plans that reach a stand-in for the cluster."""
    plans = []

    class Cluster:
        def submit(self, plan, *_):
            plans.append(plan)
            return "job"

    monkeypatch.setattr("robust.cli.jobs._connect", lambda address: Cluster())
    return plans


def test_the_size_of_a_plan_is_that_of_its_upload(tmp_path):
    with planned(robust.Study(**STUDY, sweep={"solver.top": [1, 2]})) as plan:
        with zipfile.ZipFile(tmp_path / "plan.zip", "w") as upload:
            for path in plan.folder.iterdir():
                upload.write(path, path.name)
        assert plan.size == (tmp_path / "plan.zip").stat().st_size


def test_a_plan_beyond_the_upload_limit_is_not_sent(submitted, tmp_path, monkeypatch):
    monkeypatch.setattr("robust.sweeps.jobs.MOST_UPLOAD_BYTES", 1000)
    with pytest.raises(AssertionError, match=r"exited with 2: .*a Ray Job takes .*--address auto"):
        command("submit", write_study(tmp_path, STUDY))
    assert submitted == []


def test_the_laptop_needs_no_mosek(submitted, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "mosek", None)
    monkeypatch.delitem(sys.modules, "nominal.conic.backends.mosek", raising=False)
    study = write_study(tmp_path, STUDY | {"solver": {"method": "P", "backend": "mosek"}})
    assert command("submit", study) == "job\n" and len(submitted) == 1
    with pytest.raises(robust.InputError, match="MOSEK"):
        robust.sweep(study, tmp_path / "out")


@pytest.mark.parametrize(
    ("variables", "error", "advice"),
    [
        ({"RAY_AUTH_TOKEN": "mine"}, EITHER_SIDE, "has authentication off.*RAY_AUTH_MODE=disabled"),
        ({"RAY_AUTH_TOKEN": "mine"}, "Invalid token", "wants its token"),
        ({"RAY_AUTH_MODE": "disabled"}, "Missing token", "wants its token.*Unset"),
        ({}, EITHER_SIDE, "no token.*auth_token.*RAY_AUTH_MODE=disabled"),
    ],
)
def test_the_advice_on_tokens_fits_both_sides(variables, error, advice, tmp_path, monkeypatch):
    monkeypatch.setattr("os.environ", {"HOME": str(tmp_path)} | variables)
    assert re.search(advice, token_advice(Exception(error)))
