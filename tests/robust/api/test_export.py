"""`robust.relaxation_bound`, `robust.export` and `robust.solve_polyhedral`."""

import itertools
import json

import cvxpy as cp
import numpy as np
import pytest
from scipy.special import expit
from typer.testing import CliRunner

import robust
from robust.cli.app import app

JOINT = {"set": "joint", "budget": 2, "relative": 0.3}


def synthetic(seed=0, n=6, scale=2, **sections):
    return {"market": {"synthetic": {"n": n, "types": 4, "scale": scale, "seed": seed}}, **sections}


@pytest.mark.parametrize("seed", range(4))
def test_relaxation_bounds_are_ordered(seed):
    study = synthetic(seed)
    rpt, p, ra, soc = (robust.relaxation_bound(study, name) for name in ("P-RPT", "P", "RA", "SOC"))
    assert robust.solve(study).objective - 1e-6 <= rpt < p < ra
    assert rpt < soc


def test_the_relaxation_of_p_is_the_papers():
    partworths = np.random.default_rng(0).uniform(-3, 3, (4, 6))
    a, x, y = cp.Variable(6), cp.Variable(4), cp.Variable((4, 6), nonneg=True)
    rows = [cp.ExpCone(3 * x - cp.sum(cp.multiply(partworths, y), axis=1), x, 1 - x), a <= 1]
    for k in range(4):
        rows += [y[k] <= a, y[k] <= x[k], y[k] >= x[k] + a - 1]
    expected = cp.Problem(cp.Maximize(cp.sum(x) / 4), rows).solve(cp.CLARABEL)
    assert robust.relaxation_bound(robust.Study.from_arrays(partworths, -3.0)) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("kind", ["product", "joint"])
def test_robust_relaxations_lie_between_the_optimum_and_the_nominal_relaxation(kind):
    study = synthetic(uncertainty=JOINT | {"set": kind})
    assert robust.solve(study).objective <= robust.relaxation_bound(study) < robust.relaxation_bound(synthetic())


def test_the_separation_relaxation_bounds_the_worst_share_from_below():
    study = synthetic(uncertainty=JOINT)
    result = robust.solve(study)
    assert 0 < robust.relaxation_bound(study, "separation", design=result.design) <= result.worst_case + 1e-7


@pytest.mark.parametrize(
    ("name", "uncertainty", "title"),
    [
        *((name, None, name) for name in ("P", "RA", "p-rpt", "SOC")),
        ("gm", None, "Geometric"),
        ("P", JOINT | {"set": "product"}, "P-Robust-Budget"),
        ("P", JOINT, "its optimum is the robust optimum"),
        ("separation", JOINT, "Separation"),
    ],
)
def test_the_command_writes_a_file_that_mosek_reads(name, uncertainty, title, tmp_path):
    mosek = pytest.importorskip("mosek")
    study, out = tmp_path / "study.yaml", tmp_path / "models" / "model.cbf"
    study.write_text(json.dumps(synthetic(n=4, uncertainty=uncertainty, solver={"backend": "mosek"})))
    design = ["--design", "x1=1, x2=0, x3=1, x4=0"] if name == "separation" else []
    outcome = CliRunner().invoke(app, ["export", str(study), "--out", str(out), "--formulation", name, *design])
    assert (outcome.exit_code, outcome.stdout.strip()) == (0, str(out))
    assert title.lower() in out.read_text().splitlines()[0].lower()
    task = mosek.Task()
    task.readdata(str(out))
    assert task.getnumintvar() == (2 * 4 if design else 4)
    assert task.getobjsense() == (mosek.objsense.minimize if design else mosek.objsense.maximize)


@pytest.mark.parametrize(
    ("file", "name", "uncertainty", "message"),
    [
        ("study.yaml", "P", None, "ends in .cbf"),
        ("a.cbf", "Q", None, "Use one of"),
        ("a.cbf", "RA", JOINT, "known partworths only"),
        ("a.cbf", "separation", None, "needs a study with uncertainty.set joint"),
    ],
)
def test_a_refused_export_writes_nothing(file, name, uncertainty, message, tmp_path):
    with pytest.raises(robust.InputError, match=message):
        robust.export(synthetic(uncertainty=uncertainty), tmp_path / file, name)
    assert not list(tmp_path.iterdir())


def hull(vertices):
    """The convex hull of rows of falls (x1 … xn, intercept), with the mixing weights as auxiliary variables."""
    count, width = vertices.shape
    picked = np.eye(2 * width - 1)[[*range(1, 2 * width - 1, 2), -1]]
    equal = np.block([[picked, -vertices.T], [np.zeros((1, 2 * width - 1)), np.ones((1, count))]])
    limits = np.append(np.zeros(width), 1)
    matrix = np.vstack([equal, -equal, np.hstack([np.zeros((count, 2 * width - 1)), -np.eye(count)])])
    return matrix, np.concatenate([limits, -limits, np.zeros(count)])


@pytest.mark.parametrize("margin", [1, -1])
@pytest.mark.parametrize("seed", range(3))
def test_polyhedral_sets_match_brute_force_over_their_vertices(seed, margin):
    rng = np.random.default_rng(seed)
    partworths, vertices = rng.uniform(-2, 2, (3, 4)), rng.uniform(-1, 2, (3, 3, 5))
    values = []
    for a in itertools.product([0, 1], repeat=4):
        shares = expit((partworths @ a)[:, None] - vertices @ [*a, 1])
        values.append((margin * shares).min(axis=1).mean())
    study = robust.Study.from_arrays(partworths, objective={"kind": "profit", "base_margin": margin}, solver={"top": 2})
    polyhedra = [hull(corners) for corners in vertices]
    result = robust.solve_polyhedral(study, polyhedra)
    assert result.status == "optimal"
    assert [entry.objective for entry in result.top] == pytest.approx(sorted(values)[:-3:-1], rel=1e-4)
    assert result.ri >= -0.01
    assert "Robust" in str(result)
    assert robust.relaxation_bound(study, polyhedra=polyhedra) >= max(values) - 1e-6


@pytest.mark.parametrize(
    ("polyhedra", "message"),
    [
        ([], "a list of 4 pairs"),
        ([(np.eye(3), np.ones(3))] * 4, "at least 13 columns"),
        ([(np.eye(13), np.ones(13))] * 4, r"polyhedra\[0\]: it is empty or unbounded"),
        ([(np.eye(13), np.full(13, np.nan))] * 4, "finite"),
    ],
)
def test_bad_polyhedra_are_refused(polyhedra, message):
    with pytest.raises(robust.InputError, match=message):
        robust.solve_polyhedral(synthetic(), polyhedra)


def test_a_floor_that_only_a_rise_meets_leaves_no_nominal_optimum():
    study = robust.Study.from_arrays([[1.0]], intercepts=-1, objective={"min_share": 0.7})
    result = robust.solve_polyhedral(study, [([[0, 0, 1], [0, 0, -1]], [-2, 3])])
    assert (result.status, result.objective) == ("optimal", pytest.approx(1 / (1 + np.exp(-2))))
    assert (result.nominal, result.wcl, result.ri) == (None, None, None)
