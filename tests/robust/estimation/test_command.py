import json

from typer.testing import CliRunner

from robust.cli.app import app
from tests.robust.estimation.surveys import two_segments


def test_the_options_reach_the_estimator_and_json_goes_to_standard_output(tmp_path):
    survey = two_segments(20, tasks=5).rename(columns={"respondent": "who", "chosen": "took"})
    survey.to_csv(tmp_path / "answers.csv")
    options = (
        "--model hb --draws 30 --burn-in 10 --seed 3 --respondent who --chosen took --numeric Price --ignore Extra"
    )
    run = CliRunner().invoke(
        app, ["fit", str(tmp_path / "answers.csv"), "--out", str(tmp_path), "--json", *options.split()]
    )
    record = json.loads(run.stdout)
    assert record.items() <= json.loads((tmp_path / "fit.json").read_text()).items()
    assert (record["draws"], record["burn_in"], record["seed"]) == (30, 10, 3)
    assert (list(record["attributes"]), record["numeric"]) == (["Brand", "Price"], ["Price"])
    assert "Drawing: 30 of 30" in run.stderr


def test_check_shows_the_columns_and_writes_nothing(tmp_path):
    survey = two_segments(20, tasks=5)
    survey.assign(rim=survey.respondent, buy=survey.task % 2, age=40).to_csv(tmp_path / "answers.csv", index=False)
    command = ["fit", str(tmp_path / "answers.csv"), "--check"]
    assert "left out" in CliRunner().invoke(app, command).stdout
    options = f"--json --weight rim --would-buy buy --interaction Brand,Price --holdout 5 --constants --out {tmp_path}"
    record = json.loads(CliRunner().invoke(app, command + options.split()).stdout)
    assert (record["weighted"], record["dual_responses"], record["holdout_answers"]) == (True, 80, 20)
    assert (record["interactions"], next(iter(record["attributes"]))) == ([["Brand", "Price"]], "alternative")
    assert [path.name for path in tmp_path.iterdir()] == ["answers.csv"]
    assert "Give --out" in str(CliRunner().invoke(app, command[:2]).exception)
