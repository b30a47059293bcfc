"""Sweeps on a Ray that the product starts itself."""

import ipaddress
import json
import os
import re
import shutil
import signal

import psutil
import pytest

import robust
from robust.records.folder import read_sweep
from robust.tracking.database import sqlite_uri
from robust.tracking.store import import_mlflow
from tests.robust.sweeps import harness
from tests.robust.sweeps.harness import read_rows, records, runs_of, write_study

pytestmark = pytest.mark.ray

PARTWORTHS = """id,weight,none,Offer: =1+1,Offer: <script>alert(1)</script>,Fee: [bold]Low,Fee: High
a,2,0.5,1.5,0.2,1.0,-1.0
b,1,0.0,0.9,0.4,0.3,-0.3
c,1,1.0,2.0,-0.5,0.8,-0.8
"""
STUDY = {
    "market": {"partworths": "partworths.csv"},
    "uncertainty": {"set": "joint", "budget": 1, "relative": 0.5},
    "sweep": {"uncertainty.set": ["product", "joint"], "uncertainty.budget": [1, 2]},
}


def survivors(mark):
    """The processes that have inherited the mark in their environment."""
    found = []
    for process in psutil.process_iter(["environ"]):
        if (process.info["environ"] or {}).get("SWEEP_MARK") == mark and harness.is_running(process):
            found.append(process)
    return found


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    """A sweep on 2 CPUs, under strace where there is one."""
    folder = tmp_path_factory.mktemp("local sweep 100%")
    (folder / "partworths.csv").write_text(PARTWORTHS)
    (folder / "home").mkdir()
    study = write_study(folder, STUDY)
    tracing = ["strace", "-f", "--seccomp-bpf", "-qq", "-e", "trace=connect,bind,sendto,sendmsg,sendmmsg,execve"]
    variables = harness.plain_environment() | {"SWEEP_MARK": str(folder), "HOME": str(folder / "home")}
    # MLflow would switch its telemetry off by itself on seeing these.
    variables = {name: value for name, value in variables.items() if name not in ("CI", "PYTEST_CURRENT_TEST")}
    wrapper = [*tracing, "-o", "trace"] if shutil.which("strace") else []
    arguments = ["sweep", study, "--out", "out", "--cpus", 2]
    return folder, harness.robust(*arguments, folder=folder, variables=variables, wrapper=wrapper).finish()


def test_results_match_single_solves_and_end_with_a_table(swept):
    folder, program = swept
    rows = read_rows(folder / "out")
    assert list(rows[0])[:10] == [
        *STUDY["sweep"],
        "status",
        "objective",
        "bound",
        "gap",
        "wcl",
        "ri",
        "seconds",
        "design",
    ]
    assert [(row["uncertainty.set"], row["uncertainty.budget"]) for row in rows] == [
        (kind, budget) for kind in ("product", "joint") for budget in "12"
    ]
    study = robust.Study.from_file(folder / "study.yaml")
    for row, case in zip(rows, read_sweep(folder / "out"), strict=True):
        alone = robust.solve(study.with_values(case.values))
        assert row["status"] == "optimal"
        assert [float(row[key]) for key in ("objective", "wcl", "ri")] == [alone.objective, alone.wcl, alone.ri]
        assert f"{alone.wcl:.2f}%" in program.stdout
    assert re.search("WCL +RI", program.stdout)
    assert "run `robust ui` here and open http://127.0.0.1:5000/#/experiments/1/runs?" in program.stderr
    assert "4/4" in program.stderr and "4/4" not in program.stdout


def test_the_nominal_problem_is_solved_once_and_only_joint_cases_use_separation_actors(swept):
    sweep = read_sweep(swept[0] / "out")
    assert len(list(sweep.folder.glob("nominal/*.json"))) == 1
    assert [sweep.record(case.id).separation_actors > 0 for case in sweep] == [False, False, True, True]


def test_levels_stay_text(swept):
    assert {row["design.Offer"] for row in read_rows(swept[0] / "out")} == {"'=1+1"}
    assert "<script>alert" not in (swept[0] / "out" / "report.html").read_text()


def test_runs_hold_parameters_metrics_bounds_and_artifacts(swept):
    uri = sqlite_uri(swept[0] / "mlflow.db")
    client = import_mlflow().MlflowClient(uri)
    [parent], children = runs_of(uri, "study")
    assert {run.info.status for run in [parent, *children]} == {"FINISHED"}
    assert {file.path for file in client.list_artifacts(parent.info.run_id)} == {"report.html", "results.csv", "images"}
    assert [parent.data.metrics[f"cases.{state}"] for state in ("done", "running", "failed")] == [4, 0, 0]
    run = {run.info.run_name: run for run in children}["4: joint, 2"]
    result = list(read_sweep(swept[0] / "out"))[-1].result
    assert run.data.tags["mlflow.parentRunId"] == parent.info.run_id
    assert run.data.params["uncertainty.budget"] == "2" and run.data.params["uncertainty.relative"] == "0.5"
    for key in ("wcl", "ri", "objective", "bound", "gap", "seconds", "cuts", "patterns"):
        assert run.data.metrics[key] == getattr(result, key)
    assert len(client.get_metric_history(run.info.run_id, "bound")) >= len(result.history) > 1
    assert {file.path for file in client.list_artifacts(run.info.run_id)} == {"study.json", "result.json"}


def test_nothing_reaches_or_listens_beyond_loopback(swept):
    if not (swept[0] / "trace").exists():
        pytest.skip("strace is not installed")
    trace = (swept[0] / "trace").read_text()
    assert "raylet" in trace
    addresses = set(re.findall(r'(?:inet_addr\(|inet_pton\(AF_INET6, )"(?:::ffff:)?([^"]+)"', trace))
    assert addresses and all(ipaddress.ip_address(address).is_loopback for address in addresses), addresses
    assert "htons(53)" not in trace  # a name server may itself be on loopback


def test_no_process_and_no_token_is_left(swept):
    assert survivors(str(swept[0])) == []
    assert not (swept[0] / "home" / ".ray").exists()


def test_running_again_solves_and_logs_nothing(swept):
    folder = swept[0]
    before = (
        read_rows(folder / "out"),
        {run.info.run_id for run in runs_of(sqlite_uri(folder / "mlflow.db"), "study")[1]},
    )
    again = harness.robust("sweep", "study.yaml", "--out", "out", folder=folder).finish()
    parents, children = runs_of(sqlite_uri(folder / "mlflow.db"), "study")
    assert "4 of 4 cases finished" in again.stderr
    assert (read_rows(folder / "out"), {run.info.run_id for run in children}) == before and len(parents) == 1


def test_the_bank_study_on_one_cpu_gives_the_reference_values_in_mlflow(shared, tmp_path, monkeypatch):
    lines = map(json.loads, (shared / "reference" / "real.jsonl").read_text().splitlines())
    lines = [line for line in lines if line["name"].startswith("bank hb")]
    study = lines[0]["study"] | {"sweep": {"uncertainty": [line["study"].get("uncertainty") for line in lines]}}
    monkeypatch.chdir(shared)
    monkeypatch.setenv("MLFLOW_TRACKING_URI", uri := sqlite_uri(tmp_path / "mlflow.db"))
    variables, children = dict(os.environ), psutil.Process().children(recursive=True)

    frame = robust.sweep(study, tmp_path / "out", cpus=1)

    assert list(frame["status"]) == ["optimal"] * 5
    assert list(frame["objective"]) == pytest.approx([line["optimum"] for line in lines], abs=1e-8)
    assert list(frame["wcl"]) == pytest.approx([line.get("wcl", 0) for line in lines], abs=1e-4)
    assert list(frame["ri"]) == pytest.approx([line.get("ri", 0) for line in lines], abs=1e-4)
    runs = runs_of(uri, "study")[1]
    assert sorted(run.data.metrics["objective"] for run in runs) == sorted(frame["objective"])
    assert {run.data.params["types"] for run in runs} == {"946"}
    assert sum(run.data.metrics["separation_actors"] > 0 for run in runs) == 2
    assert set(psutil.Process().children(recursive=True)) <= set(children)
    assert all(os.environ.get(name) == variables.get(name) for name in ("HOME", "RAY_AUTH_TOKEN", "XDG_CACHE_HOME"))


def test_ctrl_c_keeps_the_best_design_and_leaves_nothing_running(tmp_path):
    study = write_study(tmp_path, harness.ENDLESS | {"sweep": {"market.synthetic.seed": [0, 1]}})
    variables = harness.plain_environment() | {"SWEEP_MARK": str(tmp_path)}
    program = harness.robust("sweep", study, "--out", "out", "--cpus", 1, folder=tmp_path, variables=variables)
    program.until(lambda: list(tmp_path.glob("out/checkpoints/*.json")), "a checkpoint")
    assert survivors(str(tmp_path))

    second = harness.robust("sweep", study, "--out", "out", folder=tmp_path).finish(2)
    assert "Another sweep is writing to out" in second.stderr

    program.process.send_signal(signal.SIGINT)
    program.finish(130)
    first, other = read_rows(tmp_path / "out")
    assert (first["status"], other["status"]) == ("interrupted", "pending") and len(records(tmp_path / "out")) == 1
    assert 0 < float(first["objective"]) <= float(first["bound"])
    parents, children = runs_of(sqlite_uri(tmp_path / "mlflow.db"), "study")
    assert [run.info.status for run in parents + children] == ["KILLED", "KILLED"]
    assert survivors(str(tmp_path)) == []


@pytest.mark.slow
def test_a_sweep_that_is_killed_outright_leaves_no_process_and_no_run_running(tmp_path):
    variables = harness.plain_environment() | {"SWEEP_MARK": str(tmp_path)}
    study = write_study(tmp_path, harness.ENDLESS)
    program = harness.robust("sweep", study, "--out", "out", "--cpus", 1, folder=tmp_path, variables=variables)
    program.until(lambda: "robust ui" in program.stderr and list(tmp_path.glob("out/checkpoints/*")), "the solve")
    program.process.kill()
    harness.wait_until(lambda: not survivors(str(tmp_path)), "its processes to end")
    assert {run.info.status for runs in runs_of(sqlite_uri(tmp_path / "mlflow.db"), "study") for run in runs} == {
        "KILLED"
    }
