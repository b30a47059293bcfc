import re
from dataclasses import replace

from robust.display import wording
from tests.robust.reports.folders import JOINT, LEVELS, amend, commercial_market, market, page_of, swept, with_draws


def test_the_forecast_leads_and_the_tail_is_an_axis(tmp_path):
    grid = {"uncertainty.tail": [0.1, 0.5, 1]}
    sweep = swept(tmp_path, grid, market=with_draws(market()), uncertainty={"set": "draws"})
    page, result = page_of(sweep), sweep.record("case1").result
    forecast, opening = result.forecast, page.text["recommendation"]

    assert f"<h2>This design should win {forecast.value:.1%} of the market</h2>" in page.source
    for words in (f"between {forecast.low:.1%} and {forecast.high:.1%}", "survey and a market", "worst 50% of the"):
        assert words in opening
    assert "cut short" not in opening
    assert "Tail" in page.charts["worst-case"]
    assert "hits" not in page.text
    assert page.rows["draws"] == [
        [level + " ✓" * (result.design[attribute] == level), f"{part:.0%}"]
        for attribute, parts in forecast.levels.items()
        for level, part in parts.items()
    ]
    assert f"{forecast.value:.1%} ({forecast.low:.1%} to {forecast.high:.1%})" in page.rows["cases"][-2]

    amend(sweep, 1, forecast=replace(forecast, cut_short=3))
    assert "In 3 of the 20 draws" in page_of(sweep).text["recommendation"]


def test_a_confidence_is_an_axis_and_the_budget_is_the_one_chosen(tmp_path):
    uncertainty = {"set": "joint", "confidence": 0.9, "relative": 1}
    sweep = swept(
        tmp_path, {"uncertainty.confidence": [0.6, 0.9]}, market=with_draws(market()), uncertainty=uncertainty
    )
    page, (_, case) = page_of(sweep), sweep
    assert 0 < case.result.budget < case.settings.budget
    assert f"up to {case.result.budget:g} of these estimates" in page.text["recommendation"]
    assert "Confidence" in page.charts["worst-case"]
    assert page.rows["wcl-ri"][2][:3] == ["0.9", "1 of 1", f"{case.result.budget:g}"]


def test_a_robust_line_with_prices_constants_and_an_attribute_that_does_not_apply(tmp_path):
    sweep = swept(
        tmp_path,
        {"uncertainty.budget": [1, 3]},
        market=commercial_market(),
        products=2,
        objective={"kind": "profit", "base_margin": -60},
        uncertainty={"set": "product", "budget": 3, "relative": 0.5},
    )
    page, result = page_of(sweep), sweep.record("case1").result
    opening = page.text["recommendation"]
    assert "(does not apply)" in opening
    assert re.findall(r"Price shown\s+([\d.]+)", opening) == [wording.amount(price) for price in result.prices]
    assert int(re.search(r"differs in (\d+) level", opening)[1]) == opening.count("nominal: ") > 0
    assert ["Rival", f"{result.constants['Rival']:+.4f}"] in page.rows["figures"]
    assert set(page.rows["hits"][0][1:]) == {name for hit in result.hits for name in hit.falls}
    assert "None" not in "".join(page.text.values())


def test_a_summed_price_and_an_interaction_keep_their_names(tmp_path):
    known = market(LEVELS | {"Price": ["80", "100", "120"]})
    known["partworths"]["columns"].append("Size: S x Colour: Red")
    for row in known["partworths"]["rows"]:
        row.append(6.0)
    price = {"attribute": "Price", "base": 85, "adds": {"Size": {"M": 15, "L": 20}, "Case": {"Yes": 12}}}
    uncertainty = {"set": "product", "budget": 9, "relative": 0.2}
    sweep = swept(tmp_path, market=with_draws(known | {"price": price}, draws=3), uncertainty=uncertainty)
    page, result = page_of(sweep), sweep.record("case0").result
    assert re.search(rf"Price\s+{result.prices[0]:g}\b", page.text["recommendation"])
    assert "Price shown" not in page.text["recommendation"]
    assert {"Size x Colour", "Size: S", "Price: 80", "Price: 100"} <= set(page.rows["hits"][0])


def test_a_result_without_the_sets_settings_takes_those_of_its_case(tmp_path):
    sweep = swept(tmp_path, uncertainty=JOINT)
    amend(sweep, 0, uncertainty={}, nominal_objective=None)
    assert "up to 4 of these estimates" in page_of(sweep).text["recommendation"]


def test_a_robust_design_without_a_nominal_one(tmp_path):
    sweep = swept(tmp_path, market=with_draws(market()), uncertainty={"set": "draws"})
    amend(sweep, 0, nominal=None, wcl=None, ri=None)
    opening = page_of(sweep).text["recommendation"]
    assert f"Worst-case share{sweep.record('case0').result.worst_case:.2%}" in opening
    assert "nominal" not in opening
