"""All of the MOSEK back end that needs no licence. The tests that solve are parametrised by back end elsewhere."""

import sys
from contextlib import nullcontext

import numpy as np
import pytest

import robust
from master.conic import formulate
from nominal.conic.backends.contract import Solutions
from nominal.conic.cbf import cbf_lines
from nominal.conic.coding import Coding
from nominal.conic.odds_tree import odds_tree
from nominal.errors import UnsupportedError
from tests import brute_force
from tests.conic_programs import mosek_can_solve
from tests.random_tasks import random_task

mosek = pytest.importorskip("mosek")
from nominal.conic.backends.mosek import Mosek, build_task, licence_probe  # noqa: E402

TASK = random_task(2, rules=False, attributes=4, types=3, scale=1)
PROBLEM = TASK.problem
BEST = max(brute_force.all_designs(PROBLEM), key=lambda design: brute_force.nominal_score(PROBLEM, design))
OPTIMUM = brute_force.best_values(TASK)[0]
BITS = Coding(PROBLEM.space).bits(BEST)
STUDY = {"market": {"synthetic": {"n": 4, "types": 2, "scale": 1, "seed": 0}}}


def point_of(name, excess=0.0):
    """The formulation and its point at the best design, worked out by hand, with `excess` added to each probability."""
    program, a, u = formulate(name, TASK, (), ()), np.array(BITS), PROBLEM.utilities(BEST)[:, 0]
    x, softplus = 1 / (1 + np.exp(-u)) + excess, np.log1p(np.exp(u))
    values = {"a": a, "x": x, "y": np.outer(x, a), "w": u * x, "u": u, "softplus": softplus}
    values |= {"entropy": -x * np.log(x), "entropy'": -(1 - x) * np.log(1 - x)}
    values |= {"term": np.exp(-softplus), "term'": np.exp(u - softplus)}
    attributes = np.repeat(np.arange(4), PROBLEM.space.level_counts - 1)
    b = np.outer(a, a)[attributes[:, None] < attributes]
    levels = np.isin(np.arange(PROBLEM.space.levels), PROBLEM.space.columns(BEST))
    values |= {"b": b, "z": np.outer(x, b), "phi": np.outer(u * x, levels)}
    tree, values["r"] = odds_tree(PROBLEM), np.zeros((3, 7))
    np.put_along_axis(values["r"], tree.leaves, np.exp(tree.exponents[:, levels]), axis=1)
    for node in (2, 1, 0):
        values["r"][:, node] = np.sqrt(values["r"][:, 2 * node + 1] * values["r"][:, 2 * node + 2])
    point = np.full(program.variables, np.nan)
    for variable, columns in program.columns.items():
        point[columns] = values[variable]
    return program, point


def judged(task, point):
    """MOSEK's own objective and largest violation at the point."""
    rows = [task.getarow(row) for row in range(task.getnumcon())]
    task.putxx(mosek.soltype.itr, point)
    task.putxcslice(mosek.soltype.itr, 0, len(rows), [point[list(columns)] @ entries for _, columns, entries in rows])
    info = task.getsolutioninfonew(mosek.soltype.itr)
    return info[0], max(info[1], info[2], info[5])


@pytest.mark.parametrize(
    ("name", "cones"), [("P", 3), ("RA", 12), ("P-RPT", 3 + 3 * PROBLEM.space.levels), ("SOC", 12)]
)
def test_the_task_has_the_papers_cones_and_binaries(name, cones):
    task = build_task(formulate(name, TASK, (), ()))
    kind = mosek.domaintype.rquadratic_cone if name == "SOC" else mosek.domaintype.primal_exp_cone
    assert [task.getdomaintype(task.getaccdomain(cone)) for cone in range(task.getnumacc())] == [kind] * cones
    assert task.getnumintvar() == sum(PROBLEM.space.level_counts - 1)
    assert task.getobjsense() == mosek.objsense.maximize


@pytest.mark.parametrize("file", [None, "mosek.ptf", "mosek.task", "ours.cbf"])
@pytest.mark.parametrize("name", ["P", "RA", "P-RPT", "SOC"])
def test_the_optimal_point_is_feasible_and_a_wrong_one_is_not(name, file, tmp_path):
    program, point = point_of(name)
    task = build_task(program)
    if file == "ours.cbf":
        (tmp_path / file).write_text("\n".join(cbf_lines(program)))
    elif file:
        task.writedata(str(tmp_path / file))
    if file:
        task = mosek.Task()
        task.readdata(str(tmp_path / file))
    assert task.getnumintvar() == len(BITS)
    assert judged(task, point) == pytest.approx((OPTIMUM, 0), abs=1e-7)
    assert judged(task, point_of(name, excess=0.02)[1])[1] > 1e-4


def test_limits_cutoff_and_exclusions_are_passed_on():
    program, point = point_of("P")
    solver, solutions = Mosek(program, gap=0.003, threads=3), Solutions()
    solutions.allow(50)
    task = solver.task(OPTIMUM - 0.01, solutions)
    assert task.getdouparam(mosek.dparam.mio_tol_rel_gap) == 0.003
    assert task.getintparam(mosek.iparam.num_threads) == 3
    assert 0 < task.getdouparam(mosek.dparam.mio_max_time) <= 50
    assert judged(task, point)[1] < 1e-7
    assert judged(solver.task(OPTIMUM + 0.01, solutions), point)[1] == pytest.approx(0.01, abs=1e-5)
    assert judged(solver.task(-np.inf, Solutions([BITS])), point)[1] == pytest.approx(1)


def test_the_licence_is_tried_on_a_cone_and_no_task_keeps_its_token():
    probe = licence_probe()
    assert probe.getdomaintype(probe.getaccdomain(0)) == mosek.domaintype.primal_exp_cone and probe.getnumintvar() == 1
    assert judged(probe, np.array([1, 0.5, 0.1]))[1] == 0
    for task in (probe, Mosek(point_of("P")[0], 1e-4, 1).task(0.0, Solutions())):
        assert task.getintparam(mosek.iparam.cache_license) == mosek.onoffkey.off


@pytest.mark.parametrize("status", ["prim_infeas", "prim_infeas_or_unbounded", "unknown"])
def test_only_a_proof_that_no_point_is_left_brings_the_bound_down(status, monkeypatch):
    answers = {"optimize": mosek.rescode.ok, "solutiondef": True, "getsolsta": mosek.solsta.unknown}
    for name, answer in (answers | {"getprosta": getattr(mosek.prosta, status)}).items():
        monkeypatch.setattr(mosek.Task, name, lambda *_, answer=answer: answer)
    solver, solutions = Mosek(point_of("P")[0], 1e-4, 1), Solutions()
    with pytest.raises(UnsupportedError, match="without an answer") if status == "unknown" else nullcontext():
        solver.improve(0.9, solutions)
    assert solutions.bound == (np.inf if status == "unknown" else 0.9)


@pytest.mark.skipif(mosek_can_solve(), reason="there is a licence")
def test_a_missing_licence_is_refused_before_any_work(monkeypatch):
    monkeypatch.setattr("robust.api.solve.solve_case", lambda *_: pytest.fail("work began"))
    with pytest.raises(robust.InputError, match=r"solver\.backend: MOSEK has no usable licence.*highs"):
        robust.solve(STUDY | {"solver": {"method": "P", "backend": "mosek"}})


def test_a_missing_package_is_refused(monkeypatch):
    monkeypatch.setitem(sys.modules, "mosek", None)
    monkeypatch.delitem(sys.modules, "nominal.conic.backends.mosek")
    with pytest.raises(robust.InputError, match="pip install mosek"):
        robust.solve(STUDY | {"solver": {"method": "P", "backend": "mosek"}})
