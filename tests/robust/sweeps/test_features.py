"""Draws, confidences, lines, attributes that do not apply and summed prices, all in one sweep on Ray."""

import pytest

import robust
from robust.records.figures import figures
from robust.records.folder import read_sweep
from robust.sweeps.table import summary
from robust.tracking.database import sqlite_uri
from tests.commercial import Commercial
from tests.robust.sweeps.harness import read_rows, runs_of

pytestmark = pytest.mark.ray

SETS = [
    None,
    {"set": "draws", "tail": 0.3},
    {"set": "joint", "confidence": 0.8, "relative": 1.5},
    {"set": "product", "confidence": 0.8, "relative": 1.5},
]


def test_they_match_single_solves_reach_the_table_and_mlflow_and_resume(tmp_path, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", uri := sqlite_uri(tmp_path / "mlflow.db"))
    base = Commercial(3, ("only_if", "summed"), "draws", profit=True, products=2).study
    base["rules"] = [{"allow": {"Brand": ["Brio"]}, "products": [1]}]  # a Brio has no timer
    study, out = robust.Study(**base, sweep={"products": [1, 2], "uncertainty": SETS}), tmp_path / "out"
    frame = robust.sweep(study, out, cpus=2, spread=True)

    sweep, runs = read_sweep(out), sorted(runs_of(uri, "study")[1], key=lambda run: run.info.run_name)
    assert len(list(out.glob("nominal/*.json"))) == 2
    for case, row, run in zip(sweep, read_rows(out), runs, strict=True):
        alone, found = robust.solve(study.with_values(case.values), progress=False), figures(case.result)
        assert (case.status, case.result.designs) == ("optimal", alone.designs)
        for key in ("objective", "forecast.value", "forecast.low", "forecast.chance_best", "prices.1", "budget"):
            assert found.get(key) == pytest.approx(figures(alone).get(key))
            assert run.data.metrics.get(key) == found.get(key) == (float(row[key]) if row[key] else None)
        assert (row["design.Timer"], row["design.Price"]) == ("", alone.design["Price"])
        assert ("budget" in run.data.params) == (alone.budget is None)
    assert frame["design.Timer"].isna().all() and frame["budget"].count() == 4
    assert "forecast" in summary(sweep) and "90% interval" in summary(sweep)

    monkeypatch.setattr("robust.sweeps.session.solve", lambda *_: pytest.fail("something is solved again"))
    assert robust.sweep(study, out).equals(frame)
