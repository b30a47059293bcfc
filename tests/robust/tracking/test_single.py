import json

import robust
from robust.tracking.store import experiment_id, import_mlflow
from tests.robust.sweeps.harness import runs_of

STUDY = {
    "market": {"synthetic": {"n": 5, "types": 3, "scale": 5, "seed": 0}},
    "uncertainty": {"set": "joint", "budget": 2, "relative": 0.2},
}


def test_a_solve_gets_a_finished_run_with_a_study_that_solves_again(client, store_uri, tmp_path):
    result = robust.solve(STUDY, track=True)
    [run], children = runs_of(store_uri, tmp_path.name)
    assert (run.info.status, run.data.metrics["wcl"], children) == ("FINISHED", result.wcl, [])
    client.download_artifacts(run.info.run_id, "", str(tmp_path))
    assert json.loads((tmp_path / "result.json").read_text()) == result.to_dict()
    assert robust.solve(tmp_path / "study.json").objective == result.objective


def test_solves_go_inside_the_active_run_and_leave_it_open(client, store_uri, tmp_path):
    mlflow = import_mlflow()
    with mlflow.start_run(experiment_id=experiment_id(client, tmp_path.name)) as active:
        first = robust.solve(STUDY, track=True)
        second = robust.solve(STUDY | {"uncertainty": STUDY["uncertainty"] | {"budget": 1}}, track=True)
        [run], [child] = runs_of(store_uri, tmp_path.name)
        assert mlflow.active_run() is active and run.info.status == "RUNNING"
    assert (run.info.run_id, run.data.metrics["objective"]) == (active.info.run_id, first.objective)
    assert (child.data.params["uncertainty.budget"], child.data.metrics["objective"]) == ("1", second.objective)


def test_a_store_that_fails_costs_a_warning_and_not_the_result(monkeypatch, caplog):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", "nonesuch://store")
    assert robust.solve(STUDY, track=True).status == "optimal"
    assert "could not be logged" in caplog.text
