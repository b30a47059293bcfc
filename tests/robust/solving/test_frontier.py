from itertools import count

import numpy as np
import pytest

from master.contract import Task
from nominal.market import Market
from nominal.problem import Objective, Problem
from nominal.space import DesignSpace
from robust import InputError
from robust.solving import frontier
from robust.solving.frontier import trace_frontier
from robust.solving.solve import LocalRunner
from separation.product import ProductSet
from tests.brute_force import all_designs, worst_score
from tests.random_tasks import case_of, random_task

KINDS = {
    "rules": {},
    "a floor": {"floor": True},
    "existing products": {"existing": True},
    "lines": {"products": 2, "attributes": 3, "existing": True},
    "the product set": {"kind": "product", "floor": True},
    "the joint set and a shift": {"kind": "joint", "shift": True, "types": 2},
}


def unbeaten(task):
    """Each design against every other. A tie must survive the order of a sum."""
    scores = {}
    for design in all_designs(task.problem):
        value, share = worst_score(task.problem, task.uncertainty, design)
        if share >= task.problem.objective.min_share:
            scores[design] = np.array([value, share])
    table = np.array(list(scores.values()))

    def is_beaten(own):
        noise = 1e-12 * abs(own)
        return ((table >= own - noise).all(axis=1) & (table > own + noise).any(axis=1)).any()

    return {design: own for design, own in scores.items() if not is_beaten(own)}


def levels(point):
    return tuple(int(level) for product in point.designs for level in product.values())


def one_type(partworths, margins, base, counts):
    market = Market(np.array([partworths], dtype=float), np.zeros(1), np.ones(1))
    objective = Objective(base, np.array(margins, dtype=float), np.zeros(1), np.zeros(1))
    return Task(Problem(market, DesignSpace.without_rules(counts), objective), ProductSet.certain(market))


def traced(task, run=None, **method):
    return trace_frontier(case_of(task, **method), run or LocalRunner())


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(16))
def test_the_frontier_equals_brute_force(kind, seed, monkeypatch):
    monkeypatch.setattr(frontier, "_BATCH", 2 + seed % 5)  # few, so that small spaces take several solves
    task = random_task(seed, profit=True, gap=0.2, scale=[0.5, 2, 3][seed % 3], **{"attributes": 4} | KINDS[kind])
    found, expected = traced(task), unbeaten(task)
    assert found.status == ("optimal" if expected else "infeasible")
    assert bool(found.conflict) == (not expected)
    assert sorted(map(levels, found.points)) == sorted(expected)
    for point in found.points:
        assert point.proven
        assert [point.objective, point.worst_case] == pytest.approx(expected[levels(point)], rel=1e-12)
    assert [point.worst_case for point in found.points] == sorted(point.worst_case for point in found.points)


def test_designs_that_tie_in_both_are_all_listed():
    task = one_type([0, 0.5] + [0] * 8, [0, -6] + [0] * 8, 10, [2] * 5)
    assert len(traced(task).points) == 32


def test_a_tie_in_one_figure_is_settled_by_the_other():
    same_share = one_type([0] * 9, range(9), 1, [9])
    same_profit = one_type(range(9), [0] * 9, 0, [9])
    assert [levels(point) for task in (same_share, same_profit) for point in traced(task).points] == [(8,), (8,)]


def test_margins_that_cancel_tie_with_zero():
    task = one_type([0, 1, 1, 0], [0.1, 0.1 - 5e-17, -1, 0.2], -0.3, [3, 1])
    assert [levels(point) for point in traced(task).points] == [(1, 0)]


def test_near_ties_are_told_apart():
    steps = np.arange(12)
    task = one_type(1e-9 * steps, -1e-8 * steps, 10, [12])
    assert [levels(point) for point in traced(task).points] == [(step,) for step in steps]


def test_endless_ties_are_refused_with_the_attributes_behind_them(monkeypatch):
    monkeypatch.setattr(frontier, "MOST_TIES", 20)
    with pytest.raises(InputError, match=r"differ in x2, x3, x4, x5, x6\. Give"):
        traced(one_type([0, 0.5] + [0] * 10, [0, -6] + [0] * 10, 10, [2] * 6))


def test_whatever_an_interrupted_frontier_calls_proven_is_so():
    worth = np.random.default_rng(0).uniform(0, 1, 9)
    task = one_type(worth, -4 * worth + np.arange(9) % 2 / 10, 13, [3, 3, 3])
    whole, lengths = traced(task).points, set()
    for rounds in count():
        watched = []
        found = traced(task, LocalRunner(watched.append, lambda: len(watched) > rounds))  # noqa: B023 - used at once
        if found.status == "optimal":
            break
        proven = [point for point in found.points if point.proven]
        assert found.status == "interrupted"
        assert proven == whole[: len(proven)]
        lengths.add(len(proven))
    assert len(lengths) > 2


def test_the_time_limit_is_for_the_whole():
    limits = []

    class Watching(LocalRunner):
        def __call__(self, case, starts=()):
            limits.append(case.method.time_limit)
            return super().__call__(case, starts)

    task = one_type(0.02 * np.arange(40), -np.arange(40), 40, [40])
    assert traced(task, Watching(), time_limit=600).status == "optimal"
    assert 600 > limits[0] > limits[1] > limits[2]
    assert traced(task, time_limit=0).status == "time_limit"
