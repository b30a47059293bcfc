import math
from dataclasses import replace

import pytest

from master import loop
from master.default import build_explorer, build_search, check_size
from nominal.errors import UnsupportedError
from separation.contract import ExactSeparator
from tests.line_cases import best_values, line_task

FEATURES = [
    {"products": 2},
    {"products": 2, "kind": "joint", "profit": True},
    {"curve": True},
    {"tie": True, "kind": "product"},
    {"own_rules": True, "top": 3},
    {"existing": True, "profit": True, "kind": "product"},
]


@pytest.mark.parametrize("features", FEATURES, ids=str)
@pytest.mark.parametrize("seed", range(3))
def test_the_master_and_the_explorer_suit_the_task_and_each_other(features, seed):
    task = line_task(seed, counts=[3, 2, 2], types=2, **features)
    master = build_search(task, [build_explorer(task)])
    progress = loop.run(master, ExactSeparator(task.problem, task.uncertainty), math.inf).progress
    assert [value for value, _ in progress.ranking] == pytest.approx(best_values(task))


def test_a_summed_price_in_too_large_a_space_is_refused():
    task = line_task(0, counts=[4] * 14, curve=True)
    check_size(task)
    with pytest.raises(UnsupportedError, match=r"268,435,456 .* limit is 10,000,000\."):
        check_size(replace(task, problem=replace(task.problem, products=2)))
    with pytest.raises(UnsupportedError, match=r"limit is 1,000,000,000\."):
        build_search(line_task(0, counts=[4] * 15, curve=True))
