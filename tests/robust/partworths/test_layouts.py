"""Partworth tables as other tools write them."""

import csv

import numpy as np
import pytest

from robust.studies.model import load_study
from robust.studies.prepare import prepare, reading_notes
from tests.robust.studies.samples import case_of, inline, levels_of, refused, study_of

LEVELS = {"Annual Fee": ["Low", "Mid", "High"], "Lock": ["None", "Low"]}
LISTED = {"attributes": [{"name": name, "levels": levels} for name, levels in LEVELS.items()]}
ROWS = "\n7,0.5,1.5,0.5,-2,-0.25,0.25,3,1\n8,0.6,-1,0.75,0.25,1.5,-1.5,4,2"
VALUES = [[1.5, 0.5, -2, -0.25, 0.25], [-1, 0.75, 0.25, 1.5, -1.5]]


def partworths_of(table, market=None):
    return case_of(table, market).task.problem.market.partworths


@pytest.mark.parametrize(
    ("levels", "market"),
    [
        ("Annual Fee: Low,annual fee:Mid,Annual Fee : High,Lock: None,Lock: Low", {}),
        ("Annual_Fee_Low,Annual_Fee_Mid,Annual_Fee_High,Lock_None,Lock_Low", LISTED),
        ("Low,MID,High,None,Low", LISTED),
        ("Low,Mid,High,None,Low", {"attributes": LEVELS}),
        ("A1B1,A1B2,A1B3,A2B1,A2B2", LISTED),
        ("Att1_Lev1,Att1_Lev2,Att1_Lev3,Att2_Lev1,Att2_Lev2", LISTED),
        ("Level 1,Level 2,Level 3,Level 4,Level 5", LISTED),
        ("Level 1,Level 2,Level 3,Level 1,Level 2", LISTED),
    ],
)
def test_every_layout_gives_the_same_market(levels, market):
    table = f"Respondent,Fit (RLH),{levels},NONE,Group{ROWS}"
    case = case_of(table, market)
    assert levels_of(case) == LEVELS
    assert case.task.problem.market.partworths.tolist() == VALUES
    assert case.task.problem.market.intercepts.tolist() == [-3, -4]
    assert case.names.types == ("7", "8")
    assert reading_notes(load_study(study_of(table, market)))[0].endswith("'Fit (RLH)', 'Group'.")


def test_attributes_may_stand_beside_the_market_and_in_any_order():
    case = case_of(f"id,RLH,Low,Mid,High,None,Low,NONE,Group{ROWS}", attributes=LISTED["attributes"][::-1])
    assert case.task.problem.market.partworths[0].tolist() == [-0.25, 0.25, 1.5, 0.5, -2]


def test_underscores_within_names_are_told_apart_by_the_numbers():
    header = "id,sys_time,Card_Fee_Low,Card_Fee_Mid,Card_Fee_Very_High,Card_Lock_No,Card_Lock_Yes,none,Segment_1"
    expected = {"Card_Fee": ["Low", "Mid", "Very_High"], "Card_Lock": ["No", "Yes"]}
    assert levels_of(case_of(header + ROWS)) == expected
    with_answers = "\n".join(
        f"{line},{more}" for line, more in zip((header + ROWS).split(), ("Q_a,Q_b", "1,2", "3,1"), strict=True)
    )
    assert levels_of(case_of(with_answers)) == expected
    with refused("one attribute or several"):
        case_of(header + ROWS.replace("-2", "9"))


@pytest.mark.parametrize(
    ("header", "attribute", "expected"),
    [
        ("Fee: Mid,Fee: High", {"levels": ["Low", "Mid", "High"]}, [0, 1, 2]),
        ("Fee_Mid,Fee_High", {"reference": "Low"}, [0, 1, 2]),
        ("Mid,High", {"levels": ["Low", "Mid", "High"], "coding": "effects"}, [-3, 1, 2]),
        ("A1B2,A1B3", {"levels": ["Low", "Mid", "High"]}, [0, 1, 2]),
        ("A1B1,A1B2", {"levels": ["Low", "Mid", "High"], "reference": "Mid"}, [1, 0, 2]),
        ("b,a", {"levels": ["Low", "Mid", "High"], "reference": "Low", "columns": ["a", "b"]}, [0, 2, 1]),
        ("Low,High", {"levels": ["Low", "High"], "reference": "Low"}, [1, 2]),
        ("Fee,RLH", {"levels": ["No", "Yes"], "reference": "No"}, [0, 1]),
        ("Yes,RLH", {"levels": ["None", "Yes"]}, [0, 1]),
        ("Yes,None", {"levels": ["None", "Yes"]}, [2, 1]),
        ("Fee,RLH", {"values": [10, 30], "center": 20, "per": 5}, [-2, 2]),
        ("Fee,RLH", {"levels": [10, 30]}, [10, 30]),
        ("A1B1,RLH", {"values": [1, 2.5]}, [1, 2.5]),
        ("Fee: $30,Fee: $10", {"values": [10, 15, 30]}, [2, 1.75, 1]),
        ("Low,High", {"levels": ["Low", "High"], "tested": [10, 20], "values": [12]}, [1.2]),
    ],
)
def test_reference_levels_slopes_and_interpolation(header, attribute, expected):
    market = {"attributes": [{"name": "Fee", **attribute}]}
    assert partworths_of(f"{header},none\n1,2,9", market)[0] == pytest.approx(expected)


def test_a_slope_prices_any_competitor_and_scales_its_deviation():
    market = {"attributes": [{"name": "Price", "values": [1, 4], "center": 2}], "competitors": {"levels": {"Price": 7}}}
    task = case_of(
        "Price\n-0.5", market, uncertainty={"set": "joint", "budget": 1, "deviations": inline("Price\n0.1")}
    ).task
    assert task.problem.utilities((1,)).item() == pytest.approx(1.5)
    assert task.uncertainty.deviations[0] == pytest.approx([0.1, 0.2, 0])


def test_exponent_weight_column_filter_and_overrides():
    table = "who,Group,w,A: x,A: y,A: z,nobody\na,1,1,1,2,0,3\nb,2,9,0,0,0,0\nc,1.0,3,4,5,0,6\nTotal,1,13,5,7,0,9"
    options = {"id_column": "who", "weight_column": "W", "none_column": "nobody", "ignore_columns": ["A: z"]}
    case = case_of(table, options | {"filter": {"group": 1}, "exponent": 0.5})
    market = case.task.problem.market
    assert case.names.types == ("a", "c")
    assert (market.partworths.tolist(), market.intercepts.tolist()) == ([[0.5, 1], [2, 2.5]], [-1.5, -3])
    assert market.weights == pytest.approx([0.25, 0.75])


@pytest.mark.parametrize(
    ("header", "market", "message"),
    [
        ("A: x,a: X,none", {}, ["column 2", "duplicate of column 1"]),
        ("A: x,A: x.1,none", {}, ["duplicate"]),
        ("A: x,none,None", {}, ["duplicate"]),
        ("A: x,A y,none", {}, ["'A y'", "'A: y'", "ignore_columns"]),
        ("A: x,wieght,none", {}, ["'wieght'", "'weight'"]),
        ("A: x,weight,none", {}, ["row 1, column 'weight'", "negative"]),
        ("Low,High,none", {}, ["bare level labels", "robust init --from"]),
        ("RLH,Yes,NONE", {"attributes": {"A": ["None", "Yes"]}}, ["this level or the none option"]),
        ("A1B1,A2B1,none", {}, ["slope or a dummy"]),
        ("Low,Hihg,none", {"attributes": {"A": ["Low", "High"]}}, ["'High'", "reference", "'Hihg'"]),
        ("A: x,A: y,none", {"attributes": {"A": ["x", "z"]}}, ["'A: y'", "none of these levels"]),
        ("A: x,A: y,none", {"attributes": {"A": ["x", "y", "v", "w"]}}, ["no column for 'v', 'w'"]),
        ("A1B1,A1B2,none", {"attributes": {"A": ["x", "y", "z"]}}, ["3 levels", "reference"]),
        ("A1B1,A2B1,none", {"attributes": {"A": ["x"]}}, ["codes for 2 attributes"]),
        ("A: 1,A: 2,none", {"attributes": {"A": {"values": [3]}}}, ["outside the tested range", "1 and 2"]),
        ("A: x,A: y,none", {"attributes": {"A": {"values": [3]}}}, ["tested"]),
        ("A: x,Group,none", {"filter": {"Group": 5}}, ["market.filter.Group", "no row has '5'"]),
        ("A: x,Group,none", {"weight_column": "Grup"}, ["market.weight_column", "Did you mean 'Group'"]),
    ],
)
def test_a_doubtful_table_is_refused(header, market, message):
    with refused(*message):
        case_of(f"{header}\n1,-2,3", market)


def test_zero_centered_diffs_are_refused_even_when_rounded():
    with refused("zero-centered diffs", "raw utilities"):
        case_of("A: x,A: y,B: x,B: y,B: z,none\n30.1,-30.1,80,-20.2,-59.9,12\n-75,75,25,0,-25,-80")


def test_the_sawtooth_samples(shared):
    study = load_study({"market": {"partworths": shared / "data/formats/sawtooth_hb_raw.csv"}})
    case, raw = prepare(study), np.loadtxt(study.market.partworths, delimiter=",", skiprows=1)
    assert case.task.problem.space.level_counts.tolist() == [5, 5, 7]
    assert np.array_equal(case.task.problem.market.partworths, raw[:, 3:20])
    assert np.array_equal(case.task.problem.market.intercepts, -raw[:, 20])
    assert reading_notes(study)[0].endswith("'RLH', 'NumParameters', 'HOT', 'Group'.")
    with refused("zero-centered diffs", "not on the logit scale", "raw utilities"):
        prepare(load_study({"market": {"partworths": shared / "data/formats/sawtooth_hb_zc_diffs_derived.csv"}}))


def test_the_choicemodelr_sample(shared):
    path, names = shared / "data/formats/choicemodelr_RBetas.csv", [f"Feature {number}" for number in range(8)]
    market = {
        "attributes": {name: ["Yes", "No"] for name in names},
        "competitors": {"levels": dict.fromkeys(names, "No")},
    }
    case = prepare(load_study({"market": {"partworths": path, **market}}))
    rows = list(csv.reader(path.read_text().splitlines()))[1:]
    assert case.task.problem.market.partworths.tolist() == [list(map(float, row[1:])) for row in rows]
    assert levels_of(case) == market["attributes"]


@pytest.mark.parametrize(
    ("text", "weights"),
    [
        ("Respondent;RLH;Level 1;Level 2;NONE\n1;524;0.5;-0.5;1\n2;600;-1.25;1.25;2", [0.5, 0.5]),
        (
            "Respondent\tFit (RLH)\tLevel 1\tLevel 2\tNONE\t0,4\t\n"
            "1\t0,5\t0,5\t-0,5\t1\t7\t8\n2\t0,6\t-1,25\t1,25\t2\t7\t8",
            [0.5, 0.5],
        ),
        ("\ufeffRespondent;Respondent Weight;Level 1;Level 2;NONE\n1;1;0,5;-0,5;1\n2;3;-1,25;1,25;2", [0.25, 0.75]),
        ('"A1B1","A1B2","NONE"\n0.5,-0.5,1\n-1.25,1.25,2', [0.5, 0.5]),
        ('"A1B1" "A1B2" "NONE"\n"1" 0.5 -0.5 1\n"2" -1.25 1.25 2', [0.5, 0.5]),
    ],
)
def test_exports_of_sawtooth_and_r(tmp_path, text, weights):
    (tmp_path / "export.csv").write_text(text, encoding="utf-8")
    study = load_study({"market": {"partworths": tmp_path / "export.csv", "attributes": {"Fee": ["Low", "High"]}}})
    market = prepare(study).task.problem.market
    assert (market.partworths.tolist(), market.intercepts.tolist()) == ([[0.5, -0.5], [-1.25, 1.25]], [-1, -2])
    assert market.weights == pytest.approx(weights)
