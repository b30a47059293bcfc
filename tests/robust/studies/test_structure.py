"""Interactions, attributes that apply only sometimes, prices and calibration, through the public functions."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import robust
from robust.studies.explanation import explain
from robust.studies.model import load_study
from tests.commercial import FEATURES, Commercial

PAIRS = [pair for pair in itertools.combinations(FEATURES, 2) if pair != ("conditional", "summed")]
MIXES = [(feature,) for feature in FEATURES] + PAIRS
seeds = st.integers(0, 10**6)


def assert_proves(case, study=None):
    result, expected = robust.solve(study or case.study, progress=False), case.best_values()
    assert result.status == ("optimal" if expected else "infeasible")
    assert [ranked.objective for ranked in result.top] == pytest.approx(expected, rel=1e-7, abs=1e-9)
    for ranked in result.top:
        assert (ranked.objective, ranked.worst_case) == pytest.approx(case.worst(ranked.designs), rel=1e-7, abs=1e-9)
    return result


@pytest.mark.parametrize("kind", [None, "product", "joint", "draws"])
@pytest.mark.parametrize("features", MIXES, ids="+".join)
@settings(max_examples=3)
@given(seed=seeds)
def test_single_products_match_brute_force(features, kind, seed):
    seed += 8 * MIXES.index(features) + MIXES.index(features) // 2
    assert_proves(
        Commercial(seed, features, kind, profit=seed % 3 > 0, rules=seed % 2 > 0, existing=seed % 5 == 1, top=4)
    )


@pytest.mark.parametrize("kind", [None, "product", "joint", "draws"])
@pytest.mark.parametrize(
    "features", [("only_if", "conditional"), ("interaction", "summed"), ("bend", "summed", "calibrated")], ids="+".join
)
@settings(max_examples=2)
@given(seed=seeds)
def test_lines_match_brute_force(features, kind, seed):
    assert_proves(
        Commercial(seed, features, kind, profit=True, rules=seed % 2 == 0, existing=seed % 3 == 1, products=2, top=3)
    )


@pytest.mark.parametrize(("method", "kind"), [("P", None), ("P", "product"), ("RA", None)])
def test_conic_methods_take_tied_attributes(method, kind):
    case = Commercial(1, ("interaction", "only_if"), kind, profit=True)
    assert_proves(case, case.study | {"solver": {"method": method, "gap": 1e-6}})


@pytest.mark.parametrize("features", [("only_if", "conditional"), ("only_if", "bend", "summed")], ids="+".join)
def test_changes_and_scores_use_only_designs_that_exist(features):
    case = Commercial(2, features, "product", profit=True)
    result = robust.solve(case.study, progress=False)
    assert set(result.design) == set(case.levels)
    assert result.prices == pytest.approx([case.price(result.design)])
    assert {name.split(":")[0] for hit in result.hits for name in hit.falls} <= {*case.levels, "Size x Price"}
    for change in filter(lambda change: change.allowed, result.changes):
        kept = {name: level for name, level in result.design.items() if name != "Timer" or level}
        kept = kept | {change.attribute: change.level}
        kept.pop("Price") if case.pricing == "summed" else None
        fitting = [
            product
            for product in case.all_products()
            if all(product[name] in (level, None) for name, level in kept.items())
        ]
        assert change.objective >= max(case.worst([product])[0] for product in fitting) - 1e-9
    products = case.all_products()
    scores = robust.evaluate(case.study, products).scores
    assert [score.objective for score in scores] == pytest.approx([case.worst([product])[0] for product in products])
    assert robust.evaluate(case.study, result).scores[0].objective == pytest.approx(result.objective)


def test_a_result_with_an_absent_level_survives_a_table():
    case = Commercial(3, ("only_if",))
    absent = next(product for product in case.all_products() if product["Timer"] is None)
    for written in (absent, absent | {"Timer": "N/A"}, absent | {"Timer": "Yes"}, pd.DataFrame([absent])):
        assert robust.evaluate(case.study, written).scores[0].design == absent


def test_calibration_reproduces_todays_shares_and_shows_its_constants():
    case = Commercial(4, ("calibrated",))
    evaluation = robust.evaluate(case.study)
    assert [option.share for option in evaluation.today] == pytest.approx([0.3, 0.2, 0.5])
    assert list(robust.solve(case.study).constants.values()) == pytest.approx(case.constants)


def test_a_whole_market_of_shares_has_constants_that_average_zero():
    study = Commercial(4, ("calibrated",)).study
    study["market"]["ignore_columns"] = ["none"]
    with pytest.raises(robust.InputError, match=r"add up to 50\.0%.*whole market"):
        robust.evaluate(study)
    study["market"]["competitors"][1]["share"] = 0.7
    evaluation = robust.evaluate(study)
    assert [option.share for option in evaluation.today] == pytest.approx([0.3, 0.7])
    assert sum(evaluation.constants.values()) == pytest.approx(0, abs=1e-12)


def test_calibration_copes_with_a_rival_that_the_model_gives_nothing():
    table = pd.DataFrame({"A: x": [-80.0, -60], "A: y": [0.0, 0], "none": [0.0, 1]})
    study = {"market": {"partworths": table, "competitors": [{"levels": {"A": "x"}, "share": 0.7}]}}
    assert robust.evaluate(study).today[0].share == pytest.approx(0.7)


def test_a_rule_can_limit_a_summed_price():
    case = Commercial(5, ("summed",), profit=True)
    result = robust.solve(case.study | {"rules": [{"linear": {"Price": 1}, "at_most": 80}]})
    cheap = [product for product in case.all_products() if product["Price"] <= 80]
    assert result.objective == pytest.approx(max(case.worst([product])[0] for product in cheap))


def test_prices_beyond_the_tested_range_are_named_as_the_conflict():
    study = Commercial(5, ("summed",)).study
    study["market"]["price"]["base"] = 500
    assert robust.solve(study).conflict == ["market.price: within the tested range, 60 to 150"]
    score = robust.evaluate(study, {"Brand": "Cora", "Size": "S", "Timer": "No", "Lid": "Flat"}).scores[0]
    assert score.violations == ["market.price: within the tested range, 60 to 150"]


def test_revenue_is_the_price_shown():
    case = Commercial(6, ("conditional",), profit=True)
    result = robust.solve(load_study(case.study).with_values({"objective.kind": "revenue"}))
    assert result.margins == pytest.approx(result.prices) == [pytest.approx(case.price(result.design))]


def test_check_explains_the_structure():
    text = "\n".join(explain(load_study(Commercial(7, ("interaction", "only_if", "summed", "calibrated")).study)))
    for phrase in ("Timer applies only if Brand is Alto or Cora and Size is L", "Brand x Timer", "summed", "constant"):
        assert phrase in text


@pytest.mark.parametrize(
    ("features", "values", "message"),
    [
        (
            ["conditional"],
            {"market.price": None, "objective.margins": {"Price": 1}},
            "changes to a price.*market.price",
        ),
        (["conditional"], {"objective.margins": {"Price": 1}}, "counts the price already"),
        (["summed"], {"rules": [{"allow": {"Price": "60"}}]}, "this is a sum"),
        (["summed"], {"solver.method": "P"}, "cannot take a summed price"),
        (["summed"], {"market.price.attribute": "Brand"}, "not all distinct numbers"),
        (["summed"], {"market.competitors[0].levels.Price": 200}, "outside the tested range"),
        (["summed"], {"market.attributes": [{"name": "Lid", "only_if": {"Price": "60"}}]}, "summed price"),
        (["calibrated"], {"market.competitors[0].share": 0.8}, "leaves nothing for none"),
        ([], {"market.attributes": [{"name": "Lid", "only_if": {"Lid": "Flat"}}]}, "circle"),
        ([], {"market.attributes": [{"name": "Lid", "only_if": {"Size": "M"}}]}, "unknown level"),
        ([], {"rules": [{"allow": {"Size": "L"}, "products": 2}]}, "no product 2"),
    ],
)
def test_refusals_name_their_cause(features, values, message):
    study = load_study(Commercial(8, features, profit=True).study)
    with pytest.raises(robust.InputError, match=message):
        robust.solve(study.with_values(values))


def test_too_many_pairs_are_refused_at_once():
    columns = [f"A: a{level}" for level in range(80)] + [f"Price: {level}%" for level in range(80)] + ["none"]
    price = {"attribute": "Price", "base": 1, "adds": {"A": {"a1": 2}}}
    market = {"partworths": pd.DataFrame(np.eye(2, 161), columns=columns), "price": price}
    with pytest.raises(robust.InputError, match="6,400 pairs of levels, and the limit is 5,000"):
        robust.solve({"market": market, "objective": {"kind": "revenue"}})
