import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import robust
from master import loop
from master.default import build_search
from robust.studies.model import load_study
from robust.studies.prepare import prepare
from separation.contract import ExactSeparator
from tests import brute_force
from tests.random_tasks import random_task


@settings(max_examples=25)
@given(seed=st.integers(0, 10**6))
def test_the_side_task_never_takes_the_bound_below_the_optimum(seed):
    task, bounds = (
        random_task(seed, "joint", attributes=8, types=2 + seed % 2, profit=seed % 3 == 0, floor=seed % 5 == 0),
        [],
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("master.bounded._HEAD_START_SECONDS", 0)
        patch.setattr("master.bounded._PART", math.inf)
        separator = ExactSeparator(task.problem, task.uncertainty)
        outcome = loop.run(
            build_search(task), separator, math.inf, watch=lambda progress: bounds.append(progress.bound)
        )
    for best in brute_force.values_in_bulk(task)[:1]:
        assert outcome.progress.objective == pytest.approx(best)
        assert min(bounds) >= best - 1e-12


def test_an_open_joint_solve_comes_to_the_bound_of_the_product_set(monkeypatch):
    market, falls = {"synthetic": {"n": 50, "types": 10}}, {"budget_per_type": 3, "relative": 0.3}
    proven = robust.solve({"market": market, "uncertainty": {"set": "product", **falls}}).bound
    task = prepare(load_study({"market": market, "uncertainty": {"set": "joint", **falls}})).task
    monkeypatch.setattr("master.bounded._HEAD_START_SECONDS", 0)
    monkeypatch.setattr("master.bounded._PART", math.inf)
    master = build_search(task)
    while not master.checkpoint()["side"][1]:
        master.absorb(ExactSeparator(task.problem, task.uncertainty)(master.propose(1)))
    resumed = build_search(task)
    resumed.restore(master.checkpoint())
    assert not resumed.progress().finished
    assert resumed.progress().bound <= proven * (1 + 1e-4)
