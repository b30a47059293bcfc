import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit

from master.search.kernels.envelope import CHORD_ERROR, PLACES, set_envelope
from master.search.kernels.simplex import Curves
from tests.master.search.kernels.callable import from_python


@from_python
def _envelope(curves, gain, low, at_low, high, at_high, top):
    set_envelope(curves, 0, gain, low, at_low, high, at_high, top)


@given(low=st.floats(-40, 30), width=st.floats(0.01, 60), beyond=st.sampled_from([0.0, 2.0]), gain=st.floats(0.01, 3))
def test_the_envelope_is_concave_meets_both_ends_and_covers_the_sigmoid(low, width, beyond, gain):
    curves, high = Curves(*np.zeros((3, 1, PLACES)), *np.zeros((2, 1), dtype=np.int64)), low + width
    _envelope(curves, gain, low, expit(low), high, expit(high), high + beyond)
    used = slice(curves.first[0], curves.last[0] + 1)
    points, heights, slopes = (part[0, used] for part in curves[:3])
    assert points[[0, -1]].tolist() == [low, high + beyond]
    assert heights[[0, -1]] == pytest.approx(gain * expit([low, high]))
    assert slopes[:-1] == pytest.approx(np.diff(heights) / np.diff(points), abs=1e-7)
    assert np.all(np.diff(slopes) <= 1e-12)
    utilities = np.linspace(low, high, 500)
    assert np.all(np.interp(utilities, points, heights) >= gain * (expit(utilities) - CHORD_ERROR))
    assert heights == pytest.approx(gain * expit(np.minimum(points, high)))
