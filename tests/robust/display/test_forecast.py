import re
from dataclasses import replace

import pytest

import robust
from robust.display.intervals import Intervals, Span
from tests.robust.display.test_result import rows, solved
from tests.robust.reports.folders import PROFIT, Page, commercial_market, market, with_draws

DESIGN = {"Price": "Low", "Size": "S", "Colour": "Red", "Case": "No"}


def flowing(record):
    return " ".join(str(record).split())


@pytest.fixture(scope="module")
def result():
    return solved(market=with_draws(market()), uncertainty={"set": "draws", "tail": 0.25})


def test_the_forecast_leads_a_result(result):
    forecast, shown = result.forecast, rows(result)
    assert shown[0] == [f"Forecast: this design should win {forecast.value:.1%} of the market"]
    assert shown[1][:2] == ["Forecast", f"{forecast.value:.1%} ({forecast.low:.1%} to {forecast.high:.1%})"]
    assert re.fullmatch(r"\.*\[=+o=+\]\.*", shown[1][2])
    assert shown[2][:2] == ["As estimated", f"{result.share:.1%}"]
    for words in ("gap between a survey and a market", "worst 25% of the posterior draws"):
        assert words in flowing(result)
    assert "cut short" not in flowing(result)
    assert Page(result._repr_html_()).text[""].strip().startswith(shown[0][0])


def test_draws_that_were_cut_short_are_counted(result):
    hurried = replace(result, forecast=replace(result.forecast, cut_short=7))
    assert "In 7 of the 20 draws the search for that draw's best design was cut short" in flowing(hurried)


def test_a_forecast_of_money_has_its_total_and_calls_a_loss_a_loss():
    result = solved(market=with_draws(market()), objective=PROFIT)
    assert f"expect a profit of {10_000 * result.forecast.value:,.0f}" in flowing(result)
    losing = replace(result, forecast=replace(result.forecast, value=-2.0, low=-3.0, high=1.0))
    assert "is expected to lose 2.000 per potential customer" in str(losing).splitlines()[0]


def test_the_forecast_leads_an_evaluation():
    study = {"market": with_draws(market())}
    alone = robust.evaluate(study, DESIGN)
    assert f"should win {alone.scores[0].forecast.value:.1%}" in str(alone).splitlines()[0]
    both = robust.evaluate(study, {"<b>": DESIGN, "Large": DESIGN | {"Size": "L"}})
    for row, score in zip(rows(both)[1:], both.scores, strict=False):
        assert row[0] == score.name
        assert row[1].endswith(f"({score.forecast.low:.1%} to {score.forecast.high:.1%})")
    assert "gap between a survey and a market" in flowing(both)
    assert "b" not in Page(both._repr_html_()).tags


def test_willingness_to_pay_has_a_number_or_a_reason():
    design = {"Price": "0%", "Size": "M", "Case": "No"}
    evaluation = robust.evaluate({"market": with_draws(commercial_market())}, design, wtp="Price")
    shown, entries = {row[0]: row for row in rows(evaluation)}, evaluation.scores[0].willingness_to_pay
    assert {entry.amount is None for entry in entries} == {True, False}
    for entry in entries:
        row = shown[f"{entry.attribute}: {design[entry.attribute]} -> {entry.level}"]
        if entry.amount is None:
            assert (row[1], row[-1]) == ("–", entry.note)
        else:
            assert float(row[1]) == pytest.approx(entry.amount, rel=1e-3)
    assert shown["Colour"] == ["Colour", "(does not apply)"]
    assert ["Rival", f"{evaluation.constants['Rival']:+.4f}"] in rows(evaluation)


def test_the_picture_is_to_scale():
    picture = Intervals("", [Span("A", 30.0, (15.0, 35.0)), Span("B", 45.0)], "profit")
    first, second, scale = (line[-41:] for line in picture.text().splitlines())
    assert scale.split() == ["10", "50"]
    assert [first.index(mark) for mark in "[o]"] + [second.index("o")] == [5, 20, 25, 35]
    assert "left:12.5%;width:50.0%" in picture.html()


@pytest.mark.parametrize(("value", "unit"), [(0.0, "share"), (1.0, "share"), (0.0, "profit"), (-1e7, "profit")])
def test_an_interval_without_width_is_a_dot(value, unit):
    assert re.search(r" \.*o\.*\n", Intervals("", [Span("A", value, (value, value))], unit).text())
