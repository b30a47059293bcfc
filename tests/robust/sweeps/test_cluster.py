"""Sweeps on a cluster of two nodes that log to a real MLflow server, while parts of both are killed."""

import json
import os
import signal
import sys
from contextlib import contextmanager, suppress

import pytest

import robust
from robust.records.folder import read_sweep, write_document
from robust.studies.model import load_study
from robust.sweeps.plan import planned
from robust.sweeps.work import Saved
from robust.tracking.database import sqlite_uri
from robust.tracking.store import open_store
from tests.robust.sweeps import counting, harness
from tests.robust.sweeps.harness import read_rows, records, runs_of, wait_until, write_study

pytestmark = [pytest.mark.ray, pytest.mark.slow]


def synthetic(n, types, **sections):
    return {"market": {"synthetic": {"n": n, "types": types, "scale": 5, "seed": 0}}, **sections}


JOINT = {"set": "joint", "budget_per_type": 3, "relative": 0.2}
GRID = synthetic(
    20,
    10,
    uncertainty=JOINT,
    sweep={"uncertainty.budget_per_type": [1, 2, 3], "uncertainty.relative": [0.1, 0.2, 0.3, 0.4]},
)
PARTWORTHS = "none,Fee: Low,Fee: High,Size: S,Size: L\n0,1,-1,0.5,0.2\n0.5,0.3,0,-0.4,0.9\n"
HARD_JOINT = synthetic(60, 10, uncertainty=JOINT | {"relative": 0.4})
COMPARED = ("status", "design", "objective", "bound", "wcl", "ri", "nominal.design")


@pytest.fixture(scope="module")
def services(tmp_path_factory):
    home = tmp_path_factory.mktemp("cluster")
    open_store(sqlite_uri(home / "mlflow.db"))
    cluster, server = harness.Cluster(home), harness.TrackingServer(home)
    server.launch()
    try:
        robust.solve(synthetic(26, 10, uncertainty=JOINT))  # compiles here what the nodes would each compile
        cluster.wait()
        server.wait()
        yield cluster, server
    finally:
        cluster.close()
        server.program.kill()


class Bench:
    """One test's folder and experiment on the shared cluster and server."""

    def __init__(self, services, folder):
        self.cluster, self.server = services
        self.folder, self.out, self.name = folder, folder / "out", folder.name
        self.programs = []

    def robust(self, *arguments):
        variables = self.cluster.variables | {"MLFLOW_TRACKING_URI": self.server.uri}
        self.programs.append(harness.robust(*arguments, folder=self.folder, variables=variables))
        return self.programs[-1]

    def job_command(self, *arguments):
        return self.robust(*arguments, "--address", self.cluster.dashboard)

    def sweep(self, study, *options):
        path = write_study(self.folder, study, self.name)
        return self.robust("sweep", path, "--out", self.out, "--address", self.cluster.address, *options)

    @contextmanager
    def in_mid_sweep(self):
        """Start the grid, and hold its driver at the seventh case, whose checkpoint is a pipe that it waits to read."""
        gate = self.checkpoint_path(GRID, 6)
        os.mkfifo(gate)
        program = self.sweep(GRID)

        def opened():
            with suppress(OSError):
                return os.open(gate, os.O_WRONLY | os.O_NONBLOCK)

        pipe = program.until(opened, "the seventh case")
        assert 0 < len(records(self.out)) <= 6
        yield program
        gate.unlink()
        os.close(pipe)

    def checkpoint_path(self, study, place):
        with planned(load_study(write_study(self.folder, study, self.name))) as plan:
            (self.out / "checkpoints").mkdir(parents=True, exist_ok=True)
            return self.out / "checkpoints" / f"{plan.entries[place].id}.json"

    def outcomes(self):
        return [{key: row[key] for key in COMPARED} for row in read_rows(self.out)]

    def records(self):
        sweep = read_sweep(self.out)
        return [sweep.record(entry.id) for entry in sweep.entries]

    def checkpoint(self):
        """That of the robust solve, once there is one."""
        paths = [path for path in self.out.glob("checkpoints/*.json") if "nominal" not in path.name]
        return json.loads(paths[0].read_text()) if paths else None

    def assert_one_finished_run_per_case(self):
        parents, children = runs_of(self.server.uri, self.name)
        assert [run.info.status for run in parents] == ["FINISHED"]
        assert {run.info.status for run in children} == {"FINISHED"}
        logged = sorted((run.data.tags["case"], run.data.metrics["objective"]) for run in children)
        sweep = read_sweep(self.out)
        assert logged == sorted((entry.label, sweep.record(entry.id).result.objective) for entry in sweep.entries)
        return children


@pytest.fixture
def bench(services, tmp_path):
    bench = Bench(services, tmp_path)
    yield bench
    for program in bench.programs:
        program.kill()
    bench.cluster.set_worker(True)
    wait_until(lambda: not bench.cluster.actors("S"), "the sweep's actors to end")


@pytest.fixture(scope="module")
def undisturbed(services, tmp_path_factory):
    bench = Bench(services, tmp_path_factory.mktemp("undisturbed"))
    bench.sweep(GRID).finish()
    bench.assert_one_finished_run_per_case()
    assert {row["status"] for row in bench.outcomes()} == {"optimal"}
    return bench.outcomes()


def test_killing_a_separation_actor(undisturbed, bench):
    with bench.in_mid_sweep() as program:
        bench.cluster.actors("SeparationActor")[0].kill()
    program.finish()
    assert bench.outcomes() == undisturbed
    bench.assert_one_finished_run_per_case()


def test_killing_a_master_actor(undisturbed, bench):
    with bench.in_mid_sweep() as program:
        for actor in bench.cluster.actors("SolverActor"):
            actor.kill()
    assert "Lost the actor" in program.finish().stderr
    assert bench.outcomes() == undisturbed
    bench.assert_one_finished_run_per_case()


def test_killing_a_worker_node(undisturbed, bench):
    with bench.in_mid_sweep() as program:
        wait_until(lambda: bench.cluster.actors("SolverActor", on_worker=True), "an actor on the worker node")
        bench.cluster.set_worker(False)
    program.finish()
    assert bench.outcomes() == undisturbed
    bench.assert_one_finished_run_per_case()


def test_killing_the_mlflow_server(undisturbed, bench):
    with bench.in_mid_sweep() as program:
        bench.server.program.kill()
    try:
        assert "Run the same command again" in program.finish().stderr
    finally:
        bench.server.launch()
        bench.server.wait()
    assert bench.outcomes() == undisturbed
    solved = bench.records()
    bench.sweep(GRID).finish()
    assert bench.records() == solved
    bench.assert_one_finished_run_per_case()


def test_killing_the_driver(undisturbed, bench):
    with bench.in_mid_sweep() as program:
        solved = list(filter(None, bench.records()))
        program.process.kill()
    program.finish(-signal.SIGKILL)
    bench.sweep(GRID).finish()
    assert bench.outcomes() == undisturbed
    assert all(record in bench.records() for record in solved)
    bench.assert_one_finished_run_per_case()


def test_a_lost_master_continues_with_its_cuts_and_incumbent(bench):
    program = bench.sweep(HARD_JOINT)
    program.until(lambda: (saved := bench.checkpoint()) and saved["master"]["incumbents"]["cuts"], "a checkpoint")
    for actor in bench.cluster.actors("SolverActor"):
        actor.kill()
    program.until(lambda: "Lost the actor" in program.stderr, "the loss to be noticed")
    before = bench.checkpoint()
    program.until(lambda: bench.checkpoint() != before, "the next checkpoint")
    after = bench.checkpoint()
    program.process.terminate()
    program.finish(130)

    cuts = before["master"]["incumbents"]["cuts"]
    assert cuts and after["master"]["incumbents"]["cuts"][: len(cuts)] == cuts
    assert after["history"][:-1] == before["history"] and after["seconds"] > before["seconds"]
    [record] = bench.records()
    assert (record.result.status, record.restarts) == ("interrupted", 1)
    assert record.result.objective >= before["master"]["incumbents"]["ranking"][0][0]
    assert record.result.bound <= before["history"][-1][2]
    assert [run.info.status for runs in runs_of(bench.server.uri, bench.name) for run in runs] == ["KILLED", "KILLED"]

    program = bench.sweep(HARD_JOINT)
    stopped = bench.checkpoint()
    program.until(lambda: bench.checkpoint() != stopped, "the resumed solve")
    program.process.terminate()
    program.finish(130)
    [run] = runs_of(bench.server.uri, bench.name)[1]
    assert bench.records()[0].restarts == run.data.metrics["restarts"] == 1


def test_one_solve_spreads_over_a_node_that_joins_and_survives_its_loss(bench):
    bench.cluster.set_worker(False)
    program = bench.sweep(HARD_JOINT, "--spread")
    program.until(bench.checkpoint, "a checkpoint")
    bench.cluster.set_worker(True)
    program.until(lambda: "on 2 CPUs" in program.stderr, "the new node to be used")
    explorer = bench.cluster.actors("SolverActor", on_worker=True)[0]
    joined = explorer.cpu_times().user  # the clock would run on while a busy machine starves the actor
    program.until(lambda: explorer.cpu_times().user > joined + 6, "work on the new node")
    explorer.kill()
    lost = bench.checkpoint()["seconds"]
    program.until(lambda: bench.checkpoint()["seconds"] > lost + 2, "work after the loss")
    program.process.terminate()
    program.finish(130)
    [record] = bench.records()
    assert record.explorer_actors >= 1 and record.restarts == 0


def test_spread_solves_give_the_same_answers(bench):
    study = synthetic(32, 10, uncertainty=JOINT, sweep={"uncertainty.set": ["product", "joint"]})
    bench.sweep(study, "--spread").finish()
    for case in read_sweep(bench.out):
        alone = robust.solve(robust.Study(**study).with_values(case.values))
        assert case.status == "optimal"
        assert case.result.objective == pytest.approx(alone.objective, rel=1e-4)
        assert case.result.bound >= alone.objective
    assert bench.records()[-1].explorer_actors == 1


def test_the_papers_method_with_micp_separation_agrees_with_the_default(bench):
    solvers = [{"method": "search"}, {"method": "P", "separation": "micp"}]
    uncertainty = {"set": "joint", "budget": 2, "relative": 0.2}
    bench.sweep(
        synthetic(10, 4, uncertainty=uncertainty, sweep={"solver": solvers, "uncertainty.budget": [2, 4]})
    ).finish()
    results = [case.result for case in read_sweep(bench.out)]
    assert {result.status for result in results} == {"optimal"}
    for default, conic in zip(results[:2], results[2:], strict=True):
        assert conic.objective == pytest.approx(default.objective, rel=1e-4)
    conic = [run.data.metrics for run in bench.assert_one_finished_run_per_case() if run.data.params["method"] == "P"]
    assert [metrics["separation_actors"] > 1 for metrics in conic] == [True, True]
    assert all(metrics["cones_saved"] == 4 * metrics["cuts"] - metrics["patterns"] > 0 for metrics in conic)


def test_profit_runners_up_and_weight_shift_run_on_actors(bench):
    objective = {"kind": "profit", "base_margin": 10, "margins": {"x1": {"1": -4}}, "market_size": 1000}
    uncertainty = JOINT | {"weight_shift": 0.1}
    study = synthetic(6, 4, objective=objective, solver={"top": 3}, uncertainty=uncertainty)
    bench.sweep(study | {"sweep": {"objective.min_share": [0, 0.999]}}, "--cpus", 1).finish()
    alone, (row, beyond_reach) = robust.solve(study), read_rows(bench.out)
    assert beyond_reach["status"] == "infeasible" and "min_share" in beyond_reach["conflict"]
    [run] = [run for run in runs_of(bench.server.uri, bench.name)[1] if run.data.tags["status"] == "optimal"]
    assert run.data.params["weight_shift"] == "0.1"
    for key, value in {"total": alone.total, "wcl": alone.wcl, "top.3.objective": alone.top[2].objective}.items():
        assert float(row[key]) == run.data.metrics[key] == value


def test_a_failed_case_spares_the_rest_and_the_next_run_solves_what_failed_is_new_or_has_changed(bench):
    tables = {name: PARTWORTHS.replace("0.2", f"0.2{number}") for number, name in enumerate(("a", "b", "c", "d"))}
    for name, text in tables.items():
        (bench.folder / f"{name}.csv").write_text(text)
    base = {"market": {"partworths": "a.csv"}, "uncertainty": JOINT | {"set": "product"}}
    study = base | {"sweep": {"market.partworths": ["a.csv", "b.csv", "c.csv"]}}
    write_document(bench.checkpoint_path(study, 0), Saved({}, 0.0, [])._asdict())  # no master can continue from this
    bench.sweep(study).finish(1)
    rows, before = read_rows(bench.out), bench.records()
    assert [row["status"] for row in rows] == ["failed", "optimal", "optimal"] and "KeyError" in rows[0]["error"]
    parents, children = runs_of(bench.server.uri, bench.name)
    assert sorted(run.info.status for run in parents + children) == ["FAILED", "FAILED", "FINISHED", "FINISHED"]

    (bench.folder / "b.csv").write_text(tables["b"].replace(",", ";").replace(".", ","))  # only saved another way
    (bench.folder / "c.csv").write_text(tables["c"].replace("0.9", "1.9"))
    bench.sweep(base | {"sweep": {"market.partworths": [f"{name}.csv" for name in tables]}}).finish()
    after = bench.records()
    assert all(record.finished for record in after) and after[1] == before[1]
    assert after[2].result.objective > before[2].result.objective
    children = runs_of(bench.server.uri, bench.name)[1]
    assert sorted(run.data.tags["case"][-5] for run in children) == ["a", "b", "c", "c", "d"]
    assert {run.info.status for run in children} == {"FINISHED"}


def test_a_thousand_cases_share_one_copy_of_the_draws_and_one_solve_of_each_draw(bench):
    # No store answers here, as a thousand runs would only take time.
    variables = bench.cluster.variables | {"MLFLOW_TRACKING_URI": "nonesuch://store"}
    command = [sys.executable, "-m", "tests.robust.sweeps.counting", bench.cluster.address, 1000]
    bench.programs.append(program := harness.Program(command, bench.folder, variables))
    sent = json.loads(program.finish().stdout)
    assert (sent["forecasts"], sent["orders_that_solve_the_draws"], sent["stored_arrays"]) == (1000, 1, 1)
    assert sent["largest_order"] < 8 * counting.DRAWS * counting.TYPES * len(counting.COLUMNS) / 2
    assert sent["writable"] and sent["one_copy"] and sent["passed_on"] and sent["still_joined"]


def test_a_job_takes_its_data_along_logs_to_mlflow_and_is_fetched(bench):
    table = bench.folder / "partworths.csv"
    table.write_text(PARTWORTHS)
    study = {"market": {"partworths": str(table)}, "uncertainty": JOINT, "sweep": {"uncertainty.relative": [0.2, 0.4]}}
    alone = robust.solve(study)
    job = bench.job_command("submit", write_study(bench.folder, study, bench.name)).finish().stdout.strip()
    table.unlink()

    assert "[2/2]" in bench.job_command("logs", job, "--follow").finish().stdout
    assert f"{job}  SUCCEEDED" in bench.job_command("status").finish().stdout
    bench.job_command("fetch", job, "--out", bench.out).finish()
    assert float(read_rows(bench.out)[0]["objective"]) == alone.objective
    assert (bench.out / "report.html").exists()
    bench.assert_one_finished_run_per_case()


def test_stopping_a_job_leaves_no_run_running(bench):
    study = write_study(bench.folder, harness.ENDLESS, bench.name)
    job = bench.job_command("submit", study, "--out", bench.out).finish().stdout.strip()
    wait_until(lambda: list(bench.out.glob("checkpoints/*.json")), "a checkpoint")
    assert "STOPPED" in bench.job_command("stop", job).finish().stdout
    assert [run.info.status for runs in runs_of(bench.server.uri, bench.name) for run in runs] == ["KILLED", "KILLED"]
    assert "has no job nonesuch" in bench.job_command("status", "nonesuch").finish(2).stderr


def test_the_cluster_refuses_a_user_without_its_token(bench):
    study, variables = write_study(bench.folder, synthetic(4, 2)), bench.cluster.variables | {"RAY_AUTH_TOKEN": "other"}
    for command, address in (("sweep", bench.cluster.address), ("submit", bench.cluster.dashboard)):
        program = harness.robust(command, study, "--address", address, folder=bench.folder, variables=variables)
        assert "wants its token" in program.finish(2).stderr


def test_the_ui_is_served_on_loopback_alone(services):
    server = services[1]
    assert "<title>MLflow</title>" in server.get("/")
    sockets = [socket for process in harness.family(server.program.process) for socket in process.net_connections()]
    assert {socket.laddr.ip for socket in sockets if socket.status == "LISTEN"} == {"127.0.0.1"}
