"""A guess that would change the answer is settled by the file, or refused with the key that settles it."""

import numpy as np
import openpyxl
import pytest

from robust.reading.tables import read_table
from robust.studies.model import load_study
from robust.studies.prepare import prepare, reading_notes
from robust.studies.starter import write_draft
from tests.robust.studies.samples import case_of, levels_of, refused, study_of

HEADER = ["Fee: Low", "Fee: High", "Size: S", "Size: M", "Size: L", "none"]
RAW = np.array([[0.5, -0.5, 1.2, 0.3, -1.5, 0.4], [-0.3, 0.3, -0.9, 0.2, 0.7, -0.8], [1.1, -1.1, 0.1, -0.4, 0.3, 1.3]])
DIFFS = RAW * 200 / (np.ptp(RAW[:, :2], axis=1) + np.ptp(RAW[:, 2:5], axis=1))[:, None]


def rows(values):
    return [HEADER, *np.atleast_2d(values).round(3).tolist()]


def text(values):
    return "\n".join(",".join(map(str, row)) for row in rows(values))


def notes(table, market=None):
    return reading_notes(load_study(study_of(table, market)))


SHEETS = {
    "Raw": rows(RAW),
    "Wave 2": rows(RAW[::-1] * 1.1),
    "Segments": rows(RAW[:2]),
    "Summary": rows(RAW.mean(axis=0)),
    "Logit": rows(RAW.mean(axis=0) / 2),
    "Diffs": rows(DIFFS),
    "Errors": rows(abs(RAW) / 4),
    "More errors": rows(abs(RAW) / 2),
    "Broken": [*rows(RAW[:2]), ["n/a", *RAW[2, 1:]]],
    "People": [["Age", "Score"], *([20 + row, row / 7] for row in range(40))],
}


def workbook(folder, *titles):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title in titles:
        sheet = book.create_sheet(title)
        for row in SHEETS[title]:
            sheet.append(row)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


@pytest.mark.parametrize(
    "titles", [["Summary", "Diffs", "Raw"], ["People", "Raw"], ["Errors", "Raw"], ["Raw", "Errors"]]
)
def test_the_sheet_of_raw_utilities_is_found_and_named(tmp_path, titles):
    study = load_study({"market": {"partworths": (path := workbook(tmp_path, *titles))}})
    assert prepare(study).task.problem.market.partworths.tolist() == RAW[:, :5].tolist()
    assert "read the sheet 'Raw'" in reading_notes(study)[0]
    assert load_study(write_draft(path, tmp_path).path).market.sheet == "Raw"


@pytest.mark.parametrize(
    "titles", [["Raw", "Wave 2"], ["Segments", "Raw"], ["Logit", "Raw"], ["Summary", "Diffs"], ["Summary", "Broken"]]
)
def test_sheets_that_may_each_be_meant_are_refused(tmp_path, titles):
    market = {"partworths": workbook(tmp_path, *titles)}
    with refused(*map(repr, titles), "market.sheet"):
        prepare(load_study({"market": market}))
    assert prepare(load_study({"market": market | {"sheet": titles[0]}})).task.problem.market.types < 4


def test_a_fault_is_reported_for_the_sheet_that_holds_the_partworths(tmp_path):
    with refused("line 4, column 'Fee: Low'", "sheet 'Broken'"):
        prepare(load_study({"market": {"partworths": workbook(tmp_path, "Diffs", "Broken")}}))


def test_other_workbooks_are_not_guessed_at_either(tmp_path):
    path = workbook(tmp_path, "Errors", "Raw", "More errors")
    with refused("'Errors' or 'More errors'", "uncertainty.sheet"):
        case_of(text(RAW), uncertainty={"set": "joint", "budget": 1, "deviations": path})
    with refused("'Errors', 'Raw', 'More errors'", "--sheet"):
        read_table(path)


@pytest.mark.parametrize("values", [DIFFS.mean(axis=0), DIFFS.mean(axis=0).round(), (DIFFS[:2] + DIFFS[1:]) / 2])
def test_averages_of_zero_centered_diffs_are_refused_unless_the_scale_is_stated(values):
    with refused("zero-centered diffs or their averages", "raw utilities", "market.exponent"):
        case_of(text(values))
    assert case_of(text(values), {"exponent": 0.02}).task.problem.market.partworths.max() < 2


def test_sharp_raw_utilities_pass():
    assert notes(text(RAW * 5)) == notes(text(RAW[0] * 5)) == []


@pytest.mark.parametrize("header", ["Who,Age,Price_Lin", "Who,Age,Price (Linear)", "Respondent,RLH,Price"])
def test_sawtooths_slope_needs_its_center_where_that_matters(header):
    table, slope = f"{header},none\n1,500,-0.5,2", {"name": "Price", "values": [2, 4, 9]}
    with refused("market.attributes[0]", "center, which is 5", "center: 0"):
        case_of(table, {"attributes": [slope]})
    for center, expected in ((5, [1.5, 0.5, -2]), (0, [-1, -2, -4.5])):
        study = load_study(study_of(table, {"attributes": [slope | {"center": center}]}))
        assert prepare(study.with_values({"solver.top": 2})).task.problem.market.partworths.tolist() == [expected]
    (left_out,) = notes(
        table, {"attributes": [slope], "ignore_columns": "none", "competitors": {"levels": {"Price": 2}}}
    )
    assert "left out" in left_out


def test_any_other_slope_keeps_its_center_with_a_note():
    (note,) = notes("Price,none\n-0.5,2", {"attributes": {"Price": {"values": [2, 4]}}})
    assert "'Price' has no center" in note
    assert notes("Price,none\n-0.5,2", {"attributes": {"Price": {"values": [2, 4], "center": 0}}}) == []


@pytest.mark.parametrize(
    ("table", "name"),
    [
        ("A: x,A: y,none,Timer\n0.5,-0.5,1,0.3\n1,-1,1,-0.2", "Timer"),
        ("A: x,A: y,Timer,none\n0.5,-0.5,0.3,1\n1,-1,0.2,1", "Timer"),
        ("A: x,A: y,none,Hot\n0.5,-0.5,1,0.3\n1,-1,1,-0.2", "Hot"),
        ("A: x,A: y,none,Size_Lin\n0.5,-0.5,1,0.3\n1,-1,1,0.2", "Size_Lin"),
        ("A: x,A: y,16:9,none\n0.5,-0.5,-0.3,1\n1,-1,0.2,1", "16:9"),
        ("A: x,,A: y,none\n0.5,-0.3,-0.5,1\n1,0.2,-1,1", "column 2"),
        ("A: x,A: y,none,Timer\n0.5,-0.5,1,NA\n1,-1,1,-0.2\n1,-1,1,0.2", "Timer"),
    ],
)
def test_a_column_like_a_utility_is_refused_until_it_is_ignored(table, name):
    with refused(repr(name), "look like utilities", "market.attributes", "market.ignore_columns"):
        case_of(table)
    assert notes(table, {"ignore_columns": name})[0].endswith(f"{name!r}.")


@pytest.mark.parametrize(("name", "sizes"), [("Anteil", (0.75, 0.25)), ("Size", (75, 25)), ("Share", ("75%", "25%"))])
def test_the_sizes_of_segments_are_not_left_out(name, sizes):
    table = f"Segment,{name},A: x,A: y,none\na,{sizes[0]},1,-1,0\nb,{sizes[1]},2,-2,0"
    with refused(repr(name), "market.weight_column"):
        case_of(table)
    assert case_of(table, {"weight_column": name}).task.problem.market.weights.tolist() == [0.75, 0.25]


def test_every_other_column_is_named_however_many_there_are():
    others = {"RLH": 0.61, "Minutes": 12.5, "Longitude": -73.9, "Income": -9, "LogLik": -7.3, "Town": "Bern"}
    others |= {"Importance: A": 61.5, "Importance: B": 38.5} | {f"Q{number}": number for number in range(20)}
    (note,) = notes(f"A: x,A: y,none,{','.join(others)}\n0.5,-0.5,1,{','.join(map(str, others.values()))}")
    assert all(repr(name) in note for name in others)


BARE = "Respondent,RLH,Alto,Brio,4 x 2,4 x 4,{},none\n1,500,0.5,-0.5,1.25,-1.25,{},1\n2,600,-1,1,0.75,-0.75,{},0"


@pytest.mark.parametrize(
    ("table", "first"),
    [
        ("id,attribute,level,utility\n1,A,x,0.5\n1,A,y,-0.5\n1,none,,0", {"A": ["x", "y"]}),
        ("Level,Segment 1,Segment 2\nA: x,0.5,1\nA: y,-0.5,-1\nnone,0,0", {"A": ["x", "y"]}),
        (",Class 1,Class 2\nx,0.5,1\ny,-0.5,-1\nnone,0.1,0", {"Attribute 1": ["x", "y"]}),
        (BARE.format("Alto x 4 x 4,Brio x 4 x 4", "0.1,-0.1", "0.2,-0.2"), {"Attribute 1": ["Alto", "Brio"]}),
    ],
)
def test_init_writes_a_study_that_runs_for_every_shape(tmp_path, table, first):
    (tmp_path / "table.csv").write_text(table)
    draft = write_draft(tmp_path / "table.csv", tmp_path)
    case = prepare(load_study(draft.path))
    assert draft.needs == [] and first.items() <= levels_of(case).items()
    assert len(case.task.problem.space.ties) == (" x " in table)


def test_init_drafts_a_slope_that_the_user_must_complete(tmp_path):
    (tmp_path / "table.csv").write_text(BARE.format("Price_Lin", "-0.1", "-0.2"))
    path, needs, _ = write_draft(tmp_path / "table.csv", tmp_path)
    assert needs == ["settle the columns 'Price_Lin'"]
    with refused("'Price_Lin'", "look like utilities"):
        prepare(load_study(path))
    path.write_text(path.read_text().replace("#   - {name: Price", "  - {name: Price"))
    assert prepare(load_study(path)).task.problem.market.partworths[0, -3:].tolist() == [1, 0, -1]


@pytest.mark.parametrize(
    "table",
    [
        BARE.format("Fee_Lin,Alto x Fee_Lin", "-0.1,0.3", "-0.2,0.1"),
        "Brio,Large,Brio x Large,none\n0.5,0.3,-0.2,0",
        "No,Yes,No,Yes,Alto,Brio,Alto x No,Alto x Yes,none\n1,-1,2,-2,3,-3,0.5,-0.5,0",
    ],
)
def test_init_writes_a_draft_where_interactions_are_in_doubt(tmp_path, table):
    (tmp_path / "table.csv").write_text(table)
    path, needs, _ = write_draft(tmp_path / "table.csv", tmp_path)
    assert " x " in needs[-1]
    with refused("market."):
        prepare(load_study(path))


@pytest.mark.parametrize(
    ("name", "slopes", "counts"),
    [
        ("sawtooth_hb_raw_9_attributes", {}, [3, 2, 4, 4, 2, 4, 6, 6, 6]),
        ("sawtooth_acbc_raw_price_endpoints", {}, [5, 4, 4, 3, 4, 4, 5, 2, 2]),
        ("sawtooth_hb_raw_linear", {"Att3": {"values": [10, 40, 70], "center": 40}}, [5, 5, 3]),
    ],
)
def test_the_public_samples(shared, name, slopes, counts):
    market = {"partworths": shared / f"data/public/{name}.csv"}
    case = prepare(load_study({"market": market | {"attributes": slopes}}))
    assert case.task.problem.space.level_counts.tolist() == counts
    if slopes:
        with refused("'Att3_Lin'", "market.attributes"):
            prepare(load_study({"market": market}))
