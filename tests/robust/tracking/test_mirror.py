"""The mirror between a sweep's news and a real store."""

import threading
from queue import SimpleQueue

import pytest

from robust.records.result import Bounds
from robust.tracking.mirror import Closing, Mirror
from robust.tracking.news import Ended, Running
from robust.tracking.sweep import SweepRuns
from tests.robust.sweeps.harness import runs_of, wait_until
from tests.robust.tracking.conftest import STUDY

FINISHED = {"a": "optimal", "b": "optimal"}


class Following:
    """A mirror at work in a thread, on a store that is down for as long as `is_up` is clear."""

    def __init__(self, client, sweep, statuses):
        self.inbox, self.states, self.is_up = SimpleQueue(), [], threading.Event()
        self._client, self._sweep = client, sweep
        mirror = Mirror(self._connect, statuses, self.inbox, self.states.append)
        self._thread = threading.Thread(target=mirror.run, daemon=True)

    def start(self, is_up=True):
        if is_up:
            self.is_up.set()
        self._thread.start()
        return self

    def _connect(self):
        if not self.is_up.is_set():
            raise ConnectionError("down")
        return SweepRuns(self._client, self._sweep, lambda place: STUDY)

    def end(self, last_news):
        self.inbox.put(last_news)
        wait_until(lambda: not self._thread.is_alive(), "the mirror to end")
        assert self.states[-1].is_closed
        return self.states[-1].trouble

    def counts(self):
        wait_until(lambda: self.states, "the store")
        metrics = runs_of(self._client.tracking_uri, self._sweep.name)[0][0].data.metrics
        return [metrics.get(f"cases.{state}") for state in ("done", "running", "failed")]


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    for name in ("RETRY_SECONDS", "BEAT_SECONDS"):
        monkeypatch.setattr(f"robust.tracking.mirror.{name}", 0.05)


def test_the_parent_counts_cases_as_they_start_and_end(client, store_uri, sweep):
    following = Following(client, sweep, {"a": "pending", "b": "failed"}).start()
    following.inbox.put(Running("a", 1e9, bounds=Bounds(1.0, 0.5, 2.0)))
    wait_until(lambda: following.counts() == [0, 1, 2], "a running case")
    [running] = [run for run in runs_of(store_uri, sweep.name)[1] if run.data.tags["status"] == "running"]
    assert running.data.metrics["bound"] == 2.0
    following.inbox.put(Ended("a", "optimal"))
    assert following.end(Closing("FAILED", [])) is None
    assert following.counts() == [1, 0, 2] and client.get_run(running.info.run_id).info.status == "FINISHED"


def test_runs_follow_by_themselves_when_the_store_comes_back(client, store_uri, sweep):
    following = Following(client, sweep, FINISHED).start(is_up=False)
    wait_until(lambda: following.states, "the trouble")
    assert following.states[0].trouble == "down"
    following.is_up.set()
    assert following.end(Closing("FINISHED", [])) is None
    assert len(runs_of(store_uri, sweep.name)[1]) == 3


def test_a_store_that_refuses_artifacts_is_left_with_no_run_running(client, store_uri, sweep, monkeypatch):
    monkeypatch.setattr("robust.tracking.writing._upload", lambda *arguments: 1 / 0)
    assert Following(client, sweep, FINISHED).start().end(Closing("FINISHED", [])) == "division by zero"
    assert [run.info.status for runs in runs_of(store_uri, sweep.name) for run in runs] == ["FINISHED"]


def test_the_runs_are_closed_when_the_sweep_is_gone(client, store_uri, sweep):
    following = Following(client, sweep, {"a": "pending", "b": "pending"}).start()
    following.inbox.put(Running("a", 1e9))
    wait_until(lambda: following.counts() == [0, 1, 0], "a running case")
    following.end(None)
    assert [run.info.status for runs in runs_of(store_uri, sweep.name) for run in runs] == ["KILLED", "KILLED"]
