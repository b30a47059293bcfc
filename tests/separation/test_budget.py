import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from separation.knapsack import worst_allocation
from tests import brute_force
from tests.random_tasks import random_task


@pytest.mark.parametrize("shift", [False, True])
@pytest.mark.parametrize("kind", [None, "product", "joint"])
@settings(max_examples=150)
@given(seed=st.integers(0, 10**6))
def test_worst_case_matches_brute_force(kind, shift, seed):
    task = random_task(seed, kind, shift=shift, profit=True)
    design = brute_force.all_designs(task.problem)[0]
    worst = task.worst_case(design)
    expected = brute_force.worst_score(task.problem, task.uncertainty, design)
    assert (worst.value, worst.share) == pytest.approx(expected, rel=1e-9, abs=1e-14)
    spent = worst.scenario.pattern.sum(axis=None if kind == "joint" else 1)
    assert np.all(spent <= task.uncertainty.budget + 1e-12)


def test_greedy_would_be_wrong():
    costs = np.array([[1.0, 0.99, 0.1], [1.0, 0.8, 0.7]]) / 2
    assert worst_allocation(costs, 2).tolist() == [2, 0]


@given(seed=st.integers(0, 10**6))
def test_pricing_loses_nothing_against_the_plain_dynamic_program(seed):
    rng = np.random.default_rng(seed)
    utilities = rng.normal(2, 4, (80, 1)) - np.sort(rng.uniform(0, 2, (80, 7)))[:, ::-1].cumsum(axis=1)
    costs, budget = 1 / (1 + np.exp(-utilities)) / 80, int(rng.integers(0, 300))
    lowest = np.zeros(budget + 1)
    for row in costs:
        lowest = np.min([np.pad(lowest, (m, 0), constant_values=9)[: budget + 1] + row[m] for m in range(7)], axis=0)
    allocation = worst_allocation(costs, budget)
    assert allocation.sum() <= budget
    assert costs[np.arange(80), allocation].sum() == pytest.approx(lowest[-1], rel=1e-12)
