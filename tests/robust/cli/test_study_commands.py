import json
import subprocess
import sys
from pathlib import Path

import pytest

from robust.cli.app import main
from robust.studies.model import load_study
from robust.studies.prepare import prepare
from tests.robust.studies.samples import levels_of, write_study

ROOT = Path(__file__).parents[3]
ROWS = "\n1;524;1,5;0,5;-2;-0,25;0,25;3\n2;611;-1;0,75;0,25;1,5;-1,5;4\n"


@pytest.fixture
def robust(monkeypatch, capsys, tmp_path):
    """Runs a command in an empty folder, and returns its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["robust", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


def test_solve_prints_json_alone_and_loads_nothing_heavy(tmp_path):
    study = write_study(tmp_path, "  ignore_columns: weight\nsweep: {solver.top: [2, 3]}")
    command = [sys.executable, "-X", "importtime", "-m", "robust", "solve", study, "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=True, cwd=ROOT)
    result = json.loads(done.stdout)
    assert (result["status"], len(result["top"])) == ("optimal", 1)
    assert "left out" in done.stderr
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "numpy" in imported and not imported & {"pandas", "ray", "mlflow", "cvxpy", "matplotlib", "openpyxl"}


@pytest.mark.parametrize("command", ["solve", "check"])
def test_bad_input_exits_with_2(robust, tmp_path, command):
    code, _, errors = robust(command, write_study(tmp_path, "rules: [{allow: {Fee: '[/bold]'}}]"))
    assert code == 2 and "line 3" in errors and "[/bold]" in errors


def test_init_writes_the_example_once_and_check_explains_it(robust):
    assert robust("init", "new")[0] == 0
    code, output, _ = robust("check", "new/study.yaml")
    assert code == 0 and "Lock: None | Frame lock | GPS tracker" in output and "all 10 cases" in output
    Path("new/study.yaml").write_text("mine")
    code, _, errors = robust("init", "new")
    assert code == 2 and "nothing is overwritten" in errors
    assert Path("new/study.yaml").read_text() == "mine"


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("A: No;A: 1.10;A: #1, [x];B: =1;B: null", {"A": ["No", "1.10", "#1, [x]"], "B": ["=1", "null"]}),
        ("No;16:9;#1, [x];No;None", {"Attribute 1": ["No", "16:9", "#1, [x]"], "Attribute 2": ["No", "None"]}),
        ("A1B1;A1B2;A1B3;A2B1;A3B1", {"A1": ["B1", "B2", "B3"], "A2": ["0", "1"], "A3": ["0", "1"]}),
        ("Fee_a;Fee_b;Fee_c;Lock_a;Lock_b", {"Fee": ["a", "b", "c"], "Lock": ["a", "b"]}),
    ],
)
def test_init_from_a_file_writes_a_study_that_runs_and_whose_comments_run_too(robust, header, expected):
    Path("my export.csv").write_text(f"Respondent;RLH;{header};NONE{ROWS}")
    code, output, _ = robust("init", "new", "--from", "my export.csv")
    assert code == 0 and "'RLH'" in output
    assert levels_of(prepare(load_study("new/study.yaml"))) == expected
    text = (path := Path("new/study.yaml")).read_text()
    for start in ("competitors:", "  - {name: Rival", "rules:", "  - {allow", "uncertainty:"):
        text = text.replace(f"# {start}", start)
    path.write_text(text)
    assert len((study := load_study(path)).market.competitors) == len(study.rules) == 1
    assert not prepare(study).task.uncertainty.is_certain


def test_init_leaves_it_to_the_user_where_the_columns_show_no_attributes(robust):
    Path("export.csv").write_text("Respondent,RLH,Red,Blue,Small,Large\n1,0.5,0.1,0.7,1.3,2.1\n")
    assert "list the attributes and name the competitors" in robust("init", "--from", "export.csv")[1]
    assert "[Red, Blue, Small, Large]" in Path("study.yaml").read_text()
    assert robust("solve", "study.yaml")[0] == 2


def test_init_sends_survey_answers_to_fit(robust):
    Path("answers.csv").write_text("respondent,task,chosen,Price\n1,1,0,10\n1,1,1,20\n")
    code, _, errors = robust("init", "--from", "answers.csv")
    assert code == 2 and "robust fit" in errors


def test_init_from_the_samples(robust, shared):
    formats = shared / "data/formats"
    assert robust("init", "hb", "--from", formats / "sawtooth_hb_raw.csv")[0] == 0
    assert json.loads(robust("solve", "hb/study.yaml", "--json")[1])["status"] == "optimal"
    assert "name the competitors" in robust("init", "r", "--from", formats / "choicemodelr_RBetas.csv")[1]
    code, output, errors = robust("check", "r/study.yaml")
    assert code == 2 and "A8: B1 | B2" in output and "nothing to compete with" in errors
    code, _, errors = robust("init", "zc", "--from", formats / "sawtooth_hb_zc_diffs_derived.csv")
    assert code == 2 and "zero-centered diffs" in errors and not Path("zc").exists()
