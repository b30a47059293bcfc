"""What draws add to a result: the forecast, and a budget from a confidence."""

import json

import numpy as np
import pytest

import robust
from robust.records.ids import case_id
from robust.solving.solve import LocalRunner, solve_case
from robust.studies.grid import grid_points
from robust.studies.model import load_study
from robust.studies.prepare import prepare
from tests.commercial import DRAWS, Commercial


def under(case, **uncertainty):
    return case.study | {"uncertainty": uncertainty or None}


@pytest.mark.parametrize("profit", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_the_chance_of_being_best_and_the_regret_match_enumeration(seed, profit):
    case = Commercial(seed, (), "draws", profit=profit)
    products = case.all_products()
    values = np.array([case.in_draws([product])[0] for product in products])
    result = robust.solve(case.study)
    own, forecast = values[products.index(result.design)], result.forecast
    assert forecast.chance_best == pytest.approx(np.mean(own >= values.max(axis=0)))
    assert forecast.regret == pytest.approx(np.mean(values.max(axis=0) - own))
    winners = [products[place]["Brand"] for place in values.argmax(axis=0)]
    assert forecast.levels["Brand"] == {brand: winners.count(brand) / DRAWS for brand in case.levels["Brand"]}
    assert (forecast.draws, forecast.cut_short) == (DRAWS, 0)
    named = robust.evaluate(case.study, result).scores[0].forecast
    assert (named.value, named.optimism, named.regret) == pytest.approx((own.mean(), 0, forecast.regret))
    assert forecast.value == pytest.approx(named.value - forecast.optimism)
    assert forecast.optimism > 0
    assert robust.Result.from_dict(json.loads(json.dumps(result.to_dict()))) == result


def test_draws_add_a_forecast_to_any_set_and_change_nothing_else():
    case = Commercial(1, (), "draws")
    for uncertainty in ({}, {"set": "joint", "budget": 2, "relative": 0.3}):
        study = under(case, **uncertainty)
        plain = robust.solve(study | {"market": study["market"] | {"draws": None}})
        drawn = robust.solve(study)
        assert (drawn.design, drawn.objective, plain.forecast) == (plain.design, plain.objective, None)
        assert drawn.forecast.low < drawn.forecast.high


def test_draws_that_had_no_time_are_counted():
    study = load_study(Commercial(1, (), "draws").study).with_values({"solver.time_limit": 0})
    assert robust.solve(study).forecast.cut_short == DRAWS


def test_a_baseline_spares_the_draws_a_second_solve(monkeypatch):
    case = prepare(load_study(Commercial(2, (), "draws").study))
    alone = solve_case(case, LocalRunner()).result
    baseline = solve_case(case.without_uncertainty(), LocalRunner()).baseline
    stored = type(baseline).from_dict(json.loads(json.dumps(baseline.to_dict())))
    monkeypatch.setattr("robust.solving.solve.solve_draws", lambda *_: pytest.fail("solved again"))
    assert solve_case(case, LocalRunner(), stored).result.forecast == alone.forecast


@pytest.mark.parametrize(("kind", "step"), [("product", 1e-4), ("joint", 1)])
def test_a_confidence_gives_the_smallest_budget_that_reaches_the_forecast(kind, step):
    case = Commercial(3, (), "draws")
    nominal = robust.solve(under(case))
    falls = {"set": kind, "deviations": case.deviations, "multiplier": 3}
    result = robust.solve(under(case, **falls, confidence=0.95))

    def worst(**size):
        return robust.evaluate(under(case, **falls, **size), nominal).scores[0].objective

    assert worst(budget=result.budget) <= nominal.forecast.low + 1e-12 < worst(budget=result.budget - step)
    assert worst(confidence=0.95) == worst(budget=result.budget)
    assert result.objective == pytest.approx(robust.solve(under(case, **falls, budget=result.budget)).objective)


@pytest.mark.parametrize(
    ("uncertainty", "has_draws", "message"),
    [
        ({"set": "draws"}, False, "market.draws"),
        ({"set": "joint", "confidence": 0.9, "relative": 0.1}, False, "market.draws"),
        ({"set": "joint", "confidence": 0.9, "relative": 1e-6}, True, "no budget is large enough"),
        ({"set": "joint", "confidence": 0.9, "budget": 1, "relative": 0.1}, True, "exactly one"),
        ({"set": "draws", "budget": 2}, True, "budget: the draws set does not take this"),
        ({"set": "draws", "weight_shift": 0.1}, True, "weight_shift: the draws set does not take this"),
        ({"set": "joint", "budget": 2, "relative": 0.1, "tail": 0.5}, True, "tail: the joint set does not take this"),
    ],
)
def test_keys_that_do_not_fit_are_refused(uncertainty, has_draws, message):
    with pytest.raises(robust.InputError, match=message):
        robust.solve(under(Commercial(3, (), "draws" if has_draws else None), **uncertainty))


def test_a_sweep_over_sets_gives_each_its_own_keys_and_draws_count_in_the_id():
    case = Commercial(3, (), "draws")
    study = under(case, set="joint", budget=2, relative=0.1, tail=0.5) | {
        "sweep": {"uncertainty.set": ["joint", "draws"]}
    }
    joint, drawn = (point.prepare() for point in grid_points(load_study(study)))
    assert (joint.task.uncertainty.budget, drawn.task.uncertainty.tail) == (2, 0.5)
    assert case_id(joint.without_uncertainty()) == case_id(drawn.without_uncertainty())
    before = case_id(prepare(load_study(under(case))))
    case.draws = case.draws + np.eye(1, case.draws.size).reshape(case.draws.shape)
    assert case_id(prepare(load_study(under(case)))) != before


def test_a_polyhedral_solve_has_a_forecast_too():
    study, nothing_falls = under(Commercial(1, (), "draws")), (np.zeros((1, 13)), [0.0])
    result = robust.solve_polyhedral(study, [nothing_falls] * 3)
    assert result.forecast == robust.solve(study).forecast
    assert "olyhedron" in str(result)
