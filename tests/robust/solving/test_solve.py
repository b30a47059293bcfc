from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import robust
from robust.solving.solve import LocalRunner, solve_case
from tests import brute_force
from tests.random_tasks import case_of, random_task

seeds = st.integers(0, 10**6)
each_problem = pytest.mark.parametrize("kind", [None, "product", "joint"])


def design_of(levels):
    return tuple(map(int, levels.values()))


@each_problem
@pytest.mark.parametrize("features", [{}, {"profit": True, "floor": True, "shift": True}], ids=["share", "profit"])
@settings(max_examples=25)
@given(seed=seeds)
def test_every_figure_of_a_result_matches_brute_force(kind, features, seed):
    task = random_task(seed, kind, top=3, **features)
    problem, expected = task.problem, brute_force.best_values(task)
    result = solve_case(case_of(task), LocalRunner()).result
    if not expected:
        assert result.status == "infeasible"
        assert "min_share" in result.conflict[0]
        return

    def worst(design):
        return brute_force.worst_score(problem, task.uncertainty, design)

    def close(number):
        return pytest.approx(number, rel=1e-7, abs=1e-12)

    design, nominal = design_of(result.design), design_of(result.nominal.design)
    assert result.status == "optimal"
    assert [ranked.objective for ranked in result.top] == close(expected)
    assert (result.objective, result.worst_case) == close(worst(design))
    assert result.share == close(brute_force.nominal_score(problem, design)[1])
    certain = replace(task, uncertainty=replace(task.uncertainty, budget=0, weight_shift=0))
    best, exposed = brute_force.best_values(certain)[0], worst(nominal)[0]
    assert result.nominal.objective == close(best)
    if min(abs(best), abs(exposed)) > 1e-6:
        assert result.wcl == pytest.approx(100 * (best - exposed) / abs(best), rel=1e-6, abs=1e-5)
        assert result.ri == pytest.approx(100 * (expected[0] - exposed) / abs(exposed), rel=1e-6, abs=1e-5)
    for change in result.changes:
        changed = design_of({**result.design, change.attribute: change.level})
        assert change.cost == pytest.approx(expected[0] - worst(changed)[0], abs=1e-7)


@each_problem
@settings(max_examples=8)
@given(seed=seeds)
def test_an_early_stop_gives_a_design_and_a_valid_bound(kind, seed):
    task = random_task(seed, kind, attributes=10, types=6)
    optimum = brute_force.values_in_bulk(task)[0]
    timed_out = solve_case(case_of(task, time_limit=1e-9), LocalRunner()).result
    assert timed_out.status in ("time_limit", "optimal")
    for result in (timed_out, solve_case(case_of(task), LocalRunner(interrupted=lambda: True)).result):
        assert task.problem.allows(design_of(result.design))
        assert result.objective - 1e-12 <= optimum <= result.bound + 1e-12


def test_the_bound_of_a_large_nominal_solve_falls_in_its_history():
    result = robust.solve({"market": {"synthetic": {"n": 50, "types": 30, "scale": 5, "seed": 0}}}, progress=False)
    bounds = [step.bound for step in result.history]
    assert bounds[0] > bounds[-1] == result.bound
    assert (np.diff(bounds) <= 1e-4).all()


def test_a_line_longer_than_the_space_is_infeasible():
    result = robust.solve(robust.Study.from_arrays([[1.0]], products=3))
    assert (result.status, result.conflict) == ("infeasible", ["products: there are fewer than 3 distinct designs"])


@pytest.mark.parametrize(("estimate", "left"), [(100, 900), (5000, 750)])
def test_time_is_kept_back_for_writing_the_result(monkeypatch, estimate, left):
    limits = []

    class Runner(LocalRunner):
        def __call__(self, case, starts):
            limits.append(case.method.time_limit)
            return super().__call__(case, starts)

    monkeypatch.setattr("robust.solving.solve.assembly_seconds", lambda case, design: estimate)
    solve_case(case_of(random_task(0, None, attributes=10, types=6), time_limit=1000), Runner())
    assert left - 50 < limits[0] <= left
