import itertools
import json
import math
import pickle
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from master import loop
from master.lines.explorer import LineExplorer
from master.lines.master import LineMaster
from master.search.master import SearchMaster
from separation.contract import ExactSeparator
from tests.line_cases import best_values, line_task

seeds = st.integers(0, 10**6)
few = settings(max_examples=5)
GOALS = [{}, {"profit": True, "top": 4}, {"profit": True, "existing": True, "floor": True}, {"floor": True, "top": 2}]
SETS = [
    {},
    {"shift": True},
    {"kind": "product"},
    {"kind": "joint"},
    {"kind": "joint", "shift": True},
    {"kind": "draws"},
]
SPACES = [{"own_rules": True}, {"tie": True}, {"curve": True}, {"curve": True, "tie": True, "products": 1}]
SMALL = [goal | uncertainty for goal in GOALS for uncertainty in SETS]
SMALL += [GOALS[1] | space | {"kind": kind} for space in SPACES for kind in (None, "product", "draws")]
SMALL += [{"profit": True, "scale": 1000}, {"kind": "product", "scale": 1000}]
LARGER = [*GOALS, {"own_rules": True, "profit": True}, {"kind": "draws", "profit": True}, {"products": 4}]
SHORT = 500
"""So little effort that every step is a slice, and every list is scored in parts."""


def solve(task, master):
    return loop.run(master, ExactSeparator(task.problem, task.uncertainty), math.inf).progress


def advance(task, master):
    master.absorb(ExactSeparator(task.problem, task.uncertainty)(master.propose(0)))
    return master.progress()


def assert_proves(progress, expected):
    assert progress.finished
    assert [ranked.value for ranked in progress.ranking] == pytest.approx(expected, rel=1e-8, abs=1e-12)
    if expected:
        assert expected[0] - 1e-11 <= progress.bound <= expected[0] + 1e-8 * abs(expected[0]) + 1e-11


def larger_task(seed, **features):
    counts = [3, 2, 2] if features.get("products") == 4 or features.get("own_rules") else [4, 2, 2]
    return line_task(seed, **{"counts": counts, "types": 5 + seed % 40, "products": 3, "scale": 2, **features})


@pytest.fixture
def proof_alone(monkeypatch):
    """Swaps find the optimum of a small problem at once, which would hide a search that prunes too much."""
    monkeypatch.setattr("master.lines.swaps.Swapper.run", lambda *_: None)


@pytest.mark.usefixtures("proof_alone")
@pytest.mark.parametrize("features", SMALL, ids=str)
@few
@given(seed=seeds)
def test_small_markets_match_brute_force(features, seed):
    task = line_task(seed, **{"counts": [3, 2 + seed % 2], "types": 1 + seed % 3, "products": 2 + seed % 2, **features})
    assert_proves(solve(task, LineMaster(task)), best_values(task))


@pytest.mark.usefixtures("proof_alone")
@pytest.mark.parametrize("features", LARGER, ids=str)
@few
@given(seed=seeds)
def test_every_slice_keeps_a_valid_and_falling_bound(features, seed):
    task = larger_task(seed, **features)
    master, expected, bounds = LineMaster(task, effort=SHORT), best_values(task), []
    while not master.progress().finished:
        bounds.append(advance(task, master).bound)
    assert_proves(master.progress(), expected)
    if expected:
        assert min(bounds) >= expected[0] - 1e-11
        assert all(later <= earlier + 1e-8 * abs(earlier) for earlier, later in itertools.pairwise(bounds))


@pytest.mark.parametrize("features", [{"profit": True}, {"kind": "draws"}, {"products": 1, "curve": True}], ids=str)
@few
@given(seed=seeds)
def test_threads_share_the_work(features, seed):
    task = replace(larger_task(seed, top=3, **features), threads=3)
    assert_proves(solve(task, LineMaster(task, effort=SHORT)), best_values(task))


@few
@given(seed=seeds)
def test_explorers_may_be_far_away(seed):
    task = larger_task(seed, profit=True, top=2)

    def far_away(assignment):
        return pickle.loads(pickle.dumps(LineExplorer(task)(pickle.loads(pickle.dumps(assignment)))))

    assert_proves(solve(task, LineMaster(task, [far_away, far_away], SHORT)), best_values(task))


@few
@given(seed=seeds)
def test_one_thread_repeats_itself(seed):
    task = line_task(seed, "product", counts=[4, 3, 3, 2], types=20, products=3, profit=True, scale=1)
    assert solve(task, LineMaster(task)) == solve(task, LineMaster(task))


@pytest.mark.usefixtures("proof_alone")
@pytest.mark.parametrize("threads", [1, 2])
@settings(max_examples=8)
@given(seed=seeds)
def test_a_checkpoint_loses_nothing(threads, seed):
    task = replace(larger_task(seed, profit=True, top=5), threads=threads)
    first, second = LineMaster(task, effort=SHORT), LineMaster(task)
    for _ in range(seed % 90):
        advance(task, first)
    first.propose(0)
    second.restore(json.loads(json.dumps(first.checkpoint())))
    assert second.progress() == first.progress()
    assert_proves(solve(task, second), best_values(task))


def test_a_checkpoint_of_the_block_search_resumes_from_its_incumbent_and_bound():
    task = line_task(0, counts=[4, 4, 4, 4, 3], types=12, products=2, rules=False, scale=0.5)
    blocks, master = SearchMaster(task, effort=30_000), LineMaster(task)
    while (stopped := advance(task, blocks)).bound == task.ceiling or not stopped.ranking:
        pass
    assert not stopped.finished
    master.restore(json.loads(json.dumps(blocks.checkpoint())))
    assert (master.progress().ranking, master.progress().bound) == (stopped.ranking, stopped.bound)
    assert solve(task, master).objective == pytest.approx(solve(task, blocks).objective)


@pytest.mark.usefixtures("proof_alone")
@pytest.mark.parametrize("profit", [False, True])
def test_lists_longer_than_the_working_set_match_the_block_search(profit):
    for seed in range(3):
        task = line_task(seed, counts=[4, 3, 3, 3, 2], types=40, products=3, profit=profit, scale=1, top=3)
        assert_proves(solve(task, LineMaster(task)), [value for value, _ in solve(task, SearchMaster(task)).ranking])
