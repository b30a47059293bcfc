"""The bound of a node, recomputed from the multipliers that the simplex proposes.

For any multipliers mu, the value of every design in the node is at most

    sum over rows of  max over the row's interval of (its term - mu z)  +  max over the node's designs of sum(mu form).

Both parts have closed forms. A type's worst-case utility is at most its form, so there mu must not be negative.
"""

import numpy as np

from master.search.kernels.model import Model
from master.search.kernels.node import Node, Rows
from master.search.kernels.relaxation import Relaxation
from nominal.compiled import inlined, routine
from nominal.simd.lanes import WIDTH, bits, load, maximum, minimum, splat, store, total, where
from nominal.simd.logistic import sigmoid
from nominal.simd.vectors import dot, fill


@routine
def lagrangian(model: Model, rows: Rows, node: Node, relaxation: Relaxation) -> float:
    """The bound for the simplex's multipliers, less the objective's constant."""
    _read_multipliers(model, rows, node, relaxation)
    multipliers, regrets = relaxation.multipliers, relaxation.regrets
    bound = _best_terms(model, node, relaxation) + dot(multipliers, rows.forms[-1])
    for attribute in range(len(model.starts) - 1):
        best = -np.inf
        for level in range(model.starts[attribute], model.starts[attribute + 1]):
            regrets[level] = dot(multipliers, rows.forms[level]) if node.allowed[level] else -np.inf
            best = max(best, regrets[level])
        for level in range(model.starts[attribute], model.starts[attribute + 1]):
            regrets[level] = best - regrets[level]
        bound += best
    return bound if np.isfinite(bound) else np.inf


@inlined
def _read_multipliers(model: Model, rows: Rows, node: Node, relaxation: Relaxation) -> None:
    basis, multipliers, levels = node.basis, relaxation.multipliers, len(node.allowed)
    fill(multipliers, 0.0)
    for row, variable in enumerate(basis.basics):
        if variable >= levels:
            multipliers[variable - levels] = relaxation.pricing.row_slopes[row]
    for slot in range(basis.size[0]):
        if basis.slots[slot] >= levels:
            multipliers[basis.slots[slot] - levels] = -relaxation.pricing.prices[slot]
    for row in range(model.types + 1 + len(model.rule_limits), rows.size):
        multipliers[row] = 0.0  # one level per attribute is enforced exactly
    if model.reach > 0:
        for k in range(model.types):
            multipliers[k] = max(multipliers[k], 0.0)


@inlined
def _best_terms(model: Model, node: Node, relaxation: Relaxation) -> float:
    """The sigmoid less a line has one local maximum at most: where the slopes agree, at a positive utility."""
    for k in range(model.types):
        slope = relaxation.multipliers[k] / relaxation.gains[k]
        relaxation.peaks[k] = np.inf if slope <= 0 else 0.0
        if 0 < slope < 0.25 and node.highs[k] > 0:
            root = 1 + np.sqrt(1 - 4 * slope)
            relaxation.peaks[k] = np.log(root * root / (4 * slope))
    terms = splat(0.0)
    for k in range(0, len(node.lows), WIDTH):
        gain, slope = load(relaxation.gains, k), load(relaxation.slopes, k) - load(relaxation.multipliers, k)
        low, high = load(node.lows, k), load(node.highs, k)
        peak = minimum(maximum(load(relaxation.peaks, k), low), high)
        ends = maximum(
            gain * load(relaxation.at_lows, k) + slope * low, gain * load(relaxation.at_highs, k) + slope * high
        )
        best = maximum(ends, gain * sigmoid(peak) + slope * peak)
        store(relaxation.peaks, k, peak)
        store(relaxation.bests, k, best)
        terms += best
    return total(terms)


@routine
def shrink(model: Model, node: Node, relaxation: Relaxation, gap: float) -> None:
    """Remove the levels and the utilities that alone would cost the bound its whole gap."""
    if gap == np.inf:
        return
    for level in range(len(node.allowed)):
        if relaxation.regrets[level] > gap:
            node.allowed[level] = 0.0
    for k in range(0, len(model.weights), WIDTH):
        gain, multiplier = load(relaxation.gains, k), load(relaxation.multipliers, k) - load(relaxation.slopes, k)
        best, low = load(relaxation.bests, k), load(node.lows, k)
        needed = best - gap - 1e-12 * maximum(best, 0.0 - best)
        is_short = gain * load(relaxation.at_lows, k) - multiplier * low < needed
        if bits(is_short):
            # Up to its peak the term first falls and then rises, so it crosses the level needed only once.
            beyond = where(is_short, load(relaxation.peaks, k), low)
            for _ in range(7):
                middle = 0.5 * (low + beyond)
                is_short = gain * sigmoid(middle) - multiplier * middle < needed
                low, beyond = where(is_short, middle, low), where(is_short, beyond, middle)
            store(node.lows, k, low)
        ceiling = where(multiplier > 0.0, (gain * load(relaxation.at_highs, k) - needed) / multiplier, np.inf)
        store(node.highs, k, maximum(minimum(ceiling, load(node.highs, k)), low))
