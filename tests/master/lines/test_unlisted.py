import json
import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from master import loop
from master.default import build_search
from master.lines.ceiling import falling_bounds
from master.lines.master import LineMaster
from master.lines.unlisted import UnlistedMaster
from master.search.master import SearchMaster
from separation.contract import ExactSeparator
from tests.line_cases import best_values, line_task

seeds = st.integers(0, 10**6)


@pytest.fixture
def nothing_is_listed(monkeypatch):
    monkeypatch.setattr("master.lines.size.MOST_IN_LINE", 0)
    monkeypatch.setattr("master.lines.unlisted._PATIENCE", 10)
    monkeypatch.setattr("master.lines.ceiling._ROUNDS", 3)


def solve(task, master):
    return loop.run(master, ExactSeparator(task.problem, task.uncertainty), math.inf)


@pytest.mark.usefixtures("nothing_is_listed")
@pytest.mark.parametrize("features", [{}, {"profit": True}, {"profit": True, "existing": True}], ids=str)
@settings(max_examples=8)
@given(seed=seeds)
def test_single_product_searches_bound_every_line(features, seed):
    task = line_task(seed, counts=[3, 2, 2], types=6, products=2, rules=False, **features)
    assert min(falling_bounds(task.problem, (0, 0, 0, 1, 1, 1)), default=math.inf) >= best_values(task)[0] - 1e-12


@pytest.mark.usefixtures("nothing_is_listed")
@pytest.mark.parametrize("features", [{"top": 3}, {"profit": True, "shift": True}, {"kind": "draws"}], ids=str)
@settings(max_examples=5)
@given(seed=seeds)
def test_the_block_search_still_proves(features, seed):
    task = line_task(seed, counts=[3, 2, 2], types=3, products=2, **features)
    progress = solve(task, build_search(task)).progress
    assert not progress.heuristic
    assert [value for value, _ in progress.ranking] == pytest.approx(best_values(task))


@pytest.mark.usefixtures("nothing_is_listed")
@pytest.mark.parametrize("features", [{"kind": "product"}, {"own_rules": True}], ids=str)
def test_without_a_proof_it_ends_as_a_heuristic_with_a_valid_bound(features):
    task = line_task(1, counts=[3, 2, 2], types=3, products=2, profit=True, rules=False, **features)
    [best], master, resumed = best_values(task), build_search(task), build_search(task)
    progress = solve(task, master).progress
    assert progress.heuristic
    assert progress.objective == pytest.approx(best)
    assert progress.bound >= best - 1e-12
    resumed.restore(json.loads(json.dumps(master.checkpoint())))
    assert resumed.progress() == progress


def test_the_line_is_strong_and_the_bound_beats_that_of_the_block_search(monkeypatch):
    monkeypatch.setattr("master.lines.unlisted._PATIENCE", 20)
    task = line_task(2, counts=[3] * 7, types=40, products=4, rules=False, scale=1, gap=1e-4)
    best = solve(task, LineMaster(task)).progress.objective
    progress = solve(task, UnlistedMaster(task, None)).progress
    blocks = SearchMaster(task)
    for _ in range(20):
        blocks.absorb(ExactSeparator(task.problem, task.uncertainty)(blocks.propose(0)))
    assert progress.objective >= 0.99 * best
    assert best <= progress.bound < blocks.progress().bound


@pytest.mark.parametrize("existing", [False, True])
@settings(max_examples=5)
@given(seed=seeds)
def test_lines_that_only_lose_are_proven_without_a_list(existing, seed):
    task = line_task(seed, counts=[3, 2, 2], types=3, products=2, profit=True, existing=existing)
    task = replace(task, problem=replace(task.problem, objective=replace(task.problem.objective, base_margin=-20.0)))
    master = build_search(task)
    assert isinstance(master, UnlistedMaster)
    for progress in (solve(task, master).progress, solve(task, LineMaster(task)).progress):
        assert [value for value, _ in progress.ranking] == pytest.approx(best_values(task))
