import pytest

import robust
from tests.robust.estimation.surveys import two_segments

LONG = "respondent,task,alternative,chosen,Fee\n1,1,1,1,Low\n1,1,2,0,High\n1,2,1,0,Low\n1,2,2,1,High\n"
PAIRS = "respondent,chosen,a,b\n1,1,1,0\n1,0,-1,1\n1,1,0,-1\n"
CHO = "7 1 2 1 0\n30\n2 1\n1 2\n2 1\n1 9\n"
BOTH_FEES = {"difference_columns": {name: {"attribute": "Fee", "level": name} for name in "ab"}}


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (LONG.replace("chosen", "took"), {}, "no column 'chosen'. Name the one .* with --chosen"),
        (LONG.replace("respondent", "who"), {}, "no column 'respondent'"),
        (LONG, {"task": "tsak"}, "Did you mean 'task'"),
        (LONG, {"task": "respondent", "respondent": "respondent"}, "two roles"),
        (LONG, {"numeric": "Fees"}, "Did you mean 'Fee'"),
        (LONG, {"numeric": "Fee"}, "line 2, column 'Fee': 'Low' is not a finite number"),
        (
            LONG.replace("Low", "$2").replace("High", "2"),
            {},
            r"line 3, column 'Fee': '2' and '\$2' are the same number",
        ),
        (LONG, {"ignore": "Fee"}, "no attribute differs"),
        (LONG.replace("1,1,2,0", "1,1,2,1"), {}, "line 3, column 'chosen': a second alternative"),
        (LONG.replace("1,1,1,1", "1,1,1,0"), {}, "line 2: no alternative of this task is chosen.*--no-choice"),
        (LONG.replace("1,1,1,1", "1,1,1,2"), {}, "line 2, column 'chosen': '2' is neither 1 nor 0"),
        (LONG.replace("1,2,2,1", ",2,2,1"), {}, "line 5, column 'respondent': the id is missing"),
        (PAIRS.replace("1,0,-1", "#REF!,0,-1"), {}, "line 3, column 'respondent': the id is missing"),
        (LONG + "1,2,2,0,High\n", {}, "line 6, column 'alternative': this task already has"),
        (LONG.replace("Fee", "Fee,fee").replace("Low", "Low,a"), {}, "duplicate"),
        (LONG, {"attributes": {"Fee": ["Low", "Hihg"]}}, "line 3, column 'Fee': 'High' is not among.*'Hihg'"),
        (LONG, {"attributes": {"Fees": ["Low", "High"]}}, "no column for 'Fees'.*Did you mean 'Fee'"),
        (LONG, {"attributes": {"Fee": ["Low", "low"]}}, "twice"),
        (LONG, {"attributes": {"Fee": {"levls": ["Low"]}}}, "unknown key.*'levels'"),
        ("respondent,chosen,Fee\n1,1,Low\n1,0,High\n", {}, "one row only.*--task"),
        (PAIRS.replace("1,0,-1", "1,3,-1"), {}, "line 3, column 'chosen': '3' is no answer"),
        (PAIRS.replace("-1,1", "-1,"), {}, "line 3, column 'b': the number is missing"),
        (PAIRS.replace("-1,1", "-1,5"), {}, "line 3, column 'b'.*--numeric"),
        (PAIRS.replace("-1,1", "1,1"), {"attributes": BOTH_FEES}, "line 3: 'a', 'b' stand for the levels of 'Fee'"),
    ],
)
def test_a_bad_table_is_refused_with_place_and_cure(tmp_path, text, options, message):
    (tmp_path / "answers.csv").write_text(text)
    with pytest.raises(robust.InputError, match=message):
        robust.fit(tmp_path / "answers.csv", out=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no tasks"),
        (CHO[:-4], "line 5: the file ends before the chosen concept"),
        (CHO.replace("1 2\n2 1", "1 2\n2"), "line 5: expected a concept's 2 levels"),
        (CHO.replace("1 9", "3 9"), "line 6: concept 3 is chosen, but the task has 2"),
        (CHO.replace("30\n2 1", "30\n0 1"), "line 3: this task has no concepts"),
        (CHO + CHO, "line 7: respondent 7 appears again"),
        (CHO.replace("7 1 2 1 0", "7 1 2 999999999999 0"), "the file ends"),
        (LONG, "line 1: expected a respondent's header"),
    ],
)
def test_a_bad_cho_file_is_refused_with_its_line(tmp_path, text, message):
    (tmp_path / "study.cho").write_text(text)
    with pytest.raises(robust.InputError, match=message):
        robust.fit(tmp_path / "study.cho")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "hbb"}, "Did you mean 'hb'"),
        ({"model": "hb", "classes": 3}, "has no classes"),
        ({"classes": 0}, "from 1 to 100"),
        ({"classes": 2.5}, "whole number"),
        ({"classes": "5-2"}, "a range such as 2-6"),
        ({"classes": "1-999999999"}, "from 1 to 100"),
        ({"classes": 11}, "Give at most 10"),
        ({"seed": -1}, "seed"),
        ({"keep_draws": -1}, "keep-draws: give a whole number from 0 to 10,000"),
        ({"alternatives": "car,bus"}, "no columns are named after each of .car., .bus."),
        ({"model": "hb", "draws": 100, "burn_in": 100}, "burn-in: give a whole number from 0 to 92"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(robust.InputError, match=message):
        robust.fit(two_segments(10, tasks=4), **options)


def test_a_level_that_pandas_took_for_missing_is_not_lost():
    with pytest.raises(robust.InputError, match=r"column 'Extra': the level is missing.*keep_default_na=False"):
        robust.fit(two_segments(10, tasks=4).replace("None", None))


def test_free_text_is_not_fitted_as_an_attribute():
    survey = two_segments(30, tasks=4)
    with pytest.raises(robust.InputError, match=r"'remark' has 360 levels.*--ignore"):
        robust.fit(survey.assign(remark=[f"seen {row}" for row in survey.index]))


def test_a_slip_of_the_pen_does_not_become_a_level():
    survey = two_segments(30, tasks=4)
    survey.loc[7, "Brand"] = "Alot"
    with pytest.raises(
        robust.InputError, match=r"row 8, column 'Brand': 'Alot' occurs in 1 of 360.*Did you mean 'Alto'"
    ):
        robust.fit(survey)
    meant = robust.fit(survey, classes=1, attributes={"Brand": ["Alto", "Brio", "Coda", "Alot", "Duo"]})
    assert meant.to_dict()["attributes"]["Brand"] == ["Alto", "Brio", "Coda", "Alot"]
    assert "'Brand: Duo': it was never shown" in meant.notes[0]


def test_a_table_too_wide_to_be_a_survey_is_refused(tmp_path):
    header, *rows = LONG.splitlines()
    lines = [header + "".join(f",x{place}" for place in range(5000)), *(row + ",1" * 5000 for row in rows)]
    (tmp_path / "answers.csv").write_text("\n".join(lines))
    with pytest.raises(robust.InputError, match="5,001 attributes or levels, beyond the limit of 1,000"):
        robust.fit(tmp_path / "answers.csv")
