"""What to do with a node that its bound does not close: shrink it, and choose where to split it."""

from typing import NamedTuple, Self

import numpy as np

from nominal.arrays import Floats
from nominal.compiled import inlined, routine
from nominal.search.lanes import WIDTH, bits, load, maximum, minimum, store, where
from nominal.search.logistic import sigmoid
from nominal.search.model import Model
from nominal.search.node import Node, choices_left
from nominal.search.relaxation import Relaxation


class Branch(NamedTuple):
    """Split a row's interval at `point`, or tell a level from the others. The distances are to the relaxed solution."""

    variable: int
    point: float
    down: float
    up: float


class History(NamedTuple):
    """Pseudocosts: by variable and direction, the sum of the bound's falls per distance moved, and their number."""

    falls: Floats
    counts: Floats
    chances: Floats
    knobs: Floats

    @classmethod
    def for_node(cls, node: Node, knobs) -> Self:
        return cls(*np.zeros((2, 2 * (len(node.allowed) + len(node.lows)))), np.zeros(len(node.lows)), knobs)


@inlined
def learn(history: History, node: Node, fall: float) -> None:
    entry = int(node.origin[1])
    if entry >= 0:
        history.falls[entry] += fall / node.origin[2]
        history.counts[entry] += 1


@routine
def shrink(model: Model, node: Node, relaxation: Relaxation, gap: float, knobs) -> None:
    """Remove the levels and the utilities that alone would cost the bound its whole gap."""
    for level in range(len(node.allowed)):
        if relaxation.regrets[level] > gap:
            node.allowed[level] = 0.0
    for k in range(0, len(model.weights), WIDTH):
        gain, multiplier = load(relaxation.gains, k), load(relaxation.multipliers, k) - load(relaxation.slopes, k)
        needed, low = load(relaxation.bests, k) - gap, load(node.lows, k)
        shortfall = needed - (gain * load(relaxation.at_lows, k) - multiplier * low)
        if bits(shortfall > 0.0):
            # Up to its peak the term first falls and then rises, so it crosses the level needed only once.
            beyond = where(shortfall > 0.0, load(relaxation.peaks, k), low)
            for _ in range(7):
                middle = 0.5 * (low + beyond)
                short = gain * sigmoid(middle) - multiplier * middle < needed
                low, beyond = where(short, middle, low), where(short, beyond, middle)
            store(node.lows, k, low)
        if knobs[4] > 0:
            ceiling = where(multiplier > 1e-12, (gain * load(relaxation.at_highs, k) - needed) / multiplier + 1e-9, np.inf)
            store(node.highs, k, maximum(minimum(ceiling, load(node.highs, k)), low))


@routine
def choose_branch(model: Model, node: Node, relaxation: Relaxation, history: History, gap: float) -> Branch:
    """Split the row whose relaxation is most wrong, if that explains enough of the gap, and else an attribute."""
    knobs = history.knobs
    for k in range(0, len(node.lows), WIDTH):
        store(history.chances, k, sigmoid(minimum(load(relaxation.activities, k), load(node.highs, k))))
    row, error = _loosest_type(model, node, relaxation, history)
    margin_error = _margin_error(model, node, relaxation, history.chances)
    if max(error, margin_error) > max(knobs[0] * gap, knobs[5] * node.highs[model.types]):
        return _split(model, node, relaxation, row if error >= margin_error else model.types, knobs)
    return _best_level(model, node, relaxation, history, gap)


@inlined
def _loosest_type(model: Model, node: Node, relaxation: Relaxation, history: History) -> tuple[int, float]:
    curves, levels, worst, largest = relaxation.curves, len(node.allowed), 0, 0.0
    for k in range(model.types):
        first, utility = curves.first[levels + k], min(relaxation.activities[k], node.highs[k])
        if utility <= curves.points[levels + k, first + 1] and node.lows[k] < 0:
            chord = curves.slopes[levels + k, first] * (utility - node.lows[k])
            error = chord - relaxation.gains[k] * (history.chances[k] - relaxation.at_lows[k])
            if error > largest:
                worst, largest = k, error
    return worst, largest


@inlined
def _margin_error(model: Model, node: Node, relaxation: Relaxation, chances: Floats) -> float:
    """What the relaxation gains by valuing sales at the top margin, or by ignoring the floor on share."""
    low, high, margin = node.lows[model.types], node.highs[model.types], relaxation.activities[model.types]
    if high - low < 1e-6 * (1 + abs(high)):
        return 0.0
    share = 0.0
    for k in range(model.types):
        share += model.weights[k] * chances[k]
    error = (high - margin) * (share - relaxation.slopes[model.types])
    return max(error, (high - low) * share if share < model.min_share else 0.0)


@inlined
def _split(model: Model, node: Node, relaxation: Relaxation, row: int, knobs) -> Branch:
    low, high = node.lows[row], node.highs[row]
    if row < model.types and low + 1 < knobs[1] < high - 1:
        point = knobs[1]
    else:
        point = min(max(relaxation.activities[row], low + knobs[2] * (high - low)), high - knobs[2] * (high - low))
    return Branch(len(node.allowed) + row, point, 1.0, knobs[9])


@inlined
def _best_level(model: Model, node: Node, relaxation: Relaxation, history: History, gap) -> Branch:
    chosen, highest = -1, -1.0
    knobs, basis, pricing, extra = history.knobs, node.basis, relaxation.pricing, relaxation.regrets
    for level in range(len(extra)):
        extra[level] = 1e-30
    for row, variable in enumerate(basis.basics):
        if variable < len(extra):
            f = node.mix[variable]
            if knobs[8] == 0:
                e = pricing.norms[row] ** -knobs[6]
            else:
                # curvature estimate
                soft = 1e-30
                for slot in range(basis.size[0]):
                    t = basis.tableau[slot, row]
                    v = basis.slots[slot]
                    if v < len(extra):
                        soft += abs(t) * min(abs(t), knobs[10]) / (abs(pricing.prices[slot]) + knobs[8] * gap)
                    else:
                        soft += t * t / (abs(pricing.prices[slot]) * knobs[11] + 1e-3 * gap)
                e = soft ** -knobs[6]
            extra[variable - 1] = extra[variable] = e
    for attribute in range(len(model.starts) - 1):
        choices = choices_left(model, node, attribute)
        for level in range(model.starts[attribute], model.starts[attribute + 1]):
            if choices > 1 and node.allowed[level]:
                down = node.mix[level] * _pseudocost(history, 2 * level)
                up = (1 - node.mix[level]) * _pseudocost(history, 2 * level + 1)
                f = node.mix[level]
                score = ((down + 1e-9) * (up + 1e-9)) ** knobs[7] * (f * (1 - f) + 1e-9) ** (1 - knobs[7]) * extra[level]
                if score > highest or chosen < 0:
                    chosen, highest = level, score
                if choices == 2:
                    break
    return Branch(chosen, 0.5, max(node.mix[chosen], 0.02), max(1 - node.mix[chosen], 0.02))


@inlined
def _pseudocost(history: History, entry: int) -> float:
    return (history.falls[entry] + 1.0) / (history.counts[entry] + 1)


@inlined
def take_branch(model: Model, node: Node, branch: Branch, up: bool) -> None:
    row = branch.variable - len(node.allowed)
    node.origin[1], node.origin[2] = 2 * branch.variable + up, branch.up if up else branch.down
    if row >= 0:
        (node.lows if up else node.highs)[row] = branch.point
        node.origin[1] = -1
    elif up:
        attribute = 0
        while model.starts[attribute + 1] <= branch.variable:
            attribute += 1
        for level in range(model.starts[attribute], model.starts[attribute + 1]):
            node.allowed[level] = level == branch.variable
    else:
        node.allowed[branch.variable] = 0.0
