import json

import numpy as np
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


def test_the_study_uses_the_draws_with_a_budget_set_beside_them(tmp_path):
    fitted = robust.fit(two_segments(40, tasks=6, none=True), classes=2, starts=2, out=tmp_path)
    study = tmp_path / "study.yaml"
    assert fitted.draws.shape == (200, 2, 9)
    with np.load(tmp_path / "draws.npz", allow_pickle=False) as stored:
        assert np.array_equal(stored["values"], fitted.draws)
    written = yaml.safe_load(study.read_text())
    assert (written["market"]["draws"], written["uncertainty"]["set"]) == ("draws.npz", "draws")
    forecast = robust.solve(study).to_dict()["forecast"]
    assert forecast["low"] < forecast["value"] < forecast["high"]

    kept, _, comments = study.read_text().partition("\nuncertainty:")
    study.write_text(kept + comments[comments.index("\n# uncertainty:") :].replace("\n# ", "\n"))
    assert yaml.safe_load(study.read_text())["uncertainty"]["confidence"] == 0.95
    assert robust.solve(study).status == "optimal"


def test_draws_never_outlive_their_fit_and_never_replace_the_users(tmp_path):
    survey, draws = two_segments(20, tasks=5, none=True), tmp_path / "draws.npz"
    assert len(robust.fit(survey, "hb", draws=40, keep_draws=5, out=tmp_path).draws) == 5
    assert robust.fit(survey, classes=1, keep_draws=0, out=tmp_path).draws is None
    assert not draws.exists()
    assert "draws" not in yaml.safe_load((tmp_path / "study.yaml").read_text())["market"]
    assert robust.solve(tmp_path / "study.yaml").status == "optimal"
    draws.write_text("mine")
    with pytest.raises(robust.InputError, match=r"draws\.npz: this file is not from an earlier fit"):
        robust.fit(survey, classes=1, out=tmp_path)
    robust.fit(survey, classes=1, keep_draws=0, out=tmp_path)
    assert draws.read_text() == "mine"
