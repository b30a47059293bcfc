import numpy as np

from master.search.frontier import Frontier

SUBTREES = np.array([[0.3, 1], [0.9, 2], [0.5, 3], [0.95, 4], [0.1, 5]])


def test_the_highest_bounds_come_first():
    frontier = Frontier(width=2)
    frontier.add(SUBTREES)
    assert frontier.take(2).tolist() == [[0.95, 4], [0.9, 2]]
    assert frontier.bound == 0.5


def test_beyond_its_memory_it_goes_depth_first_and_loses_nothing(monkeypatch):
    monkeypatch.setattr("master.search.frontier._MEMORY_LIMIT", 500)
    frontier = Frontier(width=2)
    frontier.add(SUBTREES)
    assert frontier.bound == 0.95
    assert frontier.take(1).tolist() == [[0.1, 5]]
    frontier.prune(0.4)
    assert sorted(frontier.subtrees()[:, 1]) == [2, 3, 4]
