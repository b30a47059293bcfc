import json

import pytest
import yaml

import robust
from tests.robust.estimation.surveys import two_segments

RIVAL = {"name": "Rival", "levels": {"Brand": "Alto", "Extra": "None", "Price": "20"}}


def test_the_study_runs_once_its_competitor_is_uncommented(tmp_path):
    fitted = robust.fit(two_segments(50, tasks=8), classes=2, starts=2, out=tmp_path)
    study = tmp_path / "study.yaml"
    assert json.loads((tmp_path / "fit.json").read_text())["aic"] == fitted.aic
    with pytest.raises(robust.InputError, match="Name at least one competitor"):
        robust.solve(study)
    study.write_text(
        study.read_text()
        .replace("# - {name: Rival", "- {name: Rival")
        .replace("\n# rules", "\nrules")
        .replace("#   - {allow", "  - {allow")
    )
    result = robust.solve(study)
    assert result.status == "optimal"
    assert result.worst_case < result.share


def test_the_frames_and_the_files_give_the_same_design(tmp_path):
    listed = {"attributes": {"Price": {"numeric": True}}, "competitors": [RIVAL]}
    survey = two_segments(50, tasks=8)
    fitted = robust.fit(survey.assign(Twin=survey.Extra), "hb", draws=40, attributes=listed, out=tmp_path)
    study = yaml.safe_load((tmp_path / "study.yaml").read_text())
    assert study["market"]["competitors"] == [RIVAL]
    study["market"]["competitors"][0]["levels"] |= {"Twin": "None", "Price": 25}
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(study))
    study["market"]["partworths"], study["market"]["draws"] = fitted.partworths, fitted.draws
    assert "not_identified" in fitted.deviations
    assert robust.solve(study).objective == pytest.approx(robust.solve(tmp_path / "study.yaml").objective)


def test_awkward_names_survive_the_round_trip(tmp_path):
    names = {"Alto": "=1+1", "Brio": "[red]a: b, #c", "Coda": "No"}
    survey = two_segments(30, tasks=8, none=True).replace(names).rename(columns={"Brand": "=Q1: Größe"})
    fitted = robust.fit(survey, classes=1, out=tmp_path)
    assert robust.solve(tmp_path / "study.yaml").design["=Q1 - Größe"] in names.values()
    assert "'=Q1 - Größe: =1+1" in (tmp_path / "partworths.csv").read_text(encoding="utf-8")
    assert "[red]a: b, #c" in str(fitted)


def test_a_second_fit_replaces_the_first_but_keeps_an_edited_study(tmp_path):
    survey, study = two_segments(20, tasks=5), tmp_path / "study.yaml"
    robust.fit(survey, classes=1, out=tmp_path)
    robust.fit(survey, classes=1, out=tmp_path, numeric="Price")
    assert "values: [10, 20, 40]" in study.read_text()
    study.write_text("mine")
    fitted = robust.fit(survey, classes=2, starts=1, out=tmp_path)
    assert study.read_text() == "mine"
    assert "partworths.csv" in (tmp_path / "study.new.yaml").read_text()
    assert "class 2" in (tmp_path / "partworths.csv").read_text()
    assert "Kept your edited" in fitted.notes[-1]


def test_the_users_own_files_are_never_overwritten(tmp_path):
    (tmp_path / "partworths.csv").write_text("mine")
    with pytest.raises(robust.InputError, match="not from an earlier fit"):
        robust.fit(two_segments(20, tasks=5), classes=1, out=tmp_path)
    with pytest.raises(robust.InputError, match="cannot be written"):
        robust.fit(two_segments(20, tasks=5), classes=1, out=tmp_path / "partworths.csv")
    assert (tmp_path / "partworths.csv").read_text() == "mine"
