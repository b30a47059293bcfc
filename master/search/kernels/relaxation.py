"""A node's linear relaxation: the sigmoids' concave envelopes, over fractional designs."""

from typing import NamedTuple, Self

import numpy as np

from master.search.kernels.envelope import PLACES, set_envelope
from master.search.kernels.model import Model
from master.search.kernels.node import Node, Rows, choices_left
from master.search.kernels.simplex import Curves, Pricing, pivot, set_line
from nominal.arrays import Floats
from nominal.compiled import inlined, routine
from nominal.simd.lanes import WIDTH, aligned, load, padded, store
from nominal.simd.logistic import sigmoid
from nominal.simd.vectors import add_multiple, copy


class Relaxation(NamedTuple):
    """Variables are numbered levels first, then rows.

    A row's term is `gains` * sigmoid(z) + `slopes` * z. Less its multiplier times z, it is largest at `peaks` or at an
    end, where it is worth `bests`. `regrets` are how far each level scores below the best of its attribute.
    """

    curves: Curves
    pricing: Pricing
    regrets: Floats
    gains: Floats
    slopes: Floats
    at_lows: Floats
    at_highs: Floats
    multipliers: Floats
    peaks: Floats
    bests: Floats
    activities: Floats

    @classmethod
    def for_node(cls, node: Node) -> Self:
        levels, width = len(node.allowed), len(node.lows)
        curves = Curves(*np.zeros((3, levels + width, PLACES)), *np.zeros((2, levels + width), dtype=np.int64))
        pricing = Pricing(*aligned(5, padded(len(node.basis.slots))), *aligned(6, width))
        return cls(curves, pricing, np.zeros(levels), *aligned(8, width))


@inlined
def set_objective(model: Model, node: Node, relaxation: Relaxation, margin_slope: float) -> float:
    """Value each type at the top margin, less `margin_slope` for each unit below it. Returns the constant part."""
    for k in range(0, len(node.lows), WIDTH):
        store(relaxation.at_lows, k, sigmoid(load(node.lows, k)))
        store(relaxation.at_highs, k, sigmoid(load(node.highs, k)))
    top_margin = node.highs[model.types]
    constant = -margin_slope * top_margin
    for k in range(model.types):
        gain = model.weights[k] * (top_margin - model.existing_values[k])
        relaxation.gains[k] = max(gain, 0.0)
        constant += model.weights[k] * model.existing_values[k] + min(gain, 0.0) * relaxation.at_lows[k]
    relaxation.slopes[model.types] = margin_slope
    return constant


@routine
def set_curves(model: Model, rows: Rows, node: Node, relaxation: Relaxation) -> None:
    curves, levels = relaxation.curves, len(node.allowed)
    for row in range(rows.size):
        low, high = node.lows[row], node.highs[row]
        if row < model.types:
            top = rows.maxima[row] if model.reach > 0 else high
            at_low, at_high = relaxation.at_lows[row], relaxation.at_highs[row]
            set_envelope(curves, levels + row, relaxation.gains[row], low, at_low, high, at_high, top)
        else:
            set_line(curves, levels + row, low, high, relaxation.slopes[row])
    for attribute in range(len(model.starts) - 1):
        first, forced = model.starts[attribute], choices_left(model, node, attribute) == 1
        for level in range(first + 1, model.starts[attribute + 1]):
            set_line(curves, level, node.allowed[level] * forced, node.allowed[level], 0.0)
        if rows.choice_rows[attribute] >= 0:
            set_line(curves, levels + rows.choice_rows[attribute], 1 - node.allowed[first], 1.0, 0.0)


@routine
def refactor(model: Model, rows: Rows, node: Node, relaxation: Relaxation, warm: bool) -> None:
    """Build the tableau from the forms. If `warm`, keep the basis as far as it is still regular."""
    basis, levels, was_basic = node.basis, len(node.allowed), relaxation.curves.first
    for variable in range(len(was_basic)):
        was_basic[variable] = variable >= levels and not warm
    for row in range(rows.size):
        was_basic[basis.basics[row]] |= warm
        basis.basics[row] = levels + row
    copy(basis.row_values, rows.forms[-1])
    size = 0
    for attribute in range(len(model.starts) - 1):
        first, forced = model.starts[attribute], choices_left(model, node, attribute) == 1
        add_multiple(basis.row_values, 1.0, rows.forms[first])
        for level in range(first + 1, model.starts[attribute + 1]):
            copy(basis.tableau[size], rows.forms[level])
            add_multiple(basis.tableau[size], -1.0, rows.forms[first])
            basis.slots[size], basis.slot_values[size] = level, 0.0
            if was_basic[level] or (node.allowed[level] and not forced):
                size += 1
            else:
                add_multiple(basis.row_values, node.allowed[level], basis.tableau[size])
    basis.size[0] = size
    for slot in range(size):
        if was_basic[basis.slots[slot]]:
            largest, chosen = 1e-4, -1
            for row in range(rows.size):
                if not was_basic[basis.basics[row]] and abs(basis.tableau[slot, row]) > largest:
                    largest, chosen = abs(basis.tableau[slot, row]), row
            if chosen >= 0:
                pivot(basis, relaxation.pricing, chosen, slot)


@inlined
def read_solution(model: Model, node: Node, relaxation: Relaxation) -> None:
    """Set the fractional design, and the rows' activities."""
    basis, levels = node.basis, len(node.allowed)
    for level in range(levels):
        node.mix[level] = relaxation.curves.points[level, 1]
    copy(relaxation.activities, node.lows)
    for place in range(len(basis.basics) + basis.size[0]):
        slot = place - len(basis.basics)
        variable = basis.basics[place] if slot < 0 else basis.slots[slot]
        value = basis.row_values[place] if slot < 0 else basis.slot_values[slot]
        if variable < levels:
            node.mix[variable] = min(max(value, 0.0), 1.0)
        else:
            relaxation.activities[variable - levels] = value
    for attribute in range(len(model.starts) - 1):
        rest = 1.0
        for level in range(model.starts[attribute] + 1, model.starts[attribute + 1]):
            rest -= node.mix[level]
        node.mix[model.starts[attribute]] = max(rest, 0.0)
