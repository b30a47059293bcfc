"""The runs of a sweep, in a real store."""

from dataclasses import replace

import pytest

from robust.records.folder import Entry, Record
from robust.records.result import Bounds
from robust.tracking.news import Running
from robust.tracking.runs import MOST_STEPS, run_names
from robust.tracking.sweep import SweepRuns
from tests.robust.sweeps.harness import runs_of
from tests.robust.tracking.conftest import STUDY


def connect(client, sweep):
    return SweepRuns(client, sweep, lambda place: STUDY)


def mirror(client, sweep):
    runs = connect(client, sweep)
    for case in "ab":
        runs.send(case)
    runs.close("FINISHED", [])
    return runs_of(client.tracking_uri, sweep.name)


def first_run(client, sweep):
    [run] = [run for run in runs_of(client.tracking_uri, sweep.name)[1] if run.info.run_name.startswith("1:")]
    return run


def course(client, run, key):
    return sorted((point.step, point.value) for point in client.get_metric_history(run.info.run_id, key))


def test_each_point_gets_one_run_however_often_it_is_sent(client, sweep):
    first, second = ({run.info.run_id for run in mirror(client, sweep)[1]} for _ in range(2))
    assert first == second and len(first) == 3


def test_the_runs_of_the_first_release_are_known_by_their_tags(client, sweep):
    experiment = client.create_experiment(sweep.name)
    parent = client.create_run(experiment, tags={"robust.sweep": sweep.id}).info.run_id
    tags = {"mlflow.parentRunId": parent, "robust.case": "a-0", "robust.ended": "1000000000.0"}
    client.set_terminated(old := client.create_run(experiment, tags=tags, run_name="key=1").info.run_id)
    parents, children = mirror(client, sweep)
    assert (len(parents), len(children), first_run(client, sweep).info.run_id) == (1, 3, old)
    assert client.get_experiment(experiment).tags["mlflow.experimentKind"] == "custom_model_development"


def test_a_running_case_has_a_run_whose_course_is_kept_when_it_ends(client, sweep, result):
    runs = connect(client, sweep)
    runs.show(Running("a", 1e9))
    run = first_run(client, sweep)
    assert (run.info.status, run.data.params["method"], run.data.metrics) == ("RUNNING", "search", {})

    runs.show(Running("a", 1e9, is_nominal=True, bounds=Bounds(900.0, 0.5, 0.6)))
    for seconds, bound in ((2.0, 4.0), (4.0, 3.0), (3.5, 2.0)):  # the last is after a takeover
        runs.show(Running("a", 1e9, bounds=Bounds(seconds, 0.5, bound)))
    live = first_run(client, sweep).data.metrics
    assert [live[key] for key in ("objective", "bound", "gap", "nominal.bound")] == [0.5, 2.0, 0.75, 0.6]

    history = [Bounds(1.0, 0.1, 5.0), Bounds(3.0, 0.5, 3.5), Bounds(5.0, 0.5, 1.0), Bounds(6.0, 0.5, result.bound)]
    sweep.save_record("a", Record(replace(result, history=history, seconds=6.0), ended=1e9 + 6))
    runs.send("a")
    ended = first_run(client, sweep)
    assert (ended.info.run_id, ended.info.status, ended.data.tags["status"]) == (run.info.run_id, "FINISHED", "optimal")
    assert [bound for _, bound in course(client, ended, "bound")] == [5.0, 4.0, 3.0, 2.0, 1.0, result.bound]
    assert ended.data.metrics["nominal.objective"] == result.nominal.objective


def test_a_run_left_without_a_record_is_closed_and_later_replaced(client, sweep):
    runs = connect(client, sweep)
    runs.show(Running("a", 1e9))
    runs.close("KILLED", [])
    assert (left := first_run(client, sweep)).info.status == "KILLED"
    mirror(client, sweep)
    assert first_run(client, sweep).info.run_id != left.info.run_id


def test_a_run_cut_off_half_way_is_replaced(client, sweep, monkeypatch):
    with monkeypatch.context() as broken, pytest.raises(ZeroDivisionError):
        broken.setattr("robust.tracking.writing.fill_run", lambda *arguments: 1 / 0)
        mirror(client, sweep)
    cut_off = first_run(client, sweep)
    parents, children = mirror(client, sweep)
    assert [run.info.status for run in parents + children] == ["FINISHED"] * 4
    assert cut_off.info.run_id not in {run.info.run_id for run in children}


def test_nothing_is_logged_into_a_deleted_experiment(client, store_uri, sweep):
    runs = connect(client, sweep)
    client.delete_experiment(client.get_experiment_by_name(sweep.name).experiment_id)
    with pytest.raises(Exception, match="active"):
        runs.send("a")
    connect(client, sweep).send("a")
    assert len(runs_of(store_uri, f"{sweep.name} (2)")[1]) == 1


def test_a_long_course_is_thinned_and_ends_at_the_result(client, sweep, result):
    history = [Bounds(step / 1000, None if step < 10 else 0.1, None if step < 5 else 1.0) for step in range(3000)]
    sweep.save_record("a", Record(replace(result, history=history, seconds=3.0), ended=1e9))
    mirror(client, sweep)
    run = first_run(client, sweep)
    assert (run.data.metrics["objective"], run.data.metrics["bound"]) == (result.objective, result.bound)
    assert MOST_STEPS / 2 < len(course(client, run, "bound")) <= MOST_STEPS


def test_names_differ_at_their_start(sweep):
    def names(*points):
        return run_names([Entry("id", values, sweep.entries[0].settings) for values in points])

    assert names({"uncertainty.budget": 1}, {"uncertainty.budget": 20}) == ["1: budget=1", "2: budget=20"]
    wide = [{"uncertainty.set": "joint", "uncertainty.budget_per_type": budget} for budget in (1, 2)]
    assert names(*wide) == ["1: joint, 1", "2: joint, 2"]
