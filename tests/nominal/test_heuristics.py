import itertools
import math

import numpy as np
import pytest

from robust.errors import InputError
from robust.solving.solve import LocalRunner, solve_case
from robust.solving.support import check_support
from tests import brute_force
from tests.random_tasks import case_of, random_task


def solved(task, method, **settings):
    case = case_of(task, name=method, **settings)
    check_support(case)
    result = solve_case(case, LocalRunner()).result
    design = tuple(int(level) for product in result.designs for level in product.values())
    assert result.status == "heuristic"
    assert design in brute_force.all_designs(task.problem)
    assert result.objective == pytest.approx(brute_force.worst_score(task.problem, task.uncertainty, design)[0])
    assert result.bound >= brute_force.best_values(task)[0] - 1e-12
    return result, design


def utilities(problem, design):
    columns = brute_force.columns_of(problem.space, design)
    return problem.market.intercepts + problem.market.partworths[:, columns].sum(axis=1)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(("method", "transform"), [("greedy", lambda u: u), ("gm", lambda u: -np.logaddexp(0, -u))])
def test_greedy_and_gm_maximise_their_own_criterion_within_the_rules(method, transform, seed):
    task = random_task(seed, attributes=5)

    def criterion(design):
        return task.problem.market.weights @ transform(utilities(task.problem, design))

    _, design = solved(task, method)
    assert criterion(design) == pytest.approx(max(map(criterion, brute_force.all_designs(task.problem))), abs=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_gm_reports_the_papers_factor_and_keeps_it(seed):
    task = random_task(seed, rules=False, scale=0.5, attributes=3, types=3)
    designs, weights = brute_force.all_designs(task.problem), task.problem.market.weights
    shares = [brute_force.logistic(u) for design in designs for u in utilities(task.problem, design)]
    result, _ = solved(task, "gm")
    assert result.guarantee == pytest.approx(1 / (weights @ (max(shares) / min(shares)) ** (1 - weights)), rel=1e-5)
    assert result.objective >= result.guarantee * brute_force.best_values(task)[0]


@pytest.mark.parametrize("seed", range(20))
def test_kkdp_keeps_the_best_partial_design_for_each_level(seed):
    task = random_task(4 * seed, attributes=5, scale=2)
    problem, kept = task.problem, [()]
    designs = brute_force.all_designs(problem)

    def share(partial):
        return brute_force.dot(problem.market.weights, map(brute_force.logistic, utilities(problem, partial)))

    for length, count in enumerate(problem.space.level_counts, start=1):
        possible = {design[:length] for design in designs}
        options = [possible & {(*partial, level) for partial in kept} for level in range(count)]
        kept = [max(ending, key=share) for ending in options if ending]
    assert solved(task, "kkdp")[1] == max(kept, key=share)


@pytest.mark.parametrize(
    ("kind", "options"),
    [(None, {}), (None, {"products": 2, "rules": False}), ("product", {"profit": True}), ("joint", {"shift": True})],
)
def test_no_single_change_improves_on_local_search(kind, options):
    for seed in range(4):
        task = random_task(seed, kind, attributes=4, types=3, **options)
        result, design = solved(task, "local-search")
        for other in brute_force.all_designs(task.problem):
            if sum(a != b for a, b in zip(design, other, strict=True)) == 1:
                assert brute_force.worst_score(task.problem, task.uncertainty, other)[0] <= result.objective + 1e-12


@pytest.mark.parametrize(("seed", "epsilon"), list(itertools.product(range(10), [0.9, 0.3, 1e-6])))
def test_the_dynamic_program_keeps_its_guarantee(seed, epsilon):
    task = random_task(seed, rules=False, attributes=6)
    result, _ = solved(task, "dp", epsilon=epsilon)
    assert result.guarantee == 1 - epsilon
    assert result.objective >= (1 - epsilon) * brute_force.best_values(task)[0]


def test_the_dynamic_program_takes_many_attributes_only_with_few_types():
    task = random_task(0, rules=False, attributes=30, types=2, scale=1, gap=1e-6)
    assert math.log2(task.problem.space.size) > 30
    optimum = solve_case(case_of(task), LocalRunner()).result.objective
    check_support(case_of(task, name="dp"))
    assert solve_case(case_of(task, name="dp"), LocalRunner()).result.objective >= 0.9 * optimum
    with pytest.raises(InputError, match="limit is 50,000,000"):
        check_support(case_of(random_task(0, rules=False, attributes=30, types=10, scale=5), name="dp"))
