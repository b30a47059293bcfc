import numpy as np

from master.pool import CutPool, Pair
from separation.contract import Scenario

WEIGHTS = np.array([0.5, 0.5])


def scenario(columns, pattern, weights=WEIGHTS):
    return Scenario(np.array(columns), np.array(pattern, dtype=float), weights, np.zeros(2))


def test_cuts_share_a_pair_even_across_designs():
    pool = CutPool()
    assert pool.add(scenario([0, 2, 4], [[1, 0, 0], [0, 1, 1]]))
    assert pool.add(scenario([0, 3, 4], [[1, 0, 0], [0, 1, 0]]))
    assert pool.pairs == [Pair(0, (0,), (1.0,)), Pair(1, (2, 4), (1.0, 1.0)), Pair(1, (3,), (1.0,))]
    assert [cut.pairs.tolist() for cut in pool.cuts] == [[0, 1], [0, 2]]
    assert [cut.budgets.tolist() for cut in pool.cuts] == [[1, 2], [1, 1]]


def test_a_cut_is_new_only_if_its_patterns_or_weights_are():
    pool = CutPool()
    pool.add(scenario([0, 2, 4], [[1, 0, 0], [0, 0, 0]]))
    assert not pool.add(scenario([0, 3, 4], [[1, 0, 0], [0, 0, 0]]))
    assert pool.add(scenario([0, 2, 4], [[1, 0, 0], [0, 0, 0]], np.array([0.6, 0.4])))
    assert (len(pool.cuts), len(pool.pairs)) == (2, 2)
