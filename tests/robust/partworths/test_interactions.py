"""Interaction columns, judged by the utilities that they give each product."""

from itertools import product

import numpy as np
import pytest

from robust.studies.model import load_study
from robust.studies.prepare import reading_notes
from tests.robust.studies.samples import case_of, inline, levels_of, refused, study_of

LEVELS = {"Brand": ["Alto", "Brio", "Cora"], "Price": ["Low", "High"]}
BRAND, PRICE = np.array([0.5, 0.25, -0.75]), np.array([1.5, -1.5])
CELLS = np.array([[0.125, -0.125], [-0.5, 0.5], [0.375, -0.375]])


def table_of(columns):
    names, values = zip(*(columns.items() if isinstance(columns, dict) else columns), strict=True)
    return f"{','.join(names)},none\n{','.join(map(str, values))},0"


def utilities(columns, market=None):
    case = case_of(table_of(columns), market)
    problem, counts = case.task.problem, list(map(len, case.names.levels))
    return np.array(
        [problem.utilities(problem.space.tied(design)).item() for design in product(*map(range, counts))]
    ).reshape(counts)


def main_effects(level="{}: {}"):
    return {
        level.format(name, own): value
        for (name, levels), values in zip(LEVELS.items(), (BRAND, PRICE), strict=True)
        for own, value in zip(levels, values, strict=True)
    }


def cells(pair, brands=range(3), prices=range(2)):
    return {pair.format(LEVELS["Brand"][b], LEVELS["Price"][p]): CELLS[b, p] for b, p in product(brands, prices)}


@pytest.mark.parametrize(
    ("level", "pair"),
    [
        *(("{}: {}", f"Brand: {{}}{sign}Price: {{}}") for sign in (" x ", " X ", " × ", "×", " * ", "*")),
        ("{}: {}", "price: {1} x BRAND: {0}"),
        ("{}:{}", "Brand:{} x Price:{}"),
        ("{}: {}", "{} x {}"),
        ("{}: {}", "Brand x Price: {} x {}"),
        ("{}_{}", "Brand_{}_x_Price_{}"),
        ("{}_{}", "Brand_{}:Price_{}"),
        ("{1}", "{} x {}"),
        ("{1}", "{1} × {0}"),
        ("{1}", "{}.x.{}"),
        ("{1}", "Brand: {} x Price: {}"),
    ],
)
@pytest.mark.parametrize("is_listed", [False, True])
def test_every_spelling_gives_the_same_utilities(level, pair, is_listed):
    market = {"attributes": LEVELS} if is_listed or level == "{1}" else {}
    assert utilities(main_effects(level) | cells(pair), market) == pytest.approx(BRAND[:, None] + PRICE + CELLS)


def test_codes_interact_under_the_names_that_the_study_gives_them():
    columns = {"A1B1": 1, "A1B2": -1, "A2B1": 2, "A2B2": -2, "A1B2 x A2B1": 0.5}
    market = {"attributes": {"Brand": ["Alto", "Brio"], "Price": ["Low", "High"]}}
    assert utilities(columns, market).tolist() == [[3, -1], [1.5, -3]]


def test_a_competitor_has_the_interaction_too():
    market = {"competitors": {"levels": {"Brand": "Brio", "Price": "High"}}}
    intercept = case_of(table_of(main_effects() | cells("{} x {}")), market).task.problem.market.intercepts
    assert intercept == pytest.approx(-np.logaddexp(0, 0.25 - 1.5 + 0.5))


@pytest.mark.parametrize("coding", ["dummy", "effects"])
def test_the_cells_of_reference_levels_follow_the_coding(coding):
    columns = {name: value for name, value in main_effects().items() if name not in ("Brand: Cora", "Price: High")}
    columns |= cells("Brand: {} x Price: {}", range(2), range(1))
    market = {"attributes": {name: {"levels": levels, "coding": coding} for name, levels in LEVELS.items()}}
    dummy = [[2.125, 0.5], [1.25, 0.25], [1.5, 0]]
    assert utilities(columns, market) == pytest.approx(
        np.array(dummy) if coding == "dummy" else BRAND[:, None] + PRICE + CELLS
    )
    assert reading_notes(load_study(study_of(table_of(columns), market))) == []


def test_cells_left_out_beside_centred_levels_need_their_coding_stated():
    columns = main_effects() | cells("{} x {}", range(2), range(1))
    with refused("'Brand x Price'", "'Brand: Cora'", "coding: effects", "coding: dummy"):
        utilities(columns)
    for coding, expected in (("effects", CELLS), ("dummy", CELLS * [[1, 0], [1, 0], [0, 0]])):
        market = {"attributes": {name: {"coding": coding} for name in LEVELS}}
        assert utilities(columns, market) == pytest.approx(BRAND[:, None] + PRICE + expected)


def test_a_single_cell_counts_alone_and_a_note_says_so():
    columns = main_effects() | {"Brand: Brio x Price: High": 4}
    assert utilities(columns) == pytest.approx(BRAND[:, None] + PRICE + [[0, 0], [0, 4], [0, 0]])
    assert "no column for 'Brand: Alto x Price: Low'" in reading_notes(load_study(study_of(table_of(columns))))[0]


@pytest.mark.parametrize("header", ["Brand: Brio x Fee", "Fee x Brand: Brio", "Brio*Fee", "Brand: Brio x Fee_Lin"])
def test_a_brand_bends_a_slope(header):
    columns = {"Brand: Alto": 1, "Brand: Brio": -1, "Fee_Lin": -0.5, header: 0.25}
    market = {"attributes": [{"name": "Fee", "values": [10, 30], "center": 20, "per": 5}]}
    assert utilities(columns, market).tolist() == [[2, 0], [-0.5, -1.5]]


def test_two_slopes_multiply_and_an_interpolated_level_mixes_its_cells():
    slopes = {"attributes": {"Fee": {"values": [1, 2]}, "Size": {"values": [3, 5]}}}
    assert utilities({"Fee": 0, "Size": 0, "Fee x Size": 0.5}, slopes).tolist() == [[1.5, 2.5], [3, 5]]
    columns = {"A: x": 0, "A: y": 0, "Fee: 10": 0, "Fee: 20": 0, "A: y x Fee: 10": 1, "A: y x Fee: 20": 3}
    assert utilities(columns, {"attributes": {"Fee": {"values": [15, 20]}}}).tolist() == [[0, 0], [2, 3]]


@pytest.mark.parametrize(
    "levels",
    [
        {"Drive": ["4", "4 x 2", "4 x 4"], "Doors": ["2", "4"]},
        {"Print": ["10 x 15 cm", "13 x 18 cm", "10"], "Strap": ["15 cm", "18 cm"]},
        {"Pack": ["Can", "Bottle", "Can x 6", "Bottle x 6"], "Hotel": ["3* hotel", "4* hotel"]},
        {"Hotel": ["*", "**", "***", "****"], "Board": ["Half", "Full"]},
        {"Phone": ["iPhone", "iPhone X", "iPhone X Max"], "Width x Height": ["10 x 15", "20 x 30"]},
    ],
)
def test_a_level_that_holds_an_x_stays_a_level(levels):
    for spelling, market in (("{}: {}", {}), ("{}: {}", {"attributes": levels}), ("{1}", {"attributes": levels})):
        columns = [(spelling.format(name, level), 0.5) for name, own in levels.items() for level in own]
        if len(set(columns)) == len(columns):
            assert levels_of(case_of(table_of(columns), market)) == levels


def test_such_a_level_can_interact():
    columns = {"A: u": 0, "A: v": 0, "Drive: 4 x 2": 0, "Drive: 4 x 4": 0}
    columns |= {"Drive: 4 x 4 x A: u": 1, "A: v x Drive: 4 x 2": 2}
    assert utilities(columns).tolist() == [[0, 1], [2, 0]]


def test_labels_that_fit_several_attributes_are_settled_by_the_file_or_by_the_study():
    levels = {"Brand": ["Alto", "Brio"], "Timer": ["No", "Yes"], "Lock": ["No", "Yes"]}
    plain = [(level, 0) for own in levels.values() for level in own]
    block = [(f"{brand} x {level}", 0) for brand, level in product(*list(levels.values())[:2])]
    columns = [*plain, *block[:3], ("Brio x Yes", 1), ("Alto x No", 2), *block[1:]]
    with refused("'Brand x Timer' and 'Brand x Lock'", "market.interactions"):
        utilities(columns, {"attributes": levels})
    found = utilities(columns, {"attributes": levels, "interactions": ["Brand x Lock", ["Timer", "Brand"]]})
    assert found.tolist() == [[[2, 2], [0, 0]], [[0, 1], [0, 1]]]
    levels["Lock"].append("Maybe")
    found = utilities([*plain, ("Maybe", 0), *block[:3], ("Brio x Yes", 1)], {"attributes": levels})
    assert found[1].tolist() == [[0, 0, 0], [1, 1, 1]]


@pytest.mark.parametrize(
    ("more", "market", "message"),
    [
        (["Size: S", "Brand: Alto x Price: Low x Size: S"], {}, ["'Brand: Alto x Price: Low x Size: S'", "three"]),
        (["Size: S", "Alto x Low", "Alto x Low x S"], {}, ["'Alto x Low x S'", "three", "ignore_columns"]),
        (["Brand: Alto x Price: Lwo"], {}, ["'Price: Lwo' is no known level", "Did you mean 'Price: Low'"]),
        (["Brand: Alto x Brand: Brio"], {}, ["one attribute"]),
        (["Alto x Low", "Price: Low x Brand: Alto"], {}, ["duplicate"]),
        (["Brand: Alto x Fee", "Brand: Brio x Fee"], {}, ["levels or interactions", "'Fee' has no column"]),
        (["Brand: Alto x Fee: High"], {}, ["levels or interactions"]),
        (["Alto x Lwo"], {}, ["'Alto x Lwo'", "look like utilities"]),
        ([], {"interactions": ["Brand", "Price"]}, ["market.interactions[0]", "no columns for 'Brand x Price'"]),
        ([], {"interactions": ["Brand x Price x Size"]}, ["market.interactions", "two attributes"]),
    ],
)
def test_a_doubtful_interaction_is_refused(more, market, message):
    with refused(*message):
        utilities(main_effects() | dict.fromkeys(more, -0.5), market)


def test_a_cross_of_two_answers_is_left_out_with_them():
    table = table_of(main_effects() | {"Age": 3, "Sex": 2, "Age x Sex": 6})
    assert reading_notes(load_study(study_of(table)))[0].endswith("'Age', 'Sex', 'Age x Sex'.")


def test_ignoring_a_level_takes_its_interactions_along():
    found = utilities(main_effects() | cells("Brand: {} x Price: {}"), {"ignore_columns": ["Brand: Brio"]})
    assert found == pytest.approx((BRAND[:, None] + PRICE + CELLS)[[0, 2]])


def test_deviations_are_matched_in_any_spelling_and_order():
    table = table_of(main_effects() | cells("Brand: {} x Price: {}"))
    falls = dict(reversed({name: abs(value) for name, value in (main_effects() | cells("{1} * {0}")).items()}.items()))
    uncertainty = {"set": "product", "budget": 1, "deviations": inline(table_of(falls))}
    deviations = case_of(table, uncertainty=uncertainty).task.uncertainty.deviations
    assert deviations[0].tolist() == np.abs([*BRAND, *PRICE, *CELLS.ravel(), 0]).tolist()
    del falls["High * Cora"]
    with refused("no column 'Brand: Cora x Price: High'"):
        case_of(table, uncertainty=uncertainty | {"deviations": inline(table_of(falls))})
