import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from master import loop
from master.search import SearchMaster
from separation.exact import ExactSeparator
from tests import brute_force
from tests.random_tasks import random_task

seeds = st.integers(0, 10**6)
FEATURES = [
    {},
    {"top": 4},
    {"profit": True},
    {"profit": True, "floor": True, "top": 3},
    {"floor": True},
]
SINGLE = [{**features, "kind": kind} for features in FEATURES for kind in (None, "product")]
SINGLE += [{**features, "existing": True} for features in FEATURES]
COUPLED = [{**features, "kind": "joint"} for features in FEATURES]
COUPLED += [{**features, "kind": kind, "shift": True} for features in FEATURES[::3] for kind in (None, "product", "joint")]
LINES = [{**features, "products": 2, "existing": existing} for features in FEATURES for existing in (False, True)]


def solve(task, **options):
    return loop.run(SearchMaster(task, **options), ExactSeparator(task.problem, task.uncertainty), math.inf).standing


def assert_proves_optimum(task, standing):
    expected = brute_force.best_values(task)
    assert standing.finished
    assert [ranked.value for ranked in standing.ranking] == pytest.approx(expected, rel=1e-8, abs=1e-13)
    if expected:
        assert expected[0] - 1e-12 <= standing.bound <= expected[0] + 1e-8 * abs(expected[0]) + 1e-13


@pytest.mark.parametrize("features", SINGLE, ids=str)
@settings(max_examples=25)
@given(seed=seeds)
def test_tree_matches_brute_force(features, seed):
    task = random_task(seed, **features)
    assert_proves_optimum(task, solve(task, form="tree"))


@pytest.mark.parametrize("features", SINGLE + COUPLED + LINES, ids=str)
@settings(max_examples=25)
@given(seed=seeds)
def test_blocks_match_brute_force(features, seed):
    task = random_task(seed, **features)
    assert_proves_optimum(task, solve(task, form="blocks"))
