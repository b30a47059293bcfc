"""What a sweep says while it waits."""

import math

import pytest

import robust
from robust.sweeps.display import Display
from robust.sweeps.jobs import Jobs
from robust.sweeps.plan import planned
from robust.sweeps.reminder import QUIET_SECONDS
from robust.sweeps.watch import Watch
from robust.sweeps.work import Compiling, Round
from tests.robust.sweeps.harness import wait_until

STUDY = {"market": {"synthetic": {"n": 4, "types": 3, "scale": 5, "seed": 0}}}


@pytest.fixture(autouse=True)
def impatience(monkeypatch):
    assert QUIET_SECONDS < 15
    monkeypatch.setattr("robust.sweeps.reminder.QUIET_SECONDS", 0.05)


@pytest.mark.parametrize(
    ("news", "trouble_seconds", "words"),
    [
        ([], math.inf, "Still joining the cluster at head:6379"),
        ([Round(2, 2, 0)], 0, "No answer from the head at head:6379"),
        ([Round(2, 2, 1)], math.inf, "No word from 1 running case"),
    ],
)
def test_trouble_is_told_even_without_progress(news, trouble_seconds, words, monkeypatch, capsys):
    monkeypatch.setattr("robust.sweeps.watch.TROUBLE_SECONDS", trouble_seconds)
    with planned(robust.Study(**STUDY)) as plan, Display(1, 0, enabled=False) as display:
        watch = Watch(plan, "head:6379", display, lambda news: None)
        for item in news:
            watch.hear(item)
        display.waiting_for(watch.wait)
        for _ in range(2):
            wait_until(lambda: words in capsys.readouterr().err, "a reminder")


@pytest.mark.parametrize(
    ("news", "words"),
    [
        (Round(0, 0, 0), "No worker is left"),
        (Round(8, 0, 0), "other work holds the 8 CPUs"),
        (Compiling(), "compiling"),
    ],
)
def test_a_wait_is_named_by_its_cause(news, words, monkeypatch):
    monkeypatch.setattr("robust.sweeps.watch.TROUBLE_SECONDS", math.inf)
    with planned(robust.Study(**STUDY)) as plan:
        watch = Watch(plan, "head:6379", Display(1, 0, enabled=False), lambda news: None)
    watch.hear(news)
    assert words in watch.wait().text and not watch.wait().is_trouble


def test_a_dashboard_that_does_not_answer_is_named(monkeypatch, capsys):
    def hang(address):
        wait_until(lambda: "Waiting for the Ray dashboard" in capsys.readouterr().err, "a reminder")
        raise ConnectionError("closed")

    monkeypatch.setattr("robust.sweeps.jobs.JobSubmissionClient", hang)
    with pytest.raises(robust.InputError, match="port is forwarded"):
        Jobs("head:8265")
