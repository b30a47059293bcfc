"""A Lagrangian bound that stays cheap however many types there are.

Put a line above each type's sigmoid. The best completion of the design for the sum of these lines is found attribute
by attribute, and its value is a bound. The lines are tangents at a fractional design, improved by Frank-Wolfe steps.
"""

from typing import NamedTuple, Self

import numpy as np

from master.search.kernels.model import Model
from nominal.arrays import Floats
from nominal.compiled import inlined
from nominal.simd.lanes import WIDTH, Lanes, aligned, load, maximum, minimum, splat, store, total, where
from nominal.simd.logistic import line_above, sigmoid
from nominal.simd.vectors import add_multiple, dot, fill, move_towards

_STEPS = 6


class Ascent(NamedTuple):
    """The caller sets `fixed`, each type's utility so far, and `gains`, what winning it is worth.

    `lowest[a]` and `highest[a]` are the extremes that the attributes from a on can add, and `drift` is what the
    fractional design adds. `regrets` are how far each level scores below the best of its attribute.
    """

    lowest: Floats
    highest: Floats
    top_margins: Floats
    fixed: Floats
    gains: Floats
    drift: Floats
    response: Floats
    slopes: Floats
    at_low: Floats
    at_high: Floats
    scores: Floats
    regrets: Floats

    @classmethod
    def for_model(cls, model: Model) -> Self:
        def onwards(extreme: np.ufunc, table: Floats) -> Floats:
            sums = aligned(len(model.starts), *table.shape[1:])
            sums[:-1] = extreme.reduceat(table, model.starts[:-1])[::-1].cumsum(axis=0)[::-1]
            return sums

        lowest, highest = onwards(np.minimum, model.partworths), onwards(np.maximum, model.partworths)
        top_margins = onwards(np.maximum, model.margins)
        return cls(lowest, highest, top_margins, *aligned(7, len(model.weights)), *np.zeros((2, len(model.margins))))


@inlined
def bound_gain(model: Model, ascent: Ascent, first: int, mix: Floats, margin_slope: float, enough: float) -> float:
    """Bound sum(gains * sigmoid) - margin_slope * (margin below the top) over the attributes from `first` on.

    `mix` is the fractional design, and is improved in place. The steps end once the bound is down to `enough`, or can
    no longer get there.
    """
    _prepare(model, ascent, first, mix)
    bound = np.inf
    for step in range(_STEPS):
        constant = _draw_lines(ascent, first) - margin_slope * ascent.top_margins[first]
        best, current = _respond(model, ascent, first, mix, margin_slope)
        if constant + best < bound:
            bound = constant + best
            for level in range(model.starts[first], len(mix)):
                ascent.regrets[level] = -ascent.scores[level]
        if bound <= enough or (step > 0 and constant + current > enough):
            break
        _advance(model, ascent, first, mix, best - current)
    return bound


@inlined
def _interval(ascent: Ascent, first: int, k: int) -> tuple[Lanes, Lanes, Lanes]:
    """The sign of the gain, and the range of the utility times that sign: a loss is a gain from not buying."""
    sign = where(load(ascent.gains, k) < 0.0, -1.0, 1.0)
    one = sign * (load(ascent.fixed, k) + load(ascent.lowest[first], k))
    other = sign * (load(ascent.fixed, k) + load(ascent.highest[first], k))
    return sign, minimum(one, other), maximum(one, other)


@inlined
def _prepare(model: Model, ascent: Ascent, first: int, mix: Floats) -> None:
    for k in range(0, len(ascent.gains), WIDTH):
        drift = splat(0.0)
        for level in range(model.starts[first], len(mix)):
            drift += mix[level] * load(model.partworths[level], k)
        _, low, high = _interval(ascent, first, k)
        store(ascent.drift, k, drift)
        store(ascent.at_low, k, sigmoid(low))
        store(ascent.at_high, k, sigmoid(high))


@inlined
def _draw_lines(ascent: Ascent, first: int) -> float:
    """Set the slopes, and return the lines' sum where the open attributes add nothing."""
    constant = splat(0.0)
    for k in range(0, len(ascent.gains), WIDTH):
        sign, low, high = _interval(ascent, first, k)
        gain, fixed = load(ascent.gains, k), load(ascent.fixed, k)
        near = sign * (fixed + load(ascent.drift, k))
        slope, intercept = line_above(low, load(ascent.at_low, k), high, load(ascent.at_high, k), near)
        store(ascent.slopes, k, gain * slope)
        constant += minimum(gain, 0.0) + sign * gain * intercept + gain * slope * fixed
    return total(constant)


@inlined
def _respond(model: Model, ascent: Ascent, first: int, mix: Floats, margin_slope: float) -> tuple[float, float]:
    """Score each level against its attribute's best. Returns the scores of the best and of the fractional design."""
    best, current = 0.0, 0.0
    fill(ascent.response, 0.0)
    for attribute in range(first, len(model.starts) - 1):
        highest, chosen = -np.inf, model.starts[attribute]
        for level in range(model.starts[attribute], model.starts[attribute + 1]):
            score = dot(ascent.slopes, model.partworths[level]) + margin_slope * model.margins[level]
            ascent.scores[level] = score
            current += score * mix[level]
            chosen = level if score > highest else chosen
            highest = max(highest, score)
        for level in range(model.starts[attribute], model.starts[attribute + 1]):
            ascent.scores[level] = 0.0 if level == chosen else min(ascent.scores[level] - highest, -1e-300)
        add_multiple(ascent.response, 1.0, model.partworths[chosen])
        best += highest
    return best, current


@inlined
def _advance(model: Model, ascent: Ascent, first: int, mix: Floats, promise: float) -> None:
    """A Newton step towards the best response. The sigmoid's curvature is at most its slope, and mostly far less."""
    curvature = splat(0.0)
    for k in range(0, len(ascent.gains), WIDTH):
        change, slope = load(ascent.response, k) - load(ascent.drift, k), load(ascent.slopes, k)
        curvature += maximum(slope, 0.0 - slope) * change * change
    step = min(3 * max(promise, 0.0) / (total(curvature) + 1e-300), 1.0)
    move_towards(ascent.drift, step, ascent.response)
    for level in range(model.starts[first], len(mix)):
        mix[level] += step * ((ascent.scores[level] == 0) - mix[level])
