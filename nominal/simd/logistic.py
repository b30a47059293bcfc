"""The logistic function and its relatives on lanes of doubles, to a relative error of about 1e-13."""

import math

import numpy as np

from nominal.compiled import inlined
from nominal.simd.lanes import Lanes, into_exponent, maximum, minimum, splat, where

_EXP_SERIES = tuple(1 / math.factorial(power) for power in range(11, -1, -1))
_ATANH_SERIES = tuple(2 / power for power in range(29, 0, -2))
_LOG_2 = math.log(2)
_ROUNDER = 1.5 * 2.0**52 + 1023  # adding it leaves the nearest integer, plus the exponent's bias, in the lowest bits


@inlined
def exp(x: Lanes) -> Lanes:
    clipped = minimum(maximum(x, -700.0), 700.0)
    rounded = clipped * (1 / _LOG_2) + _ROUNDER
    rest = clipped - (rounded - _ROUNDER) * _LOG_2
    series = splat(0.0)
    for coefficient in _EXP_SERIES:
        series = series * rest + coefficient
    return where(x > 700.0, np.inf, series * into_exponent(rounded))


@inlined
def sigmoid(utility: Lanes) -> Lanes:
    return 1.0 / (1.0 + exp(0.0 - utility))


@inlined
def softplus(x: Lanes) -> Lanes:
    """log(1 + exp(x))."""
    small = exp(minimum(x, 0.0 - x))
    ratio = small / (2.0 + small)
    series = splat(0.0)
    for coefficient in _ATANH_SERIES:
        series = series * (ratio * ratio) + coefficient
    return maximum(x, 0.0) + series * ratio


@inlined
def line_above(low: Lanes, at_low: Lanes, high: Lanes, at_high: Lanes, near: Lanes) -> tuple[Lanes, Lanes]:
    """The slope and intercept of a line that lies above the sigmoid on [low, high], and is about lowest at `near`.

    The sigmoid is convex below 0 and concave above. So the chord is valid if it is no steeper than the sigmoid at
    `high`. A tangent at a positive point is valid once it is lifted over the value at `low`.
    """
    chord = (at_high - at_low) / maximum(high - low, 1e-9)
    steepest = where(high > 0.0, at_high * (1.0 - at_high), np.inf)
    depth = maximum(0.0 - low, 0.0)
    touch = maximum(near, depth / (2.0 + 0.22 * depth))  # about where the tangent passes through the value at `low`
    at_touch = sigmoid(touch)
    slope = where(chord < steepest, chord, at_touch * (1.0 - at_touch))
    through = where(chord < steepest, at_high - slope * high, at_touch - slope * touch)
    return slope, maximum(through, at_low - slope * low)
