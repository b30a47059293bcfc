import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from master.search.kernels.simplex import Basis, Curves, Pricing, optimise, reprice
from nominal.simd.lanes import WIDTH, aligned
from tests.master.search.kernels.callable import from_python


@from_python
def _solve(curves, basis, pricing, columns):
    reprice(curves, basis, pricing, columns)
    return optimise(curves, basis, pricing, -np.inf)


def concave_curves(rng, ranges):
    """Three segments for each variable."""
    curves = Curves(*np.zeros((3, len(ranges), 6)), np.ones(len(ranges), np.int64), np.full(len(ranges), 4))
    for variable, (low, high) in enumerate(ranges):
        points, slopes = np.linspace(low, high, 4), -np.sort(-rng.normal(size=3))
        curves.points[variable, 1:5], curves.slopes[variable, :5] = points, [np.inf, *slopes, -np.inf]
        curves.heights[variable, 2:5] = np.cumsum(slopes * np.diff(points))
    return curves


def optimum_by_linear_program(curves, matrix):
    """One variable for each segment's use."""
    links = np.hstack([matrix, -np.eye(len(matrix))])
    lengths = np.diff(curves.points[:, 1:5]).ravel()
    answer = linprog(
        -curves.slopes[:, 1:4].ravel(),
        A_eq=links.repeat(3, axis=1),
        b_eq=-links @ curves.points[:, 1],
        bounds=np.column_stack([0 * lengths, lengths]),
    )
    return -answer.fun


@given(seed=st.integers(0, 10**6), rows=st.integers(1, WIDTH), columns=st.integers(1, WIDTH))
def test_the_simplex_reaches_the_optimum_of_a_linear_program(seed, rows, columns):
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(rows, columns))
    inside = matrix @ rng.random(columns)
    curves = concave_curves(
        rng, [(0, 1)] * columns + [(at - rng.random() - 0.1, at + rng.random() + 0.1) for at in inside]
    )
    variables, tableau = np.arange(columns + rows), aligned(columns, WIDTH)
    tableau[:, :rows] = matrix.T
    places = np.ones(columns + rows, np.int64)
    basis = Basis(np.array([columns]), variables[columns:], variables[:columns], places, *aligned(2, WIDTH), tableau)
    _solve(curves, basis, Pricing(*aligned(11, WIDTH)), columns)
    values = np.empty(columns + rows)
    values[basis.basics], values[basis.slots] = basis.row_values[:rows], basis.slot_values[:columns]
    assert values[columns:] == pytest.approx(matrix @ values[:columns], abs=1e-7)
    assert np.all((curves.points[:, 1] - 1e-6 <= values) & (values <= curves.points[:, 4] + 1e-6))
    reached = sum(map(np.interp, values, curves.points[:, 1:5], curves.heights[:, 1:5]))
    assert reached == pytest.approx(optimum_by_linear_program(curves, matrix), abs=1e-5)
