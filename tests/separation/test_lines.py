import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nominal.errors import UnsupportedError
from nominal.market import Market
from nominal.problem import Objective, Problem
from nominal.space import DesignSpace
from separation.contract import exposure
from separation.joint import JointSet
from separation.product import ProductSet
from tests.line_cases import all_lines, line_task, worst_score

FEATURES = [
    {"products": 2},
    {"products": 3, "profit": True},
    {"products": 1, "profit": True, "existing": True},
    {"products": 2, "profit": True, "existing": True, "shift": True},
    {"products": 1, "profit": True, "curve": True},
    {"products": 2, "profit": True, "curve": True, "counts": [2, 2]},
    {"products": 2, "profit": True, "scale": 1000},
]


def some_lines(task, seed):
    lines = list(all_lines(task.problem))
    return [lines[(seed + 7 * turn) % len(lines)] for turn in range(2 if lines else 0)]


@pytest.mark.parametrize("features", FEATURES, ids=str)
@pytest.mark.parametrize("kind", ["product", "joint"])
@settings(max_examples=12)
@given(seed=st.integers(0, 10**6))
def test_the_worst_case_equals_brute_force(kind, features, seed):
    task = line_task(seed, kind, **{"counts": [3, 2, 2], "types": 1 + seed % 3, "rules": False, **features})
    for design, loadings in some_lines(task, seed):
        worst = task.worst_case(design)
        assert [worst.value, worst.share] == pytest.approx(worst_score(task, loadings), rel=1e-9, abs=1e-11)


@pytest.mark.parametrize("kind", ["product", "joint"])
@settings(max_examples=12)
@given(seed=st.integers(0, 10**6))
def test_the_scenario_is_within_the_budget_and_gives_the_value(kind, seed):
    task = line_task(seed, kind, counts=[3, 2, 2], types=11, products=2, profit=True, rules=False)
    problem, uncertainty = task.problem, task.uncertainty
    design, _ = some_lines(task, seed)[0]
    worst = task.worst_case(design)
    pattern = worst.costliest.pattern
    assert pattern.sum(axis=None if kind == "joint" else 1).max() <= uncertainty.budget + 1e-12
    odds = np.exp(problem.utilities(design) - uncertainty.falls(worst.costliest) @ exposure(problem, design)[1].T)
    earnings = odds @ problem.margins(design) / (1 + odds.sum(axis=1))
    assert worst.value == pytest.approx(worst.costliest.weights @ earnings)


def test_a_fall_that_would_help_the_firm_is_left_out():
    """Only the product that loses money is uncertain, so the worst case is that nothing falls."""
    market = Market(np.zeros((1, 2)), np.zeros(1), np.ones(1))
    objective = Objective(0.0, np.array([6.0, -3.0]), np.zeros(1), np.zeros(1))
    problem = Problem(market, DesignSpace.without_rules([2]), objective, products=2)
    worst = ProductSet(np.array([[0.0, np.log(2), 0.0]]), 1).worst_case(problem, (0, 1))
    assert (worst.value, worst.share) == pytest.approx((1.0, 0.6))
    assert not worst.costliest.pattern.any()


def test_too_many_patterns_are_refused_with_the_limit():
    problem = line_task(0, counts=[6] * 12, types=2, products=8, rules=False).problem
    deviations = np.ones((2, problem.space.levels + 1))
    ProductSet(deviations, 2).check(problem)
    JointSet(deviations, 1000).check(replace(problem, products=2))
    for kind, budget in itertools.product((ProductSet, JointSet), (6, 1000)):
        with pytest.raises(UnsupportedError, match="limit is 200,000"):
            kind(deviations, budget).check(problem)
