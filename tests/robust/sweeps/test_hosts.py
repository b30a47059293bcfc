"""The commands of docs/cluster.md on three hosts, through a partition and two deaths of the head."""

import json
import re
import shutil

import pytest

from robust.records.folder import read_sweep
from robust.tracking.database import sqlite_uri
from tests.robust.sweeps import harness
from tests.robust.sweeps.harness import read_rows, runs_of, write_study
from tests.robust.sweeps.hosts import Network, why_no_hosts

pytestmark = [pytest.mark.ray, pytest.mark.slow]

PAGE = (harness.ROOT / "docs" / "cluster.md").read_text(encoding="utf-8")
COMMANDS = dict(re.findall(r'```sh title="On ([^"]+)"\n(.*?)```', PAGE, re.DOTALL))
ADDRESSES = {"head": "10.77.0.1", "steady": "10.77.0.2", "shaky": "10.77.0.3"}
VARIABLES = {
    "HEAD": ADDRESSES["head"],
    "MLFLOW": ADDRESSES["steady"],
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9",  # on the host's own loopback
    "RAY_gcs_rpc_server_reconnect_timeout_s": "25",
    "RAY_health_check_period_ms": "1000",
    "RAY_health_check_timeout_ms": "5000",
}

SMALL = [{"n": 6, "types": 3, "scale": 5, "seed": seed} for seed in range(4)]
LONG = [harness.ENDLESS["market"]["synthetic"] | {"seed": seed} for seed in range(2)]
# The two long cases hold a worker each until their time is up, which is when the link is cut.
STUDY = harness.ENDLESS | {"solver": {"time_limit": 20}, "sweep": {"market.synthetic": SMALL[:2] + LONG + SMALL[2:]}}


@pytest.fixture
def network(tmp_path):
    if reason := why_no_hosts():
        pytest.skip(reason)
    network = Network(tmp_path)
    yield network
    network.close()


def can_list_runs(host):
    """The request that the Runs page makes, as a browser on the host would send it."""
    server = f"http://{VARIABLES['MLFLOW']}:5000"
    script = (
        "import requests, sys; session = requests.Session(); session.trust_env = False; "
        f"page = session.post('{server}/ajax-api/2.0/mlflow/runs/search', "
        f"json=dict(experiment_ids=['0']), headers=dict(Origin='{server}')); print(page.status_code)"
    )
    return host.run(f'python -c "{script}" 2>/dev/null || sleep 1').stdout.strip() == "200"


def test_a_sweep_outlasts_a_cut_link_and_a_killed_head(network):
    head = network.add("head", ADDRESSES["head"], VARIABLES)
    steady, shaky = (
        network.add(
            name, ADDRESSES[name], VARIABLES | {"WORKER": ADDRESSES[name], "RAY_OVERRIDE_RESOURCES": '{"CPU":1}'}
        )
        for name in ("steady", "shaky")
    )
    assert "default" not in head.run("ip route").stdout
    server = steady.start(COMMANDS["the MLflow machine"])
    head.run(COMMANDS["the head"])
    for worker in (steady, shaky):
        shutil.copytree(head.home / ".ray", worker.home / ".ray")
        worker.run(COMMANDS["each worker"])
    server.until(lambda: can_list_runs(head), "the MLflow server")

    # The laptop's commands run on the head, where the tunnel would lead.
    write_study(head.home, STUDY)
    laptop = head.start(COMMANDS["the laptop"])
    laptop.until(lambda: len(list(head.home.glob("robust-sweeps/*/checkpoints/*.json"))) == 2, "both long cases")
    [folder] = head.home.glob("robust-sweeps/study-*")
    network.set_link("shaky", is_up=False)
    laptop.until(lambda: "Lost the actor" in laptop.stdout, "the worker to be given up")
    head.kill_daemons()
    assert "Check --address, that the head is up" in laptop.finish(2).stderr
    assert f"Watch it in MLflow: http://{VARIABLES['MLFLOW']}:5000/#/experiments/" in laptop.stdout
    finished = {path: path.read_text() for path in harness.records(folder)}
    assert 2 <= len(finished) < 6

    # A new head knows the job, and has no workers.
    network.set_link("shaky", is_up=True)
    for worker in (steady, shaky):
        worker.kill_daemons()
    head.run(COMMANDS["the head"])
    job, status, *_ = head.run("robust status").stdout.split()
    assert status == "LOST"
    head.run(f"robust fetch {job} --out out/study")
    fetched = read_rows(head.home / "out/study")
    assert sum(row["status"] != "pending" for row in fetched) == len(finished)

    (head.home / "out/study/results.csv").unlink()
    direct = head.start(COMMANDS["the head, without a job"])
    direct.until(lambda: "No worker is left" in direct.stderr, "word of the missing workers")
    head.kill_daemons()
    assert "run the same command to resume" in direct.finish(3).stderr and "GCS" not in direct.stderr
    assert read_rows(head.home / "out/study") == fetched

    head.run(COMMANDS["the head"])
    for worker in (steady, shaky):
        worker.run(COMMANDS["each worker"])
    head.run(COMMANDS["the laptop"])

    sweep = read_sweep(head.home / "out/study")
    assert [case.status for case in sweep] == ["optimal"] * 2 + ["time_limit"] * 2 + ["optimal"] * 2
    assert (sweep.folder / "report.html").is_file()
    assert all(path.read_text() == text for path, text in finished.items())
    assert json.loads((folder / "restarts.json").read_text())["counts"] == {}
    [parent], children = runs_of(sqlite_uri(steady.home / "mlflow.db"), "study")
    assert {run.info.status for run in [parent, *children]} == {"FINISHED"}
    children.sort(key=lambda run: run.info.run_name)
    assert [run.data.metrics["objective"] for run in children] == [case.result.objective for case in sweep]
    assert sum(run.data.metrics["restarts"] for run in children) >= 1
    for host in (head, steady, shaky):
        assert host.run("grep -rl 'external connectivity' /tmp/ray *.err || true").stdout == ""
