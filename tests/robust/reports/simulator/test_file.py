"""What the file holds, and what it must not. No browser is needed."""

import re

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import robust
from robust.cli.app import app
from robust.reports.simulator import page
from tests.robust.reports.simulator import studies
from tests.robust.reports.simulator.reader import embedded


@pytest.fixture
def written(tmp_path):
    return lambda study, **options: robust.simulator(study, tmp_path / "simulator.html", progress=False, **options)


def segments(path):
    return {(one["grouping"], one["name"]): len(one["members"]) for one in embedded(path)["segments"][1:]}


def with_columns(study, **columns):
    return studies.with_market(study, partworths=study["market"]["partworths"].assign(**columns))


def test_it_holds_utilities_but_no_ids_and_no_other_column(written):
    study = with_columns(studies.interactions(), email=[f"person{row}@example.com" for row in range(60)])
    text = written(study).read_text(encoding="utf-8")
    assert "R-70" not in text
    assert "example.com" not in text
    assert re.search(r"holds the utilities of 60 respondents, with their\s+Region, but not their ids", text)


def test_the_order_of_the_table_leaves_no_trace(written):
    study = studies.plain()
    table = study["market"]["partworths"].assign(weight=1.0)
    first = embedded(written(studies.with_market(study, partworths=table)))
    second = embedded(written(studies.with_market(study, partworths=table.sample(frac=1, random_state=0))))
    assert all(first[key] == second[key] for key in ("utilities", "weights", "segments"))


def test_it_names_no_address_and_forbids_all(written):
    text = written(studies.plain()).read_text(encoding="utf-8")
    assert 'content="default-src &#39;none&#39;;' in text
    assert not re.search(r"https?:|\ssrc=|url\(|@import|unsafe-", text)


def test_only_columns_with_few_values_and_groups_of_five_become_segments(written, caplog):
    study = with_columns(
        studies.plain(),
        Age=["07"] * 20 + ["7"] * 10 + ["10"] * 20 + ["99"] * 4 + [None] * 6,
        Town=[f"Town {row % 13}" for row in range(60)],
        Wave="1",
    )
    assert segments(written(study)) == {
        ("Region", "South"): 26,
        ("Region", "North"): 34,
        ("Age", "07"): 30,
        ("Age", "10"): 20,
    }
    assert "as segments: 'Region', 'Age'." in caplog.text
    assert {grouping for grouping, _ in segments(written(study, segments="town"))} == {"Town"}
    assert segments(written(study, segments=[])) == {}


@pytest.mark.parametrize(("column", "cause"), [("respondent", "60 values are no segments"), ("Regoin", "Region")])
def test_a_column_that_is_no_grouping_is_refused(written, column, cause):
    with pytest.raises(robust.InputError, match=cause):
        written(studies.plain(), segments=[column])


@pytest.mark.parametrize(
    ("columns", "names"),
    [
        ({"id": ["Young", "Old"], "weight": [1, 2]}, ["Young", "Old"]),
        ({"segment": ["Young", "Old"]}, ["Young", "Old"]),
        ({}, ["Class 1", "Class 2"]),
        ({"id": ["Ann", "Bob"]}, []),
        ({"id": ["R1001", "R1002"], "weight": [1, 2]}, []),
        ({"respondent": ["Ann", "Bob"], "weight": [1, 2]}, []),
    ],
)
def test_the_rows_of_a_small_table_are_named_only_if_they_are_classes(written, columns, names):
    table = pd.DataFrame(columns | {"Size: S": [0.0, 1.0], "Size: L": [1.0, 0.0], "none": [0.0, 0.5]})
    assert [name for _, name in segments(written({"market": {"partworths": table}}))] == names


def test_a_few_respondents_left_by_a_filter_are_not_taken_for_classes(written):
    study = with_columns(studies.plain(), respondent=range(60), Wave=["early"] * 6 + ["late"] * 54)
    table = study["market"]["partworths"].rename(columns={"respondent": "id"})
    assert segments(written(studies.with_market(study, partworths=table, filter={"Wave": "early"}))) == {}


def test_the_user_can_say_that_the_rows_of_a_small_table_are_classes(written):
    table = pd.DataFrame({"id": ["Young", "Old"], "Size: S": [0.0, 1.0], "Size: L": [1.0, 0.0], "none": [0.0, 0.5]})
    path = written({"market": {"partworths": table}}, segments="id")
    assert [name for _, name in segments(path)] == ["Young", "Old"]
    assert "2 classes of customers" in path.read_text(encoding="utf-8")


@pytest.mark.parametrize(("limit", "has_draws"), [(260_000, True), (170_000, False)])
def test_draws_are_thinned_to_the_limit_or_left_out(written, monkeypatch, caplog, limit, has_draws):
    monkeypatch.setattr(page, "MOST_BYTES", limit)
    study = studies.plain()
    study = studies.with_market(study, **studies.respondents(list(study["market"]["partworths"])[2:-1], draws=100))
    path = written(study)
    count = embedded(path)["draws"]["count"]
    assert path.stat().st_size <= limit
    assert 20 <= count < 100 if has_draws else count == 0
    assert ("were thinned" if has_draws else "shows no intervals") in path.read_text(encoding="utf-8")
    assert f"holds {count} of the 100 draws" in caplog.text


def test_a_segment_of_no_weight_is_left_out(written):
    study = studies.plain()
    table = study["market"]["partworths"]
    assert len(segments(written(with_columns(study, weight=np.where(table["Region"] == "South", 0, 1))))) == 1


def test_a_bad_place_is_refused_and_nothing_is_overwritten(tmp_path):
    (study := tmp_path / "study.yaml").write_text(content := "market: {synthetic: {n: 4, types: 2}}")
    for out, cause in ((study, "one HTML file"), (tmp_path, "one HTML file"), (study / "a.html", "cannot be written")):
        with pytest.raises(robust.InputError, match=cause):
            robust.simulator(study, out)
    assert study.read_text() == content
    assert list(tmp_path.iterdir()) == [study]


def test_the_command_prints_the_path(tmp_path):
    (study := tmp_path / "study.yaml").write_text("market: {synthetic: {n: 4, types: 2}}")
    out = tmp_path / "new" / "page.html"
    result = CliRunner().invoke(app, ["simulator", str(study), "--out", str(out), "--no-segments"])
    assert result.stdout.strip() == str(out)
    assert segments(out) == {}
    assert "These customers are simulated." in out.read_text(encoding="utf-8")
    assert str(tmp_path) not in out.read_text(encoding="utf-8")
    assert list(out.parent.iterdir()) == [out]
