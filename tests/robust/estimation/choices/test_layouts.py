"""Every way to write the same answers gives the same estimates."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import robust
from tests.robust.estimation.choices.support import (
    FORCED,
    PAIRS,
    SURVEY,
    TASK,
    assert_same,
    estimates,
    notes,
    one_class,
    understood,
    winners,
)
from tests.robust.estimation.surveys import COLUMNS, LEVELS, indicators, two_segments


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
    "logitr's names": (
        SURVEY.assign(task=SURVEY.index // 4).drop(columns="alternative").rename(columns={"task": "obsnum"}),
        {},
    ),
    "tasks numbered as cases": (
        SURVEY.assign(task=SURVEY.index // 4).drop(columns="alternative").rename(columns={"task": "case"}),
        {},
    ),
    "tasks but no respondents": (
        SURVEY.assign(task=SURVEY.index // 4).drop(columns="respondent").rename(columns={"task": "chid"}),
        {},
    ),
    "one choice per person": (SURVEY.assign(respondent=SURVEY.index // 4).drop(columns=["task", "alternative"]), {}),
    "lettered alternatives": (SURVEY.assign(alternative=SURVEY.alternative.map(dict(enumerate(" ABCD")))), {}),
    "the winner in words": (SURVEY.assign(chosen="Option " + winners(SURVEY).astype(str)), {}),
    "rows that were not offered": (
        pd.concat([SURVEY.assign(avail=1), SURVEY.query("alternative == 1").assign(alternative=5, chosen=0, avail=0)]),
        {},
    ),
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


def test_the_sheet_with_the_choices_is_found_and_two_are_refused(tmp_path):
    with pd.ExcelWriter(tmp_path / "answers.xlsx") as workbook:
        SURVEY.groupby("Brand").Price.count().to_excel(workbook, sheet_name="Counts")
        SURVEY.to_excel(workbook, sheet_name="Main", index=False)
    assert_same(tmp_path / "answers.xlsx")
    assert "'Main'" in notes(tmp_path / "answers.xlsx")
    with pd.ExcelWriter(tmp_path / "answers.xlsx", mode="a") as workbook:
        PAIRS.drop(columns=["Extra", "Price"]).to_excel(workbook, sheet_name="Pilot", index=False)
    with pytest.raises(robust.InputError, match=r"'Main', 'Pilot' all seem to hold choices.*--sheet"):
        understood(tmp_path / "answers.xlsx")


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
    assert list(loose.to_dict()["attributes"]) == ["brio/coda", "bare", "p"]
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


def test_one_choice_per_person_among_unevenly_many():
    table = FORCED.query("chosen == 1 or alternative < 3 or task > 3")
    assert_same(table.assign(respondent=table.index // 3).drop(columns="task"), table)
    assert_same(FORCED.assign(**{name: table[name] for name in LEVELS}), table)  # filled up with blank rows


def wide(table, header, labels=(1, 2, 3), answers=None):
    rows = table.pivot(index=TASK, columns="alternative", values=list(LEVELS))
    rows.columns = [header.format(name, labels[place - 1]) for name, place in rows.columns]
    return rows.reset_index().assign(
        choice=[(answers or labels)[place - 1] for place in winners(table.query("chosen == 1"))]
    )


@pytest.mark.parametrize(
    ("header", "labels", "answers"),
    [
        ("{}_{}", (1, 2, 3), None),
        ("{}{}", (1, 2, 3), ("choice1", "choice2", "choice3")),
        ("{}.{}", (0, 1, 2), None),
        ("{}_{}", "ABC", (1, 2, 3)),
        ("{}{}", "ABC", ("Option A", "Option B", "Option C")),
        ("{1}.{0}", ("alt1", "alt2", "alt3"), (1, 2, 3)),
        ("{1} {0}", ("Option A", "Option B", "Option C"), "abc"),
    ],
)
def test_a_row_per_task(header, labels, answers):
    table = wide(FORCED, header, labels, answers).assign(Q1=7, age_group="young")
    assert_same(table.iloc[:, ::-1], FORCED)
    assert "Left out 'Q1', 'age_group'" in notes(table)


def test_a_row_per_task_with_none_marks_or_gaps():
    table = wide(SURVEY, "{}_{}", (1, 2, 3, 4))
    assert_same(table)
    assert_same(table.filter(regex="[^4]$"))
    assert_same(table.filter(regex="[^4]$").replace({"choice": {4: "None of these"}}))
    assert_same(table.filter(regex="[^4]$").replace({"choice": {4: 0}}), no_choice="none")
    table = wide(FORCED, "{}_{}")
    assert_same(table.drop(columns="choice").assign(**{f"chosen_{n}": table.choice == n for n in (1, 2, 3)}), FORCED)
    fewer = FORCED.query("task > 2 or alternative < 3 or chosen == 1")
    assert_same(wide(fewer, "{}_{}"), fewer)
    assert_same(table.assign(av_1=1, av_2=1, av_3=(table.task > 2) | (table.choice == 3)), fewer)


def test_numbered_questions_about_the_respondent_are_no_attributes():
    table = wide(FORCED, "{}_{}")
    for name, count in (("Q", 3), ("item_", 9), ("child_", 3)):
        table = table.assign(**{f"{name}{n}": table.respondent % (n + 1) for n in range(1, count + 1)})
    assert_same(table, FORCED)


def test_a_row_per_task_keeps_the_constants_of_its_labels():
    modes = ("car", "bus", "train")
    labelled = FORCED.assign(Alternative=np.array(modes)[FORCED.alternative - 1])
    labelled = labelled.drop(columns="alternative")
    assert_same(wide(FORCED, "{}.{}", modes).rename(columns={"choice": "mode"}), labelled)
    numbered_answers = wide(FORCED, "{1}_{0}", modes, (3, 1, 2))
    with pytest.raises(robust.InputError, match=r"do not say which of 'car', 'bus', 'train'.*--alternatives"):
        understood(numbered_answers)
    assert_same(numbered_answers, labelled, alternatives="bus,train,car")


def test_zero_and_one_do_not_say_which_of_two_was_chosen():
    table = wide(PAIRS, "{}_{}", "AB", (1, 0))
    with pytest.raises(robust.InputError, match="--alternatives"):
        understood(table)
    assert_same(table, PAIRS, alternatives=["B", "A"])


def native_export(key, with_names):
    rows = []
    for respondent, own in PAIRS.groupby("respondent"):
        row = {"ResponseId": f"R_{respondent}", "Gender": respondent % 2 + 1, "vers_CBCONJOINT": respondent}
        for place, name in enumerate(np.roll(list(LEVELS), respondent * with_names)):
            row |= {f"{key}{place}.DISPLAY_NAME": name} if with_names else {}
            for shown in own.to_dict("records"):
                row[f"{key}{place}.{shown['task']}.{shown['alternative']}_CBCONJOINT"] = shown[name]
        rows.append(row | {f"C{task}": n for task, n in own.query("chosen == 1")[["task", "alternative"]].values})
    further = [dict.fromkeys(rows[0], "Which one?"), {name: f'{{"ImportId":"{name}"}}' for name in rows[0]}]
    return pd.DataFrame([*further, *rows, {"ResponseId": "R_left"}])


def test_qualtrics_own_export():
    assert_same(native_export("feature", with_names=True), PAIRS)
    assert "Left out 'Gender', 'vers_CBCONJOINT'" in notes(native_export("feature", with_names=True))
    with pytest.raises(robust.InputError, match="the name of this level's attribute is missing"):
        understood(native_export("feature", with_names=True).assign(**{"feature1.DISPLAY_NAME": ""}))
    assert_same(native_export("9f-4e", with_names=False), PAIRS, attributes=LEVELS)
    assert "no names for the attributes '9f-4e0'" in notes(native_export("9f-4e", with_names=False))


def test_design_tool_fields_under_another_letter_with_answers_in_words():
    export = native_export("", with_names=False).iloc[2:-1].filter(regex="CBCONJOINT|^C").iloc[:, 1:]
    for task in range(1, 7):
        export[f"choice{task}"] = export.pop(f"C{task}").map({1: "Kettle A", 2: "Kettle B"})
        for place, name in enumerate(LEVELS):
            export[f"K-{task}-{place + 1}"] = name
            for profile in (1, 2):
                export[f"K-{task}-{profile}-{place + 1}"] = export.pop(f"{place}.{task}.{profile}_CBCONJOINT")
    assert_same(export.assign(choice1_again=export.choice2), PAIRS)


@pytest.mark.parametrize(
    ("table", "reference"), [(wide(FORCED, "{}_{}"), FORCED), (native_export("feature", with_names=True), PAIRS)]
)
@pytest.mark.parametrize("settings", [{"sep": ";", "encoding": "utf-8-sig"}, {"sep": "\t", "encoding": "utf-16"}])
def test_saved_in_capitals_under_a_title(tmp_path, table, reference, settings):
    text = "Kettle survey\n\n" + table.to_csv(index=False, sep=settings["sep"]).upper()
    (tmp_path / "answers.csv").write_text(text, encoding=settings["encoding"])
    clean = {name.upper(): value for name, value in estimates(reference).items()}
    assert estimates(tmp_path / "answers.csv") == pytest.approx(clean, abs=1e-3)


@pytest.mark.parametrize(("suffix", "write"), [("dta", pyreadstat.write_dta), ("SAV", pyreadstat.write_sav)])
def test_stata_and_spss_files_name_levels_by_their_value_labels(tmp_path, suffix, write):
    table, path = numbered(FORCED), tmp_path / f"answers.{suffix}"
    labels = {name: dict(enumerate(levels, 1)) for name, levels in LEVELS.items()}
    labels |= {"Brand": {3: "Alto", 2: "Brio", 1: "Coda"}, "chosen": {0: "abgelehnt", 1: "genommen"}}
    write(table.assign(Brand=4 - table.Brand), path, variable_value_labels=labels)
    assert_same(path, FORCED)
    assert understood(path)["attributes"]["Brand"] == ["Coda", "Brio", "Alto"]
    assert estimates(path, numeric="Price") == pytest.approx(estimates(FORCED, numeric="Price"), abs=1e-3)
    labels["Price"] = {10: "Low", 20: "Mid", 40: "High"}
    write(table.assign(Brand=4 - table.Brand, Price=FORCED.Price.astype(int)), path, variable_value_labels=labels)
    assert understood(path)["attributes"]["Price"] == ["Low", "Mid", "High"]
    assert understood(path, numeric="Price")["attributes"]["Price"] == ["10", "20", "40"]
    path.write_bytes(path.read_bytes()[:150])
    with pytest.raises(robust.InputError, match=r"not a readable (Stata|SPSS) file"):
        understood(path)


def test_every_column_has_a_meaning_and_every_one_left_out_a_note():
    table = SURVEY.assign(rating=SURVEY.chosen, blank="", **{f"Q{n}": SURVEY.respondent % n for n in range(2, 20)})
    check = robust.fit(table, ignore="rating", numeric="Price", check=True)
    assert list(check.columns) == list(table)
    assert (check.columns["chosen"], check.columns["Price"]) == ("the answer", "the attribute 'Price', with a slope")
    left_out = [name for name, meaning in check.columns.items() if meaning.startswith("left out")]
    assert left_out == list(table)[7:]
    assert all(
        f"'{name}'" in " ".join(one_class(table, ignore="rating").notes) for name in left_out[:2] + left_out[-1:]
    )
    assert "Alto | Brio | Coda" in str(check)
