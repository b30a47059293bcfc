"""Long and transposed partworths read like the wide table."""

import pandas as pd
import pytest

from robust.studies.model import load_study
from robust.studies.prepare import prepare, reading_notes
from tests.robust.studies.samples import case_of, inline, levels_of, refused, study_of

LEVELS = {"Fee": ["Low", "Mid", "High"], "Lock": ["Low", "None"]}
ENTRIES = [(name, level) for name, levels in LEVELS.items() for level in levels]
VALUES = {"a": [1.5, 0.5, -2, -0.25, 0.25], "b": [-1, 0.75, 0.25, 1.5, -1.5]}
NONE, WEIGHTS = {"a": 0.5, "b": -1.5}, {"a": 1, "b": 3}
LISTED = {"attributes": LEVELS}


def long(header, line, none):
    """`line` and `none` are patterns of who, name, level, value and weight."""
    lines = [header]
    for who, values in VALUES.items():
        for (name, level), value in zip(ENTRIES, values, strict=True):
            lines.append(line.format(who=who, name=name, level=level, value=value, weight=WEIGHTS[who]))
        lines.append(none.format(who=who, value=NONE[who], weight=WEIGHTS[who]))
    return "\n".join(lines)


def transposed(header, labels, more=""):
    """`labels` are those of the five levels, none and the weight. One that ends in ! heads the next ones."""
    numbers = iter([*zip(*VALUES.values(), strict=True), NONE.values(), WEIGHTS.values()])
    empty = "," * (2 + more.count(","))
    lines = (
        label[:-1] + empty if "!" in label else f"{label},{'{},{}'.format(*next(numbers))}{more}" for label in labels
    )
    return "\n".join([header, *lines])


FULL = [f"{name}: {level}" for name, level in ENTRIES]
LONG = long(
    "id,weight,attribute,level,utility", "{who},{weight},{name},{level},{value}", "{who},{weight},none,,{value}"
)
TRANSPOSED = transposed("Level,a,b", [*FULL, "none", "weight"])
SHAPES = {
    "long": (LONG, {}),
    "long, other names": (
        long(
            "Partworth,Level,ATTRIBUTE,Segment,Segment Size",
            "{value},{level},{name},{who},{weight}",
            "{value},NONE,,{who},{weight}",
        ),
        {},
    ),
    "long, melted": (
        long("id,weight,variable,value", "{who},{weight},{name}: {level},{value}", "{who},{weight},none,{value}"),
        {},
    ),
    "long, by structure": (
        long("Wer,weight,Was,Nutzen", "{who},{weight},{name}: {level},{value}", "{who},{weight},none,{value}"),
        {},
    ),
    "long, with errors": (
        long(
            "id,weight,term,estimate,std.error",
            "{who},{weight},{name}_{level},{value},0.{weight}1",
            "{who},{weight},none,{value},0.5",
        ),
        {},
    ),
    "transposed": (TRANSPOSED, {}),
    "transposed, no title": (transposed(",a,b", [*FULL, "none", "weight"]), {}),
    "transposed, bare": (
        transposed("Label,a,b", [*(level for _, level in ENTRIES), "No Choice", "Segment Size"]),
        {"attributes": [{"name": "Fee", "levels": LEVELS["Fee"]}, {"name": "Lock", "levels": LEVELS["Lock"]}]},
    ),
    "transposed, two labels": (
        transposed("Attribute,Level,a,b,Total,Std Err", [*map(",".join, ENTRIES), "None,None", "weight,"], ",0.5,0.1"),
        {},
    ),
    "transposed, merged cells": (
        transposed("Attribute,Level,a,b", ["Fee,Low", ",Mid", ",High", "Lock,Low", ",None", ",None", ",weight"]),
        {},
    ),
    "transposed, headings": (
        transposed("Level,a,b", ["Fee!", "Low", "Mid", "High", "Lock!", "Low", "None", "NONE", "weight"]),
        {},
    ),
}


def assert_is_the_market(case):
    market = case.task.problem.market
    assert levels_of(case) == LEVELS and case.names.types == ("a", "b")
    assert market.partworths.tolist() == list(VALUES.values())
    assert (market.intercepts.tolist(), market.weights.tolist()) == ([-0.5, 1.5], [0.25, 0.75])


@pytest.mark.parametrize("name", SHAPES)
def test_every_shape_gives_the_same_market_however_it_is_saved(name, tmp_path):
    text, market = SHAPES[name]
    assert_is_the_market(case_of(text, market))
    header, body = text.replace(",", ";").split("\n", 1)
    (tmp_path / "table.csv").write_text(f"Wave 2\n\n{header}\n{body.replace('.', ',')}", encoding="utf-16")
    assert_is_the_market(prepare(load_study({"market": {"partworths": tmp_path / "table.csv", **market}})))


def test_a_frame_may_be_transposed_as_it_is():
    table = inline(TRANSPOSED)
    frame = pd.DataFrame(table["rows"], columns=table["columns"]).set_index("Level").astype(float)
    for own in (frame, frame.rename_axis(None)):
        assert_is_the_market(prepare(load_study({"market": {"partworths": own}})))


def test_rows_may_come_in_any_order_and_letter_case():
    header, *rows = LONG.splitlines()
    assert_is_the_market(case_of("\n".join([header, *rows[:6], *(row.replace("Mid", "MID") for row in rows[:5:-1])])))


def test_notes_say_how_the_table_was_turned_and_what_was_left_out():
    how, left_out = reading_notes(load_study(study_of(SHAPES["transposed, two labels"][0])))
    assert how.endswith("as types the columns 'a', 'b'.") and left_out.endswith("'Total', 'Std Err'.")
    assert reading_notes(load_study(study_of(SHAPES["long, with errors"][0])))[1].endswith("'std.error'.")


def test_options_apply_as_to_a_wide_table():
    assert case_of(LONG, {"filter": {"weight": 3}}).names.types == ("b",)
    case = case_of(TRANSPOSED, {"ignore_columns": ["a", "Fee: Mid"]})
    assert case.task.problem.market.partworths.tolist() == [[-1, 0.25, 1.5, -1.5]]


def test_one_models_coefficients_are_one_type():
    table = "Attribute,Level,No.,Effect,Std Error,t Ratio\n"
    table += "Fee,Low,1,0.5,0.1,5\nFee,High,2,-0.5,0.1,-5\nSize,,3,-0.25,0.1,-2.5"
    market = {"attributes": {"Size": {"values": [2]}}, "competitors": {"levels": {"Fee": "Low", "Size": 0}}}
    assert case_of(table, market).task.problem.market.partworths.tolist() == [[0.5, -0.5, -0.5]]


def test_the_numbers_tell_a_segment_from_a_statistic_of_the_same_name():
    table = "Level,Lower,Middle,SE\nA: x,1,0.5,{}\nA: y,{},-0.5,{}\nnone,{},0.25,{}"
    assert case_of(table.format(2, -1, -2, 0, 0.5)).names.types == ("Lower", "Middle", "SE")
    assert case_of(table.replace(",1,", ",0.25,").format(0.1, -1, 0.2, 0, 0.1)).names.types == ("Middle",)


def test_interactions_may_be_rows():
    case = case_of(LONG + "\na,1,Fee x Lock,Mid x None,2\nb,3,Fee x Lock,Mid x None,4")
    assert case.task.problem.utilities(case.task.problem.space.tied((1, 1))).ravel().tolist() == [2.25, 4.75]


@pytest.mark.parametrize("name", ["long", "transposed"])
def test_deviations_may_have_any_shape(name):
    uncertainty = {"set": "product", "budget": 1, "deviations": inline(SHAPES[name][0].replace("-", ""))}
    deviations = case_of(TRANSPOSED, uncertainty=uncertainty).task.uncertainty.deviations
    assert deviations.tolist() == [[*map(abs, values), 0] for values in VALUES.values()]


@pytest.mark.parametrize(
    "table",
    [
        "Segment,A: x,A: y,none\nAge: young,1,-1,0\nAge: old,2,-2,0",
        ",A_x,A_y,none\nAge: young,1,-1,0\nAge: old,2,-2,0",
        "id,Level,A: x,A: y,none\n1,Junior,1,-1,0\n2,Senior,2,-2,0",
        "Attribute,Level,A_x,A_y,none\nAge,young,1,-1,0\nAge,old,2,-2,0",
    ],
)
def test_a_wide_table_stays_wide(table):
    assert case_of(table).task.problem.market.partworths.tolist() == [[1, -1], [2, -2]]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (LONG.replace("\nb,3,Fee,Mid,0.75", ""), ["'b' has no row for 'Fee: Mid'"]),
        (LONG + "\nb,3,Fee,Mid,0.1", ["row 13", "'Fee: Mid' twice"]),
        (LONG.replace("0.75", "n/a"), ["row 8, column 'utility'", "not a finite number"]),
        (LONG.replace("b,3,Fee,Mid", "b,2,Fee,Mid"), ["'weight'", "same weight"]),
        (SHAPES["long, with errors"][0].replace("estimate,std.error", "x,y"), ["which of", "'utility'"]),
        (LONG + "\na,1,Size,slope,0.1\nb,3,Size,slope,0.2", ["'Size' is a slope", "market.attributes"]),
        (TRANSPOSED.replace("0.75", ""), ["row 2, column 'b'", "missing"]),
        (TRANSPOSED + "\nSlope,-0.1,0.2", ["'Slope'", "look like utilities"]),
        ("Attribute,Level,a\nFee,Low,1\n,High,2\n,None,0.5", ["row 3", "level of the attribute above or the none"]),
    ],
)
def test_a_doubtful_table_is_refused_at_its_own_row(table, message):
    with refused(*message):
        case_of(table)


def test_groups_with_colons_are_no_levels():
    rival = {"competitors": {"levels": {"A": "x", "B": "x"}}}
    assert case_of("Group,A:x,A:y,B:x,B:y\nAge: young,1,-1,0,0\nAge: old,2,-2,0,0", rival).names.types == ("1", "2")
