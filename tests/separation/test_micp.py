from dataclasses import replace

import numpy as np
import pytest

from master.incumbents import Incumbents
from nominal.conic.backends import load_backend
from nominal.conic.backends.clarabel import relaxation_value
from robust.solving.solve import LocalRunner, solve_case
from separation.micp import MicpSeparator, Subproblem
from tests import brute_force
from tests.conic_programs import extended, fixed_at, licensed_mosek
from tests.random_tasks import case_of, random_task


def separator_of(task, backend="highs"):
    return MicpSeparator(task.budgeted, load_backend(backend))


def proven_worst_case(separator, design):
    while not (worst := separator([design])[0]).proven:
        pass
    return worst


@pytest.mark.parametrize("backend", ["highs", pytest.param("mosek", marks=licensed_mosek)])
@pytest.mark.parametrize("intercept_falls", [0.0, 3.0])
def test_micp_and_dynamic_program_agree(intercept_falls, backend):
    intercepts_hit = 0
    for seed in range(30):
        task = random_task(seed, "joint", profit=True, scale=[0.5, 2, 5, 20, 1000][seed % 5])
        task.uncertainty.deviations[:, -1] = intercept_falls
        design = brute_force.all_designs(task.problem)[-1]
        worst = proven_worst_case(separator_of(task, backend), design)
        expected = task.worst_case(design)
        assert (worst.value, worst.share) == pytest.approx((expected.value, expected.share), rel=3e-5, abs=1e-300)
        assert worst.scenario.pattern.sum() <= task.uncertainty.budget
        intercepts_hit += worst.scenario.pattern[:, -1].any()
    assert (intercepts_hit > 0) == (intercept_falls > 0)


def test_the_printed_rows_would_cut_off_a_true_worst_case():
    task = random_task(0, "joint", rules=False, attributes=2, types=2, scale=0.01)
    task.problem.market.intercepts[:], task.problem.market.weights[:] = [4.0, 1.0], 0.5
    task.uncertainty.deviations[:] = 0
    task.uncertainty.deviations[:, -1] = [0.1, 2.0]
    uncertainty, design = replace(task.uncertainty, budget=1.0), (0, 0)
    _, true_share = brute_force.worst_score(task.problem, uncertainty, design)
    program = fixed_at(Subproblem(uncertainty.relaxed(task.problem), design).program(), (0, 1))
    assert relaxation_value(program) == pytest.approx(true_share, abs=1e-6)

    # As printed, for each k: sum(z) <= budget (1 - pi1[k]) and sum(xi - z) <= budget pi1[k], summed over all types.
    xi, z, pi1 = (program.columns[name] for name in ("xi", "z", "pi1"))
    printed = np.zeros((4, program.variables))
    printed[:2, z], printed[[0, 1], pi1] = -1, -1
    printed[2:, z], printed[2:, xi], printed[[2, 3], pi1] = 1, -1, 1
    misprinted = replace(program, nonnegative=extended(program.nonnegative, printed, [1, 1, 0, 0]))
    assert relaxation_value(misprinted) > true_share + 0.1


def test_a_subproblem_out_of_time_adds_a_cut_and_certifies_nothing():
    task = random_task(1, "joint", rules=False, attributes=4, scale=1)
    design, incumbents, separator = (0,) * 4, Incumbents(task), separator_of(task)
    [worst] = separator([design], 0.0)
    assert not worst.proven
    assert worst.share > brute_force.worst_score(task.problem, task.uncertainty, design)[1]
    incumbents.absorb([worst])
    progress = incumbents.progress(-np.inf, finished=True)
    assert (progress.cuts, progress.ranking, progress.finished) == (1, (), False)
    incumbents.absorb([proven_worst_case(separator, design)])
    assert incumbents.progress(-np.inf, finished=True).finished


@pytest.mark.parametrize("method", ["search", "P"])
def test_micp_separation_serves_either_master(method):
    for seed in range(3):
        task = random_task(seed, "joint", attributes=3, types=3, scale=2, profit=seed == 1, gap=1e-4)
        result = solve_case(case_of(task, name=method, separation="micp"), LocalRunner()).result
        assert result.status == "optimal"
        assert result.objective == pytest.approx(brute_force.best_values(task)[0], rel=1e-4)
