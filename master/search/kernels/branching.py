"""Chooses where to split a node that its bound does not close."""

from typing import NamedTuple, Self

import numpy as np

from master.search.kernels.model import Model
from master.search.kernels.node import Node, choices_left, set_branch
from master.search.kernels.relaxation import Relaxation
from nominal.arrays import Floats
from nominal.compiled import inlined, routine
from nominal.simd.lanes import WIDTH, aligned, load, minimum, store
from nominal.simd.logistic import sigmoid

_LOST = -6.0  # a type's first split: below this utility it is lost, and above it is in play
_SMALLEST_ERROR = 1e-4  # as a part of the bound


class Brancher(NamedTuple):
    """Pseudocosts, and scratch space.

    For each level, without and with it, `falls` sums the parts of the gap that branching closed, per distance moved.
    """

    falls: Floats
    counts: Floats
    stiffness: Floats
    chances: Floats

    @classmethod
    def for_node(cls, node: Node) -> Self:
        falls, counts = np.ones((2, len(node.allowed), 2))
        return cls(falls, counts, np.zeros(len(node.allowed)), aligned(len(node.lows)))


@inlined
def learn(brancher: Brancher, node: Node, closed: float) -> None:
    """Note the part of its parent's gap that the branch to this node closed."""
    level, up, relaxed = int(node.branch[0]), int(node.branch[1]), node.branch[2]
    if 0 <= level < len(node.allowed):
        brancher.falls[level, up] += min(max(closed, 0.0), 1.0) / max(abs(up - relaxed), 0.02)
        brancher.counts[level, up] += 1


@routine
def choose_branch(
    model: Model, node: Node, relaxation: Relaxation, brancher: Brancher, bound: float, gap: float, may_split: bool
) -> None:
    """Split the row whose relaxation is most wrong if that explains enough of the gap, and else an attribute.

    Enough is a tenth, or less where the best attribute promises little.
    """
    for k in range(0, len(node.lows), WIDTH):
        store(brancher.chances, k, sigmoid(minimum(load(relaxation.activities, k), load(node.highs, k))))
    row, error = _loosest_type(model, node, relaxation, brancher.chances)
    margin_error = _margin_error(model, node, relaxation, brancher.chances)
    level = _best_level(model, node, relaxation, brancher)
    enough = min(0.1, 0.03 + np.sqrt(_promise(node, brancher, level)))
    if may_split and max(error, margin_error) > max(enough * gap, _SMALLEST_ERROR * abs(bound)):
        row = row if error >= margin_error else model.types
        set_branch(node, len(node.allowed) + row, True, _split_point(model, node, relaxation, row))
    else:
        set_branch(node, level, node.mix[level] > 0.5, node.mix[level])


@inlined
def _loosest_type(model: Model, node: Node, relaxation: Relaxation, chances: Floats) -> tuple[int, float]:
    """The type whose envelope lies furthest above its share at the relaxed solution."""
    curves, levels, loosest, largest = relaxation.curves, len(node.allowed), 0, 0.0
    for k in range(model.types):
        first, utility = curves.first[levels + k], min(relaxation.activities[k], node.highs[k])
        if node.lows[k] < 0 and node.lows[k] < utility <= curves.points[levels + k, first + 1]:
            chord = curves.slopes[levels + k, first] * (utility - node.lows[k])
            error = chord - relaxation.gains[k] * (chances[k] - relaxation.at_lows[k])
            if error > largest:
                loosest, largest = k, error
    return loosest, largest


@inlined
def _margin_error(model: Model, node: Node, relaxation: Relaxation, chances: Floats) -> float:
    """What the relaxation gains by valuing sales at the top margin, or by ignoring the floor on share."""
    low, high, margin = node.lows[model.types], node.highs[model.types], relaxation.activities[model.types]
    if high - low < 1e-6 * (abs(low) + abs(high)) + 1e-300:
        return 0.0
    share = 0.0
    for k in range(model.types):
        share += model.weights[k] * chances[k]
    error = (high - max(margin, low)) * (share - relaxation.slopes[model.types])
    return max(error, (high - low) * share if share < model.min_share else 0.0)


@inlined
def _split_point(model: Model, node: Node, relaxation: Relaxation, row: int) -> float:
    low, high = node.lows[row], node.highs[row]
    if row < model.types and low + 1 < _LOST < high - 1:
        return _LOST
    return min(max(relaxation.activities[row], 0.8 * low + 0.2 * high), 0.2 * low + 0.8 * high)


@inlined
def _best_level(model: Model, node: Node, relaxation: Relaxation, brancher: Brancher) -> int:
    """The open level that promises most. One with a short row in the tableau is costly to move, which counts too."""
    for level in range(len(node.allowed)):
        brancher.stiffness[level] = 1e-9
    for row, variable in enumerate(node.basis.basics):
        if variable < len(node.allowed):
            brancher.stiffness[variable] = 1 / relaxation.pricing.norms[row]
    chosen, highest = -1, 0.0
    for attribute in range(len(model.starts) - 1):
        if choices_left(model, node, attribute) > 1:
            for level in range(model.starts[attribute], model.starts[attribute + 1]):
                merit = _promise(node, brancher, level) * brancher.stiffness[level]
                if node.allowed[level] and (merit > highest or chosen < 0):
                    chosen, highest = level, merit
    return chosen


@inlined
def _promise(node: Node, brancher: Brancher, level: int) -> float:
    """The product of the parts of the gap that the two children are expected to close."""
    without = node.mix[level] * brancher.falls[level, 0] / brancher.counts[level, 0]
    with_it = (1 - node.mix[level]) * brancher.falls[level, 1] / brancher.counts[level, 1]
    return (without + 1e-9) * (with_it + 1e-9)
