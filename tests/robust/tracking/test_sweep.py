import json
import threading
from dataclasses import replace

import pytest

import robust
from robust.records.folder import Entry, Record, Settings, Sweep
from robust.records.result import Bounds
from robust.studies.prepare import prepare
from robust.tracking.runs import MOST_STEPS, run_content
from robust.tracking.store import experiment_id
from robust.tracking.sweep import SweepRuns, Tracker
from robust.tracking.writing import RunWriter
from tests.robust.sweeps.harness import runs_of, wait_until

STUDY = {"market": {"synthetic": {"n": 4, "types": 3, "scale": 5, "seed": 0}}}


@pytest.fixture(scope="module")
def result():
    return robust.solve(STUDY)


@pytest.fixture
def sweep(client, tmp_path, result):
    """Three points of a grid, of which the last two ask for the same case."""
    settings = Settings.of(prepare(robust.Study(**STUDY)))
    key = "objective.margins.Fee.$5 (net), 10%"
    entries = [Entry(case, {key: value}, settings) for case, value in (("a", 1), ("b", 2), ("b", "x" * 7000))]
    sweep = Sweep(tmp_path, tmp_path.name, [key], entries)
    for case in "ab":
        sweep.save_record(case, Record(result, ended=1e9))
    return sweep


def mirror(uri, sweep):
    runs = SweepRuns(uri, sweep, lambda place: STUDY)
    for case in "ab":
        runs.send(case)
    runs.close("FINISHED", [])
    return runs_of(uri, sweep.name)


def test_each_point_gets_one_run_however_often_it_is_sent(store_uri, sweep):
    first, second = ({run.info.run_id for run in mirror(store_uri, sweep)[1]} for _ in range(2))
    assert first == second and len(first) == 3


def test_a_run_cut_off_half_way_is_replaced(store_uri, sweep, monkeypatch):
    with monkeypatch.context() as broken, pytest.raises(ZeroDivisionError):
        broken.setattr(RunWriter, "add", RunWriter.send)
        broken.setattr("robust.tracking.writing.fill_run", lambda *arguments: 1 / 0)
        mirror(store_uri, sweep)
    [cut_off] = runs_of(store_uri, sweep.name)[1]
    parents, children = mirror(store_uri, sweep)
    assert [run.info.status for run in parents + children] == ["FINISHED"] * 4
    assert cut_off.info.run_id not in {run.info.run_id for run in children}


def test_rows_written_directly_read_like_a_run_that_the_client_sent(client, result, monkeypatch):
    content = run_content("name", STUDY, {"a $ key": 1}, Record(result, ended=1e9), {"tag": "text"})
    writer = RunWriter(client, experiment_id(client, "unused"))
    sent = writer.send(content)
    monkeypatch.setattr(client, "create_run", None)
    inserted = writer.add(content)

    def read(run_id):
        run = client.get_run(run_id).to_dictionary()
        history = [dict(metric) for metric in client.get_metric_history(run_id, "bound")]
        return json.dumps([run, history, [file.path for file in client.list_artifacts(run_id)]], sort_keys=True)

    assert read(inserted).replace(inserted, sent) == read(sent)


def test_a_deleted_experiment_is_followed_by_a_new_one(client, store_uri, sweep):
    client.delete_experiment(mirror(store_uri, sweep)[0][0].info.experiment_id)
    SweepRuns(store_uri, sweep, lambda place: STUDY).send("a")
    assert len(runs_of(store_uri, f"{sweep.name} (2)")[1]) == 1


def test_a_long_course_is_thinned_and_ends_at_the_result(client, store_uri, sweep, result):
    history = [Bounds(step / 1000, None if step < 10 else 0.1, None if step < 5 else 1.0) for step in range(3000)]
    sweep.save_record("a", Record(replace(result, history=history, seconds=3.0), ended=1e9))
    [run] = [run for run in mirror(store_uri, sweep)[1] if run.info.run_name.endswith("=1")]
    assert (run.data.metrics["objective"], run.data.metrics["bound"]) == (result.objective, result.bound)
    assert MOST_STEPS / 2 < len(client.get_metric_history(run.info.run_id, "bound")) <= MOST_STEPS


def test_runs_follow_by_themselves_when_the_store_comes_back(store_uri, sweep, monkeypatch):
    monkeypatch.setattr("robust.tracking.sweep.RETRY_SECONDS", 0.05)
    is_up, warnings = threading.Event(), []

    def connect():
        if not is_up.is_set():
            raise ConnectionError("down")
        return SweepRuns(store_uri, sweep, lambda place: STUDY)

    tracker = Tracker(connect, ["a", "b"], warnings.append)
    tracker.start()
    wait_until(lambda: warnings, "the warning")
    is_up.set()
    assert tracker.close(lambda runs: runs.close("FINISHED", []), lambda: False) is None
    assert len(runs_of(store_uri, sweep.name)[1]) == 3 and len(warnings) == 1


def test_a_store_that_refuses_artifacts_is_left_with_no_run_running(store_uri, sweep, monkeypatch):
    monkeypatch.setattr(RunWriter, "add", RunWriter.send)
    monkeypatch.setattr("robust.tracking.writing._upload", lambda *arguments: 1 / 0)
    tracker = Tracker(lambda: SweepRuns(store_uri, sweep, lambda place: STUDY), ["a"], lambda warning: None)
    tracker.start()
    assert tracker.close(lambda runs: runs.close("FINISHED", []), lambda: False) == "division by zero"
    assert [run.info.status for runs in runs_of(store_uri, sweep.name) for run in runs] == ["FINISHED"]
