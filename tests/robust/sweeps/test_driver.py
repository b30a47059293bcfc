"""What a sweep does about its folder and its options, short of starting Ray."""

import json
import socket
import sys

import pytest

import robust
from robust.records.folder import Record, Settings, Sweep, SweptCase, read_sweep
from robust.studies.prepare import prepare
from robust.sweeps.driver import owning
from robust.sweeps.plan import planned
from robust.sweeps.table import row_of
from robust.tracking.database import sqlite_uri
from tests.robust.sweeps.harness import read_rows, runs_of

STUDY = {"market": {"synthetic": {"n": 4, "types": 3, "scale": 5, "seed": 0}}}


@pytest.fixture
def solved(tmp_path):
    """A folder in which the study is finished."""
    with planned(robust.Study(**STUDY)) as plan:
        sweep = Sweep(tmp_path / "out", plan.name, plan.keys, plan.entries)
    sweep.save()
    sweep.save_record(sweep.entries[0].id, Record(robust.solve(STUDY), ended=1e9))
    return sweep


def test_a_broken_report_loses_neither_results_nor_runs(solved, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", uri := sqlite_uri(tmp_path / "mlflow.db"))
    monkeypatch.setattr("robust.reports.report.write_report", lambda folder: 1 / 0)
    frame = robust.sweep(STUDY, solved.folder, progress=False)
    assert list(frame.columns) == list(read_rows(solved.folder)[0]) and list(frame["status"]) == ["optimal"]
    assert "The report could not be written" in capsys.readouterr().err
    assert [run.info.status for runs in runs_of(uri, "study") for run in runs] == ["FINISHED", "FINISHED"]


def test_a_product_line_has_columns_for_each_product():
    study = STUDY | {"products": 2, "objective": {"kind": "profit", "base_margin": 10, "margins": {"x1": {"1": -4}}}}
    result, settings = robust.solve(study), Settings.of(prepare(robust.Study(**study)))
    row = row_of(SweptCase("id", {"objective": study["objective"]}, settings, result, None))
    assert row["objective"] == result.objective and "kind: profit" in row["swept.objective"]
    assert [row["design.x2"], row["design2.x2"]] == [design["x2"] for design in result.designs]
    assert [row["margins.1"], row["margins.2"]] == result.margins
    assert row["product_shares.1"] + row["product_shares.2"] == pytest.approx(row["share"])


@pytest.mark.parametrize("damage", ["", '{"format_version": 1, "resu', "[]"])
def test_a_damaged_record_counts_as_not_run(solved, damage):
    next(solved.folder.glob("cases/*.json")).write_text(damage)
    assert [case.status for case in read_sweep(solved.folder)] == ["pending"]


def test_a_folder_of_a_later_release_is_left_alone(solved):
    path = solved.folder / "sweep.json"
    path.write_text(later := json.dumps({"format_version": 99}))
    with pytest.raises(robust.InputError, match="format version 99"):
        robust.sweep(STUDY, solved.folder)
    assert path.read_text() == later


def test_a_folder_in_use_is_refused(solved):
    with owning(solved.folder), pytest.raises(robust.InputError, match="Another sweep"):
        robust.sweep(STUDY, solved.folder)


def test_files_of_the_user_are_not_overwritten(tmp_path):
    (own := tmp_path / "results.csv").write_text("mine")
    with pytest.raises(robust.InputError, match="no sweep wrote"):
        robust.sweep(STUDY, tmp_path)
    with pytest.raises(robust.InputError, match="cannot be used as a folder"):
        robust.sweep(STUDY, own)
    assert own.read_text() == "mine"


@pytest.mark.parametrize(
    ("address", "cure"),
    [
        ("127.0.0.1:{port}", "Cannot join"),
        ("127.0.0.1", "port is missing"),
        ("http://127.0.0.1:{port}", "robust submit"),
    ],
)
def test_an_address_without_a_cluster_is_refused(tmp_path, address, cure):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(robust.InputError, match=cure):
            robust.sweep(STUDY, tmp_path, address.format(port=deaf.getsockname()[1]))


def test_without_ray_a_sweep_says_why_it_cannot_run(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "ray", None)
    with pytest.raises(robust.InputError, match=r"Ray, which is not installed.*robust solve"):
        robust.sweep(STUDY, tmp_path)


def test_no_cpus_are_refused():
    with pytest.raises(robust.InputError, match="cpus is 0"):
        robust.sweep(STUDY, cpus=0)
