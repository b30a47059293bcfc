"""Every way to write the same answers gives the same estimates."""

import numpy as np
import pandas as pd
import pytest

import robust
from tests.robust.estimation.surveys import COLUMNS, LEVELS, indicators, levels_of, two_segments

SURVEY = two_segments(30, tasks=6, none=True)
PAIRS = two_segments(30, tasks=6, alternatives=2)
TASK = ["respondent", "task"]


def estimates(choices, **options):
    return levels_of(robust.fit(choices, classes=1, **options).partworths).iloc[0].to_dict()


def assert_same(choices, reference=SURVEY, **options):
    assert estimates(choices, **options) == pytest.approx(estimates(reference), abs=1e-3)


def winners(table):
    return (table.chosen * table.alternative).groupby([table.respondent, table.task]).transform("max")


def numbered(table):
    codes = {
        name: {"": 0} | {level: place + 1 for place, level in enumerate(levels)} for name, levels in LEVELS.items()
    }
    return table.assign(**{name: table[name].map(codes[name]) for name in LEVELS})


LONG_TABLES = {
    "shuffled rows": (SURVEY.sample(frac=1, random_state=0), {}),
    "xlogit's names": (SURVEY.rename(columns={"respondent": "id", "task": "chid", "chosen": "choice"}), {}),
    "named columns": (
        SURVEY.rename(columns={"respondent": "Wer", "task": "Frage", "alternative": "Karte", "chosen": "Wahl"}),
        {"respondent": "wer", "task": "Frage", "alternative": "Karte", "chosen": "Wahl"},
    ),
    "no alternative column": (SURVEY.drop(columns="alternative"), {}),
    "no task column": (SURVEY.drop(columns="task"), {}),
    "booleans": (SURVEY.assign(chosen=SURVEY.chosen == 1), {}),
    "floats": (SURVEY.assign(chosen=SURVEY.chosen * 1.0, Price=pd.to_numeric(SURVEY.Price)), {}),
    "crosses": (SURVEY.assign(chosen=np.where(SURVEY.chosen, "x", "")), {}),
    "the winner on every row": (SURVEY.assign(chosen=winners(SURVEY)), {}),
    "the winner on the first row": (SURVEY.assign(chosen=winners(SURVEY) * (SURVEY.alternative == 1)), {}),
    "none as one past the last": (SURVEY.assign(chosen=winners(SURVEY)).query("alternative < 4"), {}),
    "none as no mark": (SURVEY.query("alternative < 4"), {"no_choice": "none"}),
    "a none column": (SURVEY.replace("", "Alto").assign(no_choice=SURVEY.alternative // 4), {}),
    "NA on none's rows": (SURVEY.replace("", "NA"), {}),
    "mixed case": (SURVEY.assign(Brand=SURVEY.Brand.where(SURVEY.task > 1, SURVEY.Brand.str.upper())), {}),
    "demographics and counters": (SURVEY.assign(age=SURVEY.respondent + 20, row=SURVEY.index, time=SURVEY.task), {}),
    "an ignored column": (SURVEY.assign(rating=SURVEY.chosen * 5), {"ignore": "rating"}),
    "a column for each level": (
        SURVEY.drop(columns="Brand").assign(**{f"Brand: {x}": (SURVEY.Brand == x) * 1 for x in LEVELS["Brand"]}),
        {},
    ),
    "whole numbers with a point": (
        SURVEY.assign(
            respondent=SURVEY.respondent.astype(str) + np.where(SURVEY.alternative == 1, ".0", ""),
            Price=SURVEY.Price + np.where(SURVEY.alternative == 1, ".00", ""),
        ),
        {},
    ),
    "levels numbered from 0": (SURVEY.replace({"Case": "0", "None": "1"}), {"attributes": LEVELS}),
    "Sawtooth's CSV": (
        numbered(SURVEY).set_axis(
            ["sys_RespNum", "Task", "Concept", "Response", "Attribute1", "Attribute2", "Attribute3"], axis=1
        ),
        {"attributes": LEVELS},
    ),
}


@pytest.mark.parametrize("name", LONG_TABLES)
def test_long_tables(name):
    table, options = LONG_TABLES[name]
    assert_same(table, **options)


@pytest.mark.parametrize("settings", [{}, {"sep": ";", "encoding": "utf-8-sig"}, {"sep": "\t", "encoding": "utf-16"}])
def test_saved_tables(tmp_path, settings):
    SURVEY.to_csv(tmp_path / "answers.txt", **settings)
    assert_same(tmp_path / "answers.txt")


def test_a_workbook(tmp_path):
    SURVEY.to_excel(tmp_path / "answers.xlsx", sheet_name="Wave 2", index=False, startrow=2)
    assert_same(tmp_path / "answers.xlsx", sheet="wave 2")


def test_levels_that_are_numbers_stay_levels_in_their_order():
    assert list(estimates(SURVEY.assign(Price=SURVEY.Price.replace("10", "100")))) == [
        *COLUMNS[:5],
        *("Price: 20", "Price: 40", "Price: 100", "none"),
    ]


def test_many_different_numbers_get_a_slope():
    fitted = robust.fit(PAIRS.assign(Price=np.random.default_rng(0).integers(0, 41, len(PAIRS))), classes=1)
    assert fitted.to_dict()["attributes"]["Price"] == ["0", "10", "20", "30", "40"]
    assert fitted.to_dict()["numeric"] == ["Price"]


def test_a_product_of_zeros_is_not_the_none_option():
    dummies = PAIRS[[*TASK, "chosen"]].assign(case=(PAIRS.Extra == "Case") * 1, alto=(PAIRS.Brand == "Alto") * 1)
    assert list(estimates(dummies)) == ["case: 0", "case: 1", "alto: 0", "alto: 1"]


def test_partial_profiles_leave_an_attribute_out_of_a_task():
    first = PAIRS.task == 1
    assert_same(PAIRS.assign(Brand=PAIRS.Brand.mask(first, "")), PAIRS.assign(Brand=PAIRS.Brand.mask(first, "Alto")))


@pytest.mark.parametrize(("mark", "options"), [(None, {}), (0, {"no_choice": "skip"})])
def test_unanswered_tasks_are_skipped_with_a_note(mark, options):
    table = SURVEY.assign(chosen=SURVEY.chosen.mask(SURVEY.task == 2, mark))
    assert_same(table, SURVEY.query("task != 2"), **options)
    assert robust.fit(table, classes=1, **options).notes == ["Skipped 30 of 180 tasks, which hold no choice."]


def test_one_product_to_take_or_leave():
    table = two_segments(30, tasks=10, alternatives=1, none=True)
    assert_same(table.query("alternative == 1"), table, no_choice="none")


def test_a_hidden_attribute_counts_as_average_against_none():
    table = SURVEY.assign(Extra=SURVEY.Extra.mask(SURVEY.task == 1, ""))
    halves = table.assign(Extra=table.Extra.map({"Case": -1, "None": 1, "": 0}).mask(table.alternative == 4))
    assert estimates(table)["none"] == pytest.approx(estimates(halves, numeric="Extra")["none"], abs=1e-3)


def test_a_legacy_encoding(tmp_path):
    table = SURVEY.replace("Alto", "Альто")
    table.to_csv(tmp_path / "answers.csv", encoding="cp1251")
    assert_same(tmp_path / "answers.csv", table, encoding="cp1251")


def differences(names):
    columns = [COLUMNS[place] for place in (1, 2, 4, 6, 7)]
    features = indicators(PAIRS, columns) * 1
    first = PAIRS.iloc[::2][[*TASK, "chosen"]].reset_index(drop=True)
    return first.join(pd.DataFrame(features[::2] - features[1::2], columns=names or columns))


def test_paired_differences():
    names = ["brio", "coda", "bare", "p20", "p40"]
    meanings = [column.split(": ") for column in COLUMNS[1:3] + COLUMNS[4:5] + COLUMNS[6:]]
    columns = {name: {"attribute": each, "level": level} for name, (each, level) in zip(names, meanings, strict=True)}
    table = differences(names)
    assert_same(table.iloc[:, ::-1], PAIRS, attributes={"attributes": LEVELS, "difference_columns": columns})
    assert_same(table.assign(chosen=2 - table.chosen).drop(columns="task"), PAIRS, attributes=LEVELS)
    assert_same(differences(None), PAIRS, attributes=LEVELS)

    loose = robust.fit(table, classes=1)
    assert loose.log_likelihood == pytest.approx(robust.fit(PAIRS, classes=1).log_likelihood)
    assert "a design may combine levels that exclude each other" in loose.notes[0]


def test_a_difference_in_an_amount():
    table = differences(None)
    table["Price"] = 10 * table.pop("Price: 20") + 30 * table.pop("Price: 40")
    listed = LEVELS | {"Price": {"levels": [10, 20, 40], "numeric": True}}
    assert estimates(table, attributes=listed) == pytest.approx(estimates(PAIRS, numeric="Price"), abs=1e-3)


@pytest.mark.parametrize("none_has_a_line", [False, True])
def test_a_cho_file_with_labels(tmp_path, none_has_a_line):
    lines = []
    for respondent, own in numbered(SURVEY).groupby("respondent"):
        lines += [f"{respondent} 2 3 6 1", "338 1"]
        for _, task in own.groupby("task"):
            concepts = task[list(LEVELS)].to_numpy()[: 3 + none_has_a_line]
            lines += [f"{len(concepts)} 1", *("  ".join(map(str, concept)) for concept in concepts)]
            lines.append(f"{task.chosen.argmax() + 1} 12")
    (tmp_path / "study.CHO").write_text("\r\n".join(lines), encoding="utf-8-sig")
    (tmp_path / "labels.csv").write_text("Brand,Extra,Price\nAlto,Case,10\nBrio,None,20\nCoda,,40\n")
    assert_same(tmp_path / "study.CHO", attributes=tmp_path / "labels.csv")
    slope = estimates(tmp_path / "study.CHO", attributes=tmp_path / "labels.csv", numeric="Price")
    assert slope == pytest.approx(estimates(SURVEY, numeric="Price"), abs=1e-3)


def test_a_design_export_with_its_answers():
    header = ["Version (0 = Fixed Task)", "Task", "Concept", "Att 1 - Brand", "Att 2 - Extra", "Att 3 - Price"]
    design = numbered(SURVEY).query("alternative < 4").drop(columns="chosen").set_axis(header, axis=1)
    replies = SURVEY.query("chosen == 1").pivot(index="respondent", columns="task", values="alternative")
    assert_same(replies.assign(sys_CBCVersion=replies.index), design=design, attributes=LEVELS)
    with pytest.raises(robust.InputError, match=r"holds the tasks but no answers\. Give it as --design"):
        estimates(design)


def test_a_qualtrics_export_with_attributes_in_varying_order():
    rows = []
    for respondent, own in PAIRS.groupby("respondent"):
        row = {"ResponseId": f"R_{respondent}", "Finished": 1}
        for shown in own.to_dict("records"):
            for place, name in enumerate(np.roll(list(LEVELS), respondent), 1):
                row[f"F-{shown['task']}-{place}"] = name
                row[f"F-{shown['task']}-{shown['alternative']}-{place}"] = shown[name]
        rows.append(
            row | {f"Q{task}": winner for task, winner in own.query("chosen == 1")[["task", "alternative"]].values}
        )
    export = pd.DataFrame([{name: name for name in rows[0]}, *rows])
    assert_same(export, PAIRS)
    export["Gender"] = export.index % 2 + 1
    assert_same(export, PAIRS, chosen="Q1,Q2,Q3,Q4,Q5,Q6")
    with pytest.raises(robust.InputError, match="6 tasks, but 7 columns look like answers"):
        estimates(export)
