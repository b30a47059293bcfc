import numba
import numpy as np
import pytest
from scipy.special import expit

from nominal.simd.lanes import WIDTH, load, store
from nominal.simd.logistic import line_above, sigmoid, softplus


@numba.njit
def tabulate(utilities, lows, highs, out):
    for k in range(0, len(utilities), WIDTH):
        utility, low, high = load(utilities, k), load(lows, k), load(highs, k)
        slope, intercept = line_above(low, sigmoid(low), high, sigmoid(high), utility)
        store(out[0], k, sigmoid(utility))
        store(out[1], k, softplus(utility))
        store(out[2], k, slope)
        store(out[3], k, intercept)


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(0)
    utilities, *ends = rng.uniform(-1, 1, (3, 4000)) * rng.choice([0.01, 2, 10, 60, 1000], (3, 4000))
    lows, highs = np.sort(ends, axis=0)
    out = np.empty((4, 4000))
    tabulate(utilities, lows, highs, out)
    return utilities, lows, highs, *out


def test_sigmoid_and_softplus_are_precise(table):
    utilities, _, _, sigmoids, softpluses, _, _ = table
    np.testing.assert_allclose(sigmoids, expit(utilities), rtol=2e-13, atol=1e-300)
    np.testing.assert_allclose(softpluses, np.logaddexp(0, utilities), rtol=2e-13, atol=1e-300)


def test_the_line_lies_above_the_sigmoid_on_its_interval(table):
    _, lows, highs, _, _, slopes, intercepts = table
    points = np.vstack([np.linspace(lows, highs, 50), np.linspace(-15, 15, 300)[:, None].clip(lows, highs)])
    assert (intercepts + slopes * points - expit(points)).min() > -1e-12
