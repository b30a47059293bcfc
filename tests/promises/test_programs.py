"""A program written against a release keeps working in every later one."""

import shutil

import pandas as pd
import pytest

import robust
from tests.promises import program
from tests.promises.support import COURSE, STORED, assert_holds, command, flags, read_json, read_rows, signatures

NAMES = {"InputError", "Result", "Study", "evaluate", "export", "fit", "relaxation_bound", "report", "solve"}
NAMES |= {"solve_polyhedral", "sweep"}
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
ADDRESS = ["--address", "http://127.0.0.1:8265"]


def test_the_public_names_are_there():
    assert NAMES.issubset(robust.__all__)
    assert all(callable(getattr(robust, name)) for name in NAMES)


@pytest.mark.parametrize(("name", "released"), read_json(STORED / "signatures.json").items())
def test_parameters_keep_their_name_position_and_default(name, released):
    now = signatures()[name]
    places = {parameter["name"]: place for place, parameter in enumerate(now)}
    for place, old in enumerate(released):
        new = now[places.pop(old["name"])]
        assert old["default"] in ("required", new["default"]), old
        if old["kind"] in POSITIONAL:
            assert (new["name"], new["kind"]) == (now[place]["name"], old["kind"]), old
        else:
            assert new["kind"] in (old["kind"], "POSITIONAL_OR_KEYWORD"), old
    added = [now[place] for place in places.values()]
    assert [new for new in added if new["default"] == "required" and not new["kind"].startswith("VAR")] == []


@pytest.mark.parametrize(("name", "released"), read_json(STORED / "flags.json").items())
def test_commands_keep_their_arguments_flags_and_defaults(name, released):
    now = flags()[name]
    pairs = [(now["arguments"].pop(0), old) for old in released["arguments"]]
    pairs += [(now["options"].pop(flag), old) for flag, old in released["options"].items()]
    for new, old in pairs:
        assert_holds(new, old, free={"required", "default"} if old["required"] else ())
    assert [new for new in (*now["arguments"], *now["options"].values()) if new["required"]] == []


@pytest.mark.parametrize(
    "line",
    [
        ["submit", "study.yaml", *ADDRESS, "--out", "o", "--tracking-uri", "t", "--cpus", 1, "--spread", "--wait"],
        ["status", "job", *ADDRESS],
        ["logs", "job", *ADDRESS, "--follow"],
        ["stop", "job", *ADDRESS],
        ["fetch", "job", "--out", "o", *ADDRESS],
        ["sweep", "study.yaml", "--out", "o", "--address", "auto", "--cpus", 1, "--spread"],
        ["ui", "--port", 5001, "--host", "127.0.0.1"],
    ],
    ids=lambda line: line[0],
)
def test_commands_that_need_a_server_accept_their_flags(line):
    """The whole line is parsed before --help ends the command, so nothing is contacted."""
    assert "Usage" in command(*line, "--help")
    command(*line, "--unknown", "--help", code=2)


@pytest.mark.parametrize("part", program.PARTS, ids=lambda part: part.__name__)
def test_the_program_sees_what_it_saw(part, copy):
    assert_holds(part(), read_json(STORED / "program.json")[part.__name__], tolerance=1e-4)


def test_a_sweep_from_python_returns_the_released_columns(copy):
    frame = robust.sweep(
        study="sweeps/uncertain.yaml", out="sweeps/uncertain", address=None, cpus=1, spread=True, progress=False
    )
    stored = pd.read_csv(STORED / "sweeps/uncertain/results.csv")
    assert set(stored) <= set(frame)
    columns = ["status", "design", "objective", "bound", "gap", "wcl", "ri", "seconds", "total", "nominal.share"]
    pd.testing.assert_frame_equal(frame[columns], stored[columns])


def test_a_sweep_goes_to_a_folder_named_after_its_study(copy):
    shutil.copytree("sweeps/lines", "out/lines")
    (copy / "out/lines/results.csv").unlink()
    command("sweep", "sweeps/lines.yaml", "--cpus", 1, "--spread")
    assert_holds(read_rows("out/lines/results.csv"), read_rows(STORED / "sweeps/lines/results.csv"))


def test_a_tracked_solve_reaches_the_store(copy, caplog):
    result = robust.solve("studies/joint.yaml", track=True)
    command("solve", "studies/joint.yaml", "--track")
    assert_holds(result.to_dict(), read_json("results/joint.json"), tolerance=1e-6, free={*COURSE, "format_version"})
    assert (copy / "mlflow.db").is_file()
    assert [record.message for record in caplog.records if record.name == "robust"] == []
