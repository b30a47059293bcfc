"""The conic masters against brute force. They run without local search, so the formulation must find every design."""

import json
import math
import threading
import time
from dataclasses import replace
from functools import partial

import highspy
import pytest

from master import loop
from master.conic import ConicMaster, formulate
from nominal.conic.backends import load_backend
from nominal.conic.backends.clarabel import relaxation_value
from nominal.conic.coding import Coding
from nominal.errors import UnsupportedError
from robust.errors import InputError
from robust.solving.methods import build_master, build_separator
from robust.solving.solve import LocalRunner, solve_case
from separation.contract import ExactSeparator
from tests import brute_force
from tests.conic_programs import fixed_at, licensed_mosek
from tests.random_tasks import case_of, random_task

BACKENDS = ["highs", pytest.param("mosek", marks=licensed_mosek)]
BUSINESS = [{"profit": True}, {"profit": True, "floor": True}, {"profit": True, "top": 3}]
SHIFTS = [{"shift": True, "floor": True}, {"shift": True, "profit": True}]
EXISTING = [{"existing": True, "profit": True}, {"existing": True, "floor": True}]
LINES = [{"products": 2}, {"products": 2, "profit": True, "existing": True}, {"products": 3, "top": 2, "attributes": 2}]
COMBINATIONS = [
    *(("P", kind, options) for kind in (None, "product", "joint") for options in [{}, *BUSINESS, *SHIFTS]),
    *((name, None, options) for name in ("RA", "P-RPT") for options in [*BUSINESS, *SHIFTS]),
    *((name, None, options) for name in ("P", "RA", "P-RPT") for options in EXISTING),
    *((name, None, options) for name in ("P", "RA") for options in LINES),
    *(("SOC", None, {"scale": 2} | options) for options in [{"top": 3}, SHIFTS[0], EXISTING[1]]),
]


def cold_master(task, name="P", backend="highs"):
    return ConicMaster(task, partial(formulate, name, task, scaled=True), load_backend(backend), starts=iter([]))


def finish(master, task):
    return loop.run(master, ExactSeparator(task.problem, task.uncertainty), math.inf).progress


def assert_proven(progress, task):
    expected = brute_force.best_values(task)
    assert progress.finished
    assert [ranked.value for ranked in progress.ranking] == pytest.approx(expected, rel=task.gap, abs=0)
    assert all(progress.bound >= value - 1e-12 * abs(value) for value in expected)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("rules", [False, True])
@pytest.mark.parametrize("method", ["search", "P", "RA", "P-RPT", "SOC"])
def test_every_exact_method_solves_the_shared_problems(method, rules, backend):
    for seed in range(6):
        task = random_task(seed, rules=rules, attributes=4, scale=2, gap=1e-4)
        result = solve_case(case_of(task, name=method, backend=backend), LocalRunner()).result
        assert result.status == "optimal"
        assert result.gap <= 1e-4
        assert result.objective == pytest.approx(brute_force.best_values(task)[0], rel=1e-4)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(("name", "kind", "options"), COMBINATIONS, ids=str)
def test_each_combination_matches_brute_force(name, kind, options, backend):
    for seed in range(4):
        task = random_task(seed, kind, **{"attributes": 3, "types": 3, "gap": 1e-6} | options)
        assert_proven(finish(cold_master(task, name, backend), task), task)


@pytest.mark.parametrize(("name", "kind", "options"), [c for c in COMBINATIONS if "floor" not in c[2]], ids=str)
def test_a_formulation_values_a_design_exactly(name, kind, options):
    """The loop would hide a formulation that is only an upper bound, as the paper's P is at a negative margin."""
    for seed in range(3):
        task = random_task(seed, kind, **{"attributes": 3, "types": 3, "scale": 1, "rules": False} | options)
        for design in brute_force.all_designs(task.problem)[::5][:2]:
            master = cold_master(task, name)
            master.absorb(ExactSeparator(task.problem, task.uncertainty)([design]))
            program = formulate(name, task, master.pool.pairs, master.pool.cuts)
            value = relaxation_value(fixed_at(program, Coding(task.problem.space).bits(design)))
            expected, _ = brute_force.worst_score(task.problem, task.uncertainty, design)
            assert value == pytest.approx(expected, abs=program.magnitude * (5e-3 if name == "RA" else 1e-5))


@pytest.mark.parametrize("kind", [None, "product", "joint"])
def test_a_loss_is_reported_as_it_is(kind):
    task = random_task(1, kind, profit=True, attributes=4, scale=1)
    task = replace(task, problem=replace(task.problem, objective=replace(task.problem.objective, base_margin=-20.0)))
    progress = finish(cold_master(task), task)
    assert_proven(progress, task)
    assert progress.bound < 0


@pytest.mark.parametrize("kind", [None, "product", "joint"])
def test_extreme_utilities(kind):
    for seed in range(4):
        task = random_task(seed, kind, scale=1000, attributes=3, gap=1e-4)
        assert_proven(finish(cold_master(task), task), task)


@pytest.mark.parametrize("seed", [157, 196, 274])  # each went wrong under a feasibility tolerance of 1e-8
def test_soc_is_right_at_its_widest_coefficients(seed):
    task = random_task(seed, scale=3, attributes=4, gap=1e-4)
    assert_proven(finish(cold_master(task, "SOC"), task), task)


def test_a_tiny_share_is_proven_without_visiting_every_design():
    task = random_task(2, rules=False, attributes=7, scale=1, gap=1e-4)
    market = replace(task.problem.market, intercepts=task.problem.market.intercepts - 40)
    task = replace(task, problem=replace(task.problem, market=market))
    master = cold_master(task)
    assert_proven(finish(master, task), task)
    assert len(master.checkpoint()["incumbents"]["settled"]) < task.problem.space.size / 10


def test_the_restricted_master_has_one_cone_for_each_distinct_pair():
    task = random_task(5, "joint", attributes=4, types=4)
    master = cold_master(task)
    master.absorb(ExactSeparator(task.problem, task.uncertainty)(brute_force.all_designs(task.problem)))
    pairs, cuts = master.pool.pairs, master.pool.cuts
    assert formulate("P", task, pairs, cuts).exponential.size // 3 == len(set(pairs)) < 4 * len(cuts)


@pytest.mark.parametrize("method", ["P", "local-search"])
def test_every_checkpoint_has_a_valid_bound_and_leads_to_the_same_answer(method):
    task = random_task(6, "joint", attributes=4, types=3, profit=True)
    case, saved = case_of(task, name=method), []
    master = build_master(case)
    outcome = loop.run(master, build_separator(case), math.inf, watch=lambda _: saved.append(master.checkpoint()))
    for checkpoint in saved[:4]:
        restored = build_master(case)
        restored.restore(json.loads(json.dumps(checkpoint)))
        assert restored.progress().bound >= brute_force.best_values(task)[0] - 1e-12
        assert finish(restored, task).objective == outcome.progress.objective


@pytest.mark.parametrize("method", ["P", "gm"])
@pytest.mark.parametrize("status", ["time_limit", "interrupted"])
def test_an_early_stop_returns_a_design_and_stops_the_solver(method, status):
    task = random_task(0, rules=False, attributes=60, types=60, scale=5)
    threads, stop = threading.active_count(), time.perf_counter() + 1
    case = case_of(task, name=method, time_limit=1 if status == "time_limit" else math.inf)
    result = solve_case(
        case, LocalRunner(interrupted=lambda: status == "interrupted" and time.perf_counter() > stop)
    ).result
    assert result.status == status
    assert 0 < result.objective < result.bound <= 1
    while threading.active_count() > threads:
        assert time.perf_counter() < stop + 60, "the solver was left running"
        time.sleep(0.05)


def test_bounds_are_valid_throughout():
    task = random_task(1, rules=False, attributes=8, types=8, scale=3, gap=1e-4)
    history = loop.run(cold_master(task), ExactSeparator(task.problem, task.uncertainty), math.inf).history
    assert min(step.bound for step in history) >= brute_force.best_values(task)[0] - 1e-12


@pytest.mark.parametrize("status", [highspy.HighsModelStatus.kSolveError, highspy.HighsModelStatus.kUnknown])
def test_a_failing_solver_proves_nothing(monkeypatch, status):
    monkeypatch.setattr(highspy.Highs, "run", lambda self: None)
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda self: status)
    task = random_task(1, rules=False, attributes=4, scale=1)
    with pytest.raises(UnsupportedError, match="nothing is proven"):
        finish(cold_master(task), task)
    with pytest.raises(InputError, match=r"solver\.method: HiGHS met numerical trouble"):
        solve_case(case_of(task, name="P"), LocalRunner())
