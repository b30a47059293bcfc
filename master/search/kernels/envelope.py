"""The concave envelope of the sigmoid on an interval, as a piecewise-linear curve for the simplex."""

import numpy as np

from master.search.kernels.simplex import Curves
from nominal.compiled import inlined

# Two unused places stand before the grid and three after it, for the interval's ends and the infinite slopes.
_GRID = np.array([0, 0.5, 1, 1.4, 1.8, 2.2, 2.6, 3, 3.5, 4, 4.6, 5.3, 6.1, 7, 8, 9.2, 10.6, 12.5, 15, 19, 25])
_POINTS = np.concatenate(([-np.inf] * 2, _GRID, [np.inf] * 3))
_VALUES = 1 / (1 + np.exp(-_POINTS))
_SLOPES = np.concatenate(([0.0] * 2, np.diff(_VALUES[2:-3]) / np.diff(_GRID), [0.0] * 4))
PLACES = len(_POINTS)
CHORD_ERROR = 2.5e-3
"""The most by which the sigmoid rises above a chord of the grid."""


@inlined
def set_envelope(
    curves: Curves, variable: int, gain: float, low: float, at_low: float, high: float, at_high: float, top: float
) -> None:
    """A chord from `low` to the grid point where the envelope touches, the grid up to `high`, then flat up to `top`."""
    points, heights, slopes = curves.points[variable], curves.heights[variable], curves.slopes[variable]
    start = 2
    while _POINTS[start] < high - 1e-6 and (
        _POINTS[start] <= low + 1e-6 or _VALUES[start] - at_low < (_POINTS[start] - low) * _SLOPES[start]
    ):
        start += 1
    first = last = start - 1
    points[first], heights[first], slopes[first - 1] = low, gain * at_low, np.inf
    while _POINTS[last + 1] < high - 1e-6:
        last += 1
        points[last], heights[last], slopes[last] = _POINTS[last], gain * _VALUES[last], gain * _SLOPES[last]
    if last > first:
        slopes[first] = gain * (_VALUES[start] - at_low) / (_POINTS[start] - low)
    closing = (gain * at_high - heights[last]) / max(high - points[last], 1e-12)
    slopes[last] = min(closing, slopes[last - 1])
    last += 1
    points[last], heights[last] = high, gain * at_high
    if top > high:
        slopes[last] = 0.0
        last += 1
        points[last], heights[last] = top, gain * at_high
    slopes[last] = -np.inf
    curves.first[variable], curves.last[variable] = first, last
