import itertools
import json
import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from master import loop
from master.search.explorer import Explorer
from master.search.master import SearchMaster
from separation.contract import ExactSeparator
from tests import brute_force
from tests.random_tasks import random_task

seeds = st.integers(0, 10**6)
few = settings(max_examples=8)
each_problem = pytest.mark.parametrize(("form", "kind"), [("tree", None), ("tree", "product"), ("blocks", "joint")])
OBJECTIVES = [{}, {"top": 4}, {"profit": True}, {"profit": True, "floor": True, "top": 3}, {"floor": True}]
SINGLE = [{**objective, "kind": kind} for objective in OBJECTIVES for kind in (None, "product")]
SINGLE += [{**objective, "existing": True} for objective in OBJECTIVES]
JOINT = [{**objective, "kind": "joint"} for objective in OBJECTIVES]
SHIFTED = [{**goal, "kind": kind, "shift": True} for goal in OBJECTIVES[::3] for kind in (None, "product", "joint")]
LINES = [{**objective, "products": 2, "existing": existing} for objective in OBJECTIVES for existing in (False, True)]
LINES += [{"products": 3, "attributes": 3}, {"products": 3, "attributes": 3, "profit": True, "top": 2}]
SMALL = [("tree", features) for features in SINGLE] + [("blocks", case) for case in SINGLE + JOINT + SHIFTED + LINES]
LARGER = [("tree", features) for features in SINGLE] + [("blocks", features) for features in SINGLE + JOINT]


def solve(task, master):
    return loop.run(master, ExactSeparator(task.problem, task.uncertainty), math.inf).progress


def assert_proves(progress, expected):
    assert progress.finished
    assert [ranked.value for ranked in progress.ranking] == pytest.approx(list(expected), rel=1e-8, abs=1e-12)
    if len(expected) > 0:
        assert expected[0] - 1e-12 <= progress.bound <= expected[0] + 1e-8 * abs(expected[0]) + 1e-12


def larger_task(seed, attributes=10, **features):
    return random_task(seed, attributes=attributes, types=3 + seed % 9, **features)


@pytest.fixture
def proof_alone(monkeypatch):
    """Tabu search finds the optimum of a small problem at once, which would hide a search that prunes too much."""
    monkeypatch.setattr("master.search.explorer.tabu_search", lambda *_: 0)


@pytest.mark.usefixtures("proof_alone")
@pytest.mark.parametrize(("form", "features"), SMALL, ids=str)
@settings(max_examples=20)
@given(seed=seeds)
def test_small_markets_match_brute_force(form, features, seed):
    task = random_task(seed, **features)
    assert_proves(solve(task, SearchMaster(task, form=form)), brute_force.best_values(task))


@pytest.mark.usefixtures("proof_alone")
@pytest.mark.parametrize(("form", "features"), LARGER, ids=str)
@few
@given(seed=seeds)
def test_every_slice_keeps_a_valid_and_falling_bound(form, features, seed):
    task = larger_task(seed, attributes=7 if form == "tree" else 10, **features)
    expected = brute_force.values_in_bulk(task)[: task.top]
    master, separate, bounds = (
        SearchMaster(task, effort=30_000, form=form),
        ExactSeparator(task.problem, task.uncertainty),
        [],
    )
    while not master.progress().finished:
        master.absorb(separate(master.propose(0)))
        bounds.append(master.progress().bound)
    assert_proves(master.progress(), expected)
    if len(expected) > 0:
        assert min(bounds) >= expected[0] - 1e-12
        assert all(later <= earlier + 1e-8 * abs(earlier) for earlier, later in itertools.pairwise(bounds))


@each_problem
@few
@given(seed=seeds)
def test_threads_share_the_work(form, kind, seed):
    task = replace(larger_task(seed, kind=kind, top=3), threads=3)
    assert_proves(solve(task, SearchMaster(task, effort=30_000, form=form)), brute_force.values_in_bulk(task)[:3])


def test_no_explorer_branches_before_there_is_an_incumbent():
    task, cutoffs = random_task(0, None, attributes=10, types=6), []

    def explore(assignment):
        cutoffs.extend([assignment.cutoff] * len(assignment.subtrees))
        return Explorer(task)(assignment)

    solve(task, SearchMaster(task, explorers=[explore, explore]))
    assert min(cutoffs) > -math.inf


@each_problem
@few
@given(seed=seeds)
def test_one_thread_repeats_itself(form, kind, seed):
    task = larger_task(seed, kind=kind)
    assert solve(task, SearchMaster(task, form=form)) == solve(task, SearchMaster(task, form=form))


@each_problem
@few
@given(seed=seeds)
def test_a_checkpoint_loses_nothing(form, kind, seed):
    task = larger_task(seed, kind=kind, top=5)
    first, second = (SearchMaster(task, effort=30_000, form=form) for _ in range(2))
    for _ in range(seed % 7):
        first.absorb(ExactSeparator(task.problem, task.uncertainty)(first.propose(0)))
    first.propose(0)
    second.restore(json.loads(json.dumps(first.checkpoint())))
    assert second.progress() == first.progress()
    assert_proves(solve(task, second), brute_force.values_in_bulk(task)[:5])


@each_problem
@few
@given(seed=seeds)
def test_utilities_of_a_thousand_do_not_overflow(form, kind, seed):
    task = larger_task(seed, kind=kind, scale=1000)
    assert_proves(solve(task, SearchMaster(task, form=form)), brute_force.values_in_bulk(task)[:1])


@pytest.mark.usefixtures("proof_alone")
@pytest.mark.parametrize("counts", [[20], [17, 3], [40, 18, 2], [1, 1]], ids=str)
@pytest.mark.parametrize(
    ("form", "kind", "products"), [("tree", "product", 1), ("blocks", "joint", 1), ("blocks", None, 2)]
)
def test_attributes_too_wide_or_too_narrow_for_the_sieve(form, kind, products, counts):
    task = random_task(len(counts), kind, counts=counts[:2] if products > 1 else counts, types=2, products=products)
    assert_proves(solve(task, SearchMaster(task, form=form)), brute_force.best_values(task))
