"""Real processes for the tests: the command, a Ray cluster and an MLflow server, all on loopback."""

import csv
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

ROOT = Path(__file__).parents[2]
PATIENCE = 300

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


class Program:
    """A process of our own, with its output in files."""

    def __init__(self, command, folder, variables):
        self._out, self._err = (folder / f"{secrets.token_hex(4)}.{kind}" for kind in ("out", "err"))
        with self._out.open("w") as out, self._err.open("w") as err:
            self.process = psutil.Popen(list(map(str, command)), cwd=folder, env=variables, stdout=out, stderr=err)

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

    def family(self):
        with suppress(psutil.NoSuchProcess):
            return [self.process, *self.process.children(recursive=True)]
        return []

    def kill(self):
        family = self.family()
        for process in family:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        wait_until(lambda: not any(map(is_running, family)), "killed processes to end")


def robust(*arguments, folder, variables=None, wrapper=()):
    return Program([*wrapper, sys.executable, "-m", "robust", *arguments], folder, variables or plain_environment())


class Cluster:
    """A head and a worker node of one CPU each, with token authentication."""

    def __init__(self, home):
        self.home = home
        self.address, self.dashboard = f"127.0.0.1:{free_port()}", f"http://127.0.0.1:{free_port()}"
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
        self.nodes = []

    def start(self):
        ports = [address.rpartition(":")[2] for address in (self.address, self.dashboard)]
        self._start_node("--head", f"--port={ports[0]}", f"--dashboard-port={ports[1]}")
        self.add_node()

    def add_node(self):
        self._start_node(f"--address={self.address}")

    def kill_node(self):
        self.nodes.pop().kill()

    def actors(self, title, nodes=None):
        """The actors' processes whose title, such as `SolverActor.solve`, starts so."""
        found = []
        for process in (process for node in nodes or self.nodes for process in node.family()):
            with suppress(psutil.Error):
                if " ".join(process.cmdline()).startswith(f"ray::{title}"):
                    found.append(process)
        return found

    def close(self):
        while self.nodes:
            self.kill_node()
        self._deaf.close()

    def _start_node(self, *options):
        any_ports = ["--min-worker-port=0", "--max-worker-port=0", "--dashboard-agent-listen-port=0"]
        command = [sys.executable, "-m", "ray.scripts.scripts", "start", "--block", "--num-cpus=1", *any_ports]
        variables = self.variables | {"PYTHONUNBUFFERED": "1"}
        node = Program([*command, "--object-store-memory=100000000", *options], self.home, variables)
        self.nodes.append(node)
        node.until(lambda: "Ray runtime started" in node.stdout, "the node to start")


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
