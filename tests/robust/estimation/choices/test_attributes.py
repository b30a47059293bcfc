"""Columns become the attributes that were meant. The likelihoods come from a logit written for the tests."""

import numpy as np
import pandas as pd
import pytest
import yaml

import robust
from tests.robust.estimation.choices.support import (
    FORCED,
    PAIRS,
    SURVEY,
    assert_same,
    estimates,
    notes,
    one_class,
    understood,
)
from tests.robust.estimation.surveys import choose, logit, random_tasks

BRANDS = np.array(["alto", "brio", "coda"])


def dummies(table, *names):
    return pd.get_dummies(table[list(names)].astype(str)).astype(float)


def with_none(table):
    """The last alternative of each task becomes the none option."""
    return table.assign(none=(table.alternative == table.alternative.max()) * 1)


def best_design(folder):
    return robust.solve(folder / "study.yaml").to_dict()["nominal"]["design"]


def test_labelled_alternatives_keep_their_constants():
    table = random_tasks(40, 8, 3, price=[0, 1, 2])
    table["price"] += 3 * table.alternative
    table = choose(table, 3 * table.alternative - 0.7 * table.price)
    value, coefficients = logit(table, dummies(table, "alternative").assign(price=table.price))
    labelled = table.assign(alternative=BRANDS[table.alternative - 1])
    fitted = one_class(labelled, numeric="price")
    assert fitted.log_likelihood == pytest.approx(value, abs=1e-3)
    assert (fitted.partworths["price: 4"] - fitted.partworths["price: 3"])[0] == pytest.approx(
        coefficients[-1], abs=0.01
    )
    assert "--no-constants" in fitted.notes[0]
    assert list(understood(labelled, constants=False)["attributes"]) == ["price"]
    assert "--constants" in notes(table)
    assert one_class(table, numeric="price", constants=True).log_likelihood == pytest.approx(value, abs=1e-3)
    for repeated in (labelled.assign(Brand=labelled.alternative), labelled.join(dummies(table, "alternative"))):
        assert len(understood(repeated)["attributes"]) == 2


@pytest.mark.parametrize(
    ("name", "places"),
    [("pos", [1, 2, 3]), ("Screen position", [0, 1, 2]), ("Platz", "ABC"), ("side", ["left", "middle", "right"])],
)
def test_a_place_on_the_screen_is_never_designed(name, places):
    table = FORCED.assign(**{name: np.array(list(places))[FORCED.alternative - 1]})
    assert f"Left out '{name}': it holds a place on the screen" in notes(table)
    assert_same(table.drop(columns="alternative"), FORCED)
    assert name in understood(table, attributes=[name])["attributes"]


def test_a_shuffled_position_is_left_out_and_a_position_at_work_is_kept():
    table = FORCED.assign(position=(FORCED.alternative + FORCED.task) % 3 + 1)
    assert_same(table, FORCED)
    assert_same(table.drop(columns=["task", "alternative"]), FORCED)
    assert "position" in understood(FORCED.rename(columns={"Brand": "position"}))["attributes"]
    assert "Size" in understood(table.rename(columns={"position": "Size"}))["attributes"]
    assert "it may number each task's alternatives" in notes(table.rename(columns={"position": "Size"}))


def test_marks_of_a_position_are_left_out_and_a_constant_is_kept():
    assert_same(FORCED.assign(left=FORCED.alternative == 1, pos_2=(FORCED.alternative == 2) * 1), FORCED)
    assert "new" in understood(PAIRS.assign(new=PAIRS.alternative - 1))["attributes"]
    tiers = FORCED.assign(Tier=FORCED.alternative, Price=10 * FORCED.alternative + FORCED.task)
    assert "Tier" in understood(tiers)["attributes"]


@pytest.mark.parametrize("coding", ["dummy", "effects", "complete", "booleans"])
def test_columns_that_exclude_each_other_are_one_attribute(coding):
    columns = pd.get_dummies(FORCED.Brand, prefix="Brand")
    if coding == "effects":
        columns = (columns * 1).sub(columns.Brand_Alto * 1, axis=0)
    if coding != "complete":
        columns = columns.drop(columns="Brand_Alto").astype(bool if coding == "booleans" else int)
    found = estimates(FORCED.drop(columns="Brand").join(columns))
    found = {name.replace("other", "Alto"): value for name, value in found.items()}
    assert found == pytest.approx(estimates(FORCED), abs=1e-3)


def test_the_written_study_combines_only_what_occurred_together(tmp_path):
    table = with_none(random_tasks(60, 8, 4, engine=["gas", "hybrid", "electric"], charger=[0, 1], roof=[0, 1]))
    table = table.assign(hybrid=(table.engine == "hybrid") * 1, electric=(table.engine == "electric") * 1)
    table["charger"] *= table.electric
    utilities = 2 * table.hybrid + 0.3 * table.electric + table.charger + table.roof
    table = choose(table.drop(columns="engine"), utilities.where(table.none == 0, 1))
    table = table[["respondent", "task", "chosen", "none", "hybrid", "electric", "roof", "charger"]]
    one_class(table, out=tmp_path)
    assert best_design(tmp_path) == {"hybrid/electric": "hybrid", "roof": "1", "charger": "0"}
    one_class(table, out=tmp_path, attributes=["hybrid", "electric"])
    assert best_design(tmp_path) == {"hybrid": "1", "electric": "0", "roof": "1", "charger": "0"}


def test_independent_switches_get_no_rules():
    table = choose(random_tasks(10, 4, 2, a=[0, 1], b=["No", "Yes"], c=list("uvwxyz")), 0)
    assert (list(understood(table)["attributes"]), understood(table)["not_together"]) == (["a", "b", "c"], [])


def travel():
    table = with_none(random_tasks(50, 8, 4, Mode=["Bus", "Car", "Train"], Wait=[1, 2, 3], Cost=["High", "Low"]))
    table["Wait"] *= table.Mode != "Car"
    utilities = 2 * (table.Mode == "Car") - 0.5 * table.Wait + (table.Cost == "Low")
    return choose(table, utilities.where(table.none == 0, 1))


@pytest.mark.parametrize("gap", [0, "", "N/A", "absent"])
def test_an_attribute_that_applies_only_sometimes(tmp_path, gap):
    table = travel()
    features = dummies(table, "Mode", "Wait", "Cost").mul(1 - table.none, axis=0).assign(none=table.none)
    value, coefficients = logit(table, features)
    fitted = one_class(table.assign(Wait=table.Wait.astype(object).replace(0, gap)), out=tmp_path)
    assert fitted.log_likelihood == pytest.approx(value, abs=1e-3)
    market = yaml.safe_load((tmp_path / "study.yaml").read_text())["market"]
    assert market["attributes"] == [{"name": "Wait", "only_if": {"Mode": ["Bus", "Train"]}}]
    result, worth = robust.solve(tmp_path / "study.yaml"), dict(zip(features, coefficients, strict=True))
    assert result.nominal.design == {"Mode": "Car", "Wait": None, "Cost": "Low"}
    odds = np.exp(worth["Mode_Car"] + worth["Wait_0"] + worth["Cost_Low"] - worth["none"])
    assert result.nominal.share == pytest.approx(odds / (1 + odds), abs=1e-3)


def test_conditions_on_two_attributes_on_a_conditional_one_and_with_a_slope():
    table = travel()
    seats = np.random.default_rng(1).choice(["Aisle", "Window"], len(table))
    table["Seat"] = np.where((table.Mode == "Train") & (table.Cost == "High"), seats, "")
    table.insert(0, "Snack", np.where(table.Wait == 3, np.roll(seats, 1), ""))
    assert understood(table)["only_if"] == {
        "Snack": {"Wait": ["3"]},
        "Wait": {"Mode": ["Bus", "Train"]},
        "Seat": {"Mode": ["Train"], "Cost": ["High"]},
    }
    assert understood(travel(), numeric="Wait")["attributes"]["Wait"] == ["1", "2", "3"]


def test_an_attribute_interacts_only_with_the_levels_to_which_it_applies():
    table = travel()
    features = dummies(table.assign(both=table.Mode + table.Wait.astype(str)), "both", "Cost")
    value, _ = logit(table, features.mul(1 - table.none, axis=0).assign(none=table.none))
    fitted = one_class(table, interaction="Mode,Wait")
    assert fitted.log_likelihood == pytest.approx(value, abs=1e-3)
    assert (fitted.to_dict()["not_identified"], fitted.partworths["Mode: Car x Wait: 1"][0]) == ({}, 0)
    with pytest.raises(robust.InputError, match="applies to a single level"):
        understood(table.replace("Train", "Bus"), interaction="Mode,Wait")


def sawtooth(table):
    names = ["sys_RespNum", "Task", "Concept", *(f"Attribute{n}" for n in range(1, table.shape[1] - 3)), "Response"]
    return table.set_axis(names, axis=1)


@pytest.mark.parametrize("hidden_by", ["task", "alternative"])
def test_code_0_is_not_shown(hidden_by):
    table = random_tasks(40, 6, 4, a=[1, 2, 3], b=[1, 2, 3], c=[1, 2, 3])
    for place, name in enumerate("abc"):
        table[name] *= ((table[hidden_by] + table.respondent) % 3 != place) & (table.alternative < 4)
    table = choose(table, 0.4 * table.a - 0.3 * table.b)
    effects = [(table[name] == level) * 1 - (table[name] == 3) for name in "abc" for level in (1, 2)]
    value, _ = logit(table, np.column_stack([*effects, table.alternative == 4]))
    for options in ({}, {"attributes": {name: ["x", "y", "z"] for name in "ABC"}}):
        fitted = one_class(sawtooth(table), **options)
        assert fitted.log_likelihood == pytest.approx(value, abs=1e-3)
        assert len(fitted.partworths.columns) == 2 + 9 + 1


def test_0_stays_a_level_where_it_is_an_amount_or_the_first_code():
    table = choose(random_tasks(20, 6, 3, stops=[0, 1, 2], bags=[0, 1, 2]), 0)
    assert understood(table)["attributes"]["stops"] == ["0", "1", "2"]
    assert understood(sawtooth(table))["attributes"]["Attribute1"] == ["0", "1", "2"]
    assert "count from 0" in notes(sawtooth(table))


def test_level_codes_never_get_a_slope():
    table = choose(random_tasks(40, 8, 3, flavour=range(1, 26), minutes=range(1, 26)), 0)
    assert understood(table)["numeric"] == ["minutes"]
    assert "'flavour' were taken for codes" in notes(table)
    assert understood(sawtooth(table))["numeric"] == []
    with pytest.raises(robust.InputError, match=r"a slope needs their amounts.*--attributes"):
        understood(sawtooth(table), numeric="Attribute2")


def test_a_level_that_occurs_once_in_a_small_survey_is_named():
    table = FORCED.head(45).copy()
    table.loc[4, "Brand"] = "<b>Coda</b>&nbsp;"
    assert "'<b>Coda</b>&nbsp;' occurs only once" in notes(table)
    assert "Did you mean 'Coda'?" in notes(table)


@pytest.mark.parametrize("numeric", [(), "Price"])
def test_an_interaction(numeric):
    fitted = one_class(SURVEY, interaction="brand, Price", numeric=numeric)
    is_product, prices = SURVEY.Brand != "", pd.to_numeric(SURVEY.Price).fillna(0) / 10
    pairs = (
        dummies(SURVEY, "Brand").mul(prices, axis=0)
        if numeric
        else dummies(SURVEY.assign(both=SURVEY.Brand + SURVEY.Price), "both")
    )
    features = np.column_stack([pairs, dummies(SURVEY, "Brand", "Extra")])
    value, coefficients = logit(SURVEY, features)
    assert fitted.log_likelihood == pytest.approx(value, abs=1e-3)

    (row,) = fitted.partworths.to_dict("records")
    columns = "Brand: {Brand}|Extra: {Extra}|Price: {Price}|Brand: {Brand} x Price: {Price}"
    ours = [sum(map(row.get, columns.format(**shown).split("|"))) for shown in SURVEY[is_product].to_dict("records")]
    theirs = features @ coefficients
    assert np.array(ours) - row["none"] == pytest.approx(theirs[is_product] - theirs[3], abs=0.01)
    assert sum(row[f"Brand: {brand} x Price: 10"] for brand in ("Alto", "Brio", "Coda")) == pytest.approx(0, abs=1e-6)
    assert list(fitted.deviations) == list(fitted.partworths)


def test_an_interaction_goes_through_hierarchical_bayes_into_a_solve(tmp_path):
    fitted = robust.fit(SURVEY, "hb", out=tmp_path, draws=60, keep_draws=10, interaction=("Brand", "Extra"))
    result = robust.solve(tmp_path / "study.yaml")
    columns = "Brand: {Brand}|Extra: {Extra}|Price: {Price}|Brand: {Brand} x Extra: {Extra}".format(**result.design)
    odds = np.exp(fitted.partworths[columns.split("|")].sum(axis=1) - fitted.partworths["none"])
    assert result.share == pytest.approx((odds / (1 + odds)).mean(), abs=1e-6)


@pytest.mark.parametrize(
    ("pair", "message"),
    [("Brand,Prize", "Did you mean 'Price'"), ("Brand", "two different"), ("Brand,Brand", "two different")],
)
def test_a_bad_interaction(pair, message):
    with pytest.raises(robust.InputError, match=message):
        understood(SURVEY, interaction=pair)
