"""Real processes for the tests: the command, a Ray cluster and an MLflow server, all on loopback."""

import csv
import json
import os
import secrets
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import suppress
from pathlib import Path

import psutil
import yaml

from robust.tracking.store import NO_TELEMETRY, import_mlflow

ROOT = Path(__file__).parents[3]
PATIENCE = 400

ENDLESS = {"market": {"synthetic": {"n": 150, "types": 300, "scale": 5, "seed": 0}}}
"""A simulated market that no machine closes while a test waits."""


def wait_until(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def plain_environment():
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(("RAY_", "MLFLOW_"))}
    return inherited | {"PYTHONPATH": str(ROOT)}


def write_study(folder, study, name="study"):
    path = folder / f"{name}.yaml"
    path.write_text(yaml.safe_dump(study, sort_keys=False))
    return path


def read_rows(folder):
    with (folder / "results.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def records(folder):
    return list(folder.glob("cases/*.json"))


def runs_of(uri, experiment):
    """The parent runs and the child runs."""
    client = import_mlflow().MlflowClient(uri)
    runs = client.search_runs([client.get_experiment_by_name(experiment).experiment_id])
    children = [run for run in runs if "mlflow.parentRunId" in run.data.tags]
    return [run for run in runs if "mlflow.parentRunId" not in run.data.tags], children


def is_running(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def family(process):
    with suppress(psutil.NoSuchProcess):
        return [process, *process.children(recursive=True)]
    return []


def kill_family(process):
    members = family(process)
    for member in members:
        with suppress(psutil.NoSuchProcess):
            member.kill()
    wait_until(lambda: not any(map(is_running, members)), "killed processes to end")


class Program:
    """A process of our own, with its output in files."""

    def __init__(self, command, folder, variables):
        self._out, self._err = (folder / f"{secrets.token_hex(4)}.{kind}" for kind in ("out", "err"))
        with self._out.open("w") as out, self._err.open("w") as err:
            self.process = psutil.Popen(
                list(map(str, command)), cwd=folder, env=variables, stdin=subprocess.PIPE, stdout=out, stderr=err
            )

    @property
    def stdout(self):
        return self._out.read_text()

    @property
    def stderr(self):
        return self._err.read_text()

    def finish(self, code=0):
        try:
            self.process.wait(PATIENCE)
        except (psutil.TimeoutExpired, subprocess.TimeoutExpired):
            self.kill()
        assert self.process.returncode == code, self.stderr
        assert "Traceback" not in self.stderr, self.stderr
        return self

    def until(self, condition, what):
        """Wait for something that must happen while the program runs."""

        def check():
            assert self.process.poll() is None, f"ended before {what}:\n{self.stderr}"
            return condition()

        return wait_until(check, what)

    def kill(self):
        kill_family(self.process)


def robust(*arguments, folder, variables=None, wrapper=()):
    return Program([*wrapper, sys.executable, "-m", "robust", *arguments], folder, variables or plain_environment())


class Cluster:
    """A head and a worker node of one CPU each, with token authentication."""

    def __init__(self, home):
        port = free_port()
        self.dashboard = f"http://127.0.0.1:{port}"
        # These keep Ray from looking for cloud services, and send its start-up report to a port of ours.
        (home / "ray_bootstrap_config.yaml").write_text("{}")
        self._deaf = socket.socket()
        self._deaf.bind(("127.0.0.1", 0))
        self.variables = plain_environment() | {
            "HOME": str(home),
            "RAY_AUTH_TOKEN": secrets.token_hex(32),
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_USAGE_STATS_REPORT_URL": f"http://127.0.0.1:{self._deaf.getsockname()[1]}",
            "RAY_health_check_period_ms": "500",
        }
        self._program = Program([sys.executable, "-m", "tests.robust.sweeps.nodes", port], home, self.variables)
        self._changes = 0
        self.address, self._raylets = None, []

    def wait(self):
        """For the start, or for the last change."""
        self._changes += 1
        self._program.until(lambda: self._program.stdout.count("}\n") >= self._changes, "the cluster")
        state = json.loads(self._program.stdout.splitlines()[-1])
        self.address, self._raylets = state["address"], [psutil.Process(pid) for pid in state["raylets"]]

    def set_worker(self, present):
        """Add the worker node, or kill it with all its processes."""
        if present != (len(self._raylets) == 2):
            if not present:
                kill_family(self._raylets[1])
            self._program.process.stdin.write(b"\n")
            self._program.process.stdin.flush()
            self.wait()

    def actors(self, title, on_worker=False):
        """The processes of the actors whose class starts with the title."""
        found = []
        for process in (process for raylet in self._raylets[on_worker:] for process in family(raylet)):
            with suppress(psutil.Error):
                if " ".join(process.cmdline()).startswith(f"ray::{title}"):
                    found.append(process)
        return found

    def close(self):
        self._program.kill()
        self._deaf.close()


class TrackingServer:
    """`robust ui` on a store of its own, which is a whole MLflow server."""

    def __init__(self, folder):
        self._folder, self._port = folder, free_port()
        self.uri = f"http://127.0.0.1:{self._port}"
        self.program = None

    def launch(self):
        variables = plain_environment() | NO_TELEMETRY
        self.program = robust("ui", "--port", self._port, folder=self._folder, variables=variables)

    def wait(self):
        self.program.until(lambda: self.get("/health"), "the MLflow server to answer")

    def get(self, path):
        with suppress(OSError), urllib.request.build_opener(urllib.request.ProxyHandler({})).open(self.uri + path) as r:
            return r.read().decode()
        return None
