"""A small dense dual simplex for a sum of concave, piecewise-linear functions of bounded variables.

It only proposes multipliers. Its answers are never trusted, so rounding errors cost time and nothing else.
"""

from typing import NamedTuple

import numpy as np

from nominal.arrays import Floats, Ints
from nominal.compiled import inlined, routine
from nominal.simd.lanes import WIDTH, load, maximum, splat, store, where
from nominal.simd.vectors import add_multiple, argmin, copy, dot, fill

_PIVOT_TOLERANCE = 1e-7
_FEASIBILITY_TOLERANCE = 1e-7
_MOST_PIVOTS = 300


class Curves(NamedTuple):
    """Variable v has the breakpoints `points[v, first[v]]` to `points[v, last[v]]`, and `slopes[v, p]` after point p.

    `heights` are its values there. The slope is +inf before the first point and -inf after the last.
    """

    points: Floats
    heights: Floats
    slopes: Floats
    first: Ints
    last: Ints


class Basis(NamedTuple):
    """Each row holds a basic variable, and each of the first `size[0]` slots a non-basic one.

    `tableau[slot, row]` is how the one changes with the other. A non-basic variable rests at the breakpoint
    `places[v]`, and a basic one is priced on the segment that starts there.
    """

    size: Ints
    basics: Ints
    slots: Ints
    places: Ints
    row_values: Floats
    slot_values: Floats
    tableau: Floats


class Pricing(NamedTuple):
    """Scratch space. A slot's price is what the basic variables gain when it grows."""

    prices: Floats
    left_slopes: Floats
    right_slopes: Floats
    rates: Floats
    ratios: Floats
    row_slopes: Floats
    row_lows: Floats
    row_highs: Floats
    norms: Floats
    urgencies: Floats
    column: Floats


@inlined
def set_line(curves: Curves, variable: int, low: float, high: float, slope: float) -> None:
    points, slopes = curves.points[variable], curves.slopes[variable]
    curves.first[variable], curves.last[variable] = 1, 2
    points[1], points[2] = low, high
    curves.heights[variable, 1], curves.heights[variable, 2] = slope * low, slope * high
    slopes[0], slopes[1], slopes[2] = np.inf, slope, -np.inf


@routine
def reprice(curves: Curves, basis: Basis, pricing: Pricing, levels: int) -> None:
    """Adapt to changed curves: rest each non-basic variable where its price suits it, and drop fixed levels."""
    for row, variable in enumerate(basis.basics):
        basis.places[variable] = min(max(basis.places[variable], curves.first[variable]), curves.last[variable] - 1)
        _note_row(curves, basis, pricing, row)
    fill(pricing.norms, 1.0)
    for slot in range(basis.size[0] - 1, -1, -1):
        variable, column = basis.slots[slot], basis.tableau[slot]
        price, slopes = dot(pricing.row_slopes, column), curves.slopes[variable]
        place = min(max(basis.places[variable], curves.first[variable]), curves.last[variable])
        while slopes[place] + price > 0:
            place += 1
        while slopes[place - 1] + price < 0:
            place -= 1
        pricing.prices[slot] = price
        _rest(curves, basis, pricing, slot, place)
        is_fixed = curves.points[variable, curves.first[variable]] == curves.points[variable, curves.last[variable]]
        if is_fixed and variable < levels:
            _drop(basis, pricing, slot)
        else:
            for k in range(0, len(column), WIDTH):
                store(pricing.norms, k, load(pricing.norms, k) + load(column, k) * load(column, k))


@inlined
def _note_row(curves: Curves, basis: Basis, pricing: Pricing, row: int) -> None:
    variable = basis.basics[row]
    place = basis.places[variable]
    pricing.row_slopes[row] = curves.slopes[variable, place]
    pricing.row_lows[row], pricing.row_highs[row] = curves.points[variable, place], curves.points[variable, place + 1]


@inlined
def _rest(curves: Curves, basis: Basis, pricing: Pricing, slot: int, place: int) -> None:
    """Move a non-basic variable to a breakpoint, and the basic ones with it."""
    variable = basis.slots[slot]
    change = curves.points[variable, place] - basis.slot_values[slot]
    if change != 0:
        add_multiple(basis.row_values, change, basis.tableau[slot])
    basis.places[variable], basis.slot_values[slot] = place, curves.points[variable, place]
    pricing.left_slopes[slot] = curves.slopes[variable, place - 1]
    pricing.right_slopes[slot] = curves.slopes[variable, place]


@inlined
def _drop(basis: Basis, pricing: Pricing, slot: int) -> None:
    basis.size[0] -= 1
    end = basis.size[0]
    copy(basis.tableau[slot], basis.tableau[end])
    basis.slots[slot], basis.slot_values[slot] = basis.slots[end], basis.slot_values[end]
    pricing.prices[slot] = pricing.prices[end]
    pricing.left_slopes[slot], pricing.right_slopes[slot] = pricing.left_slopes[end], pricing.right_slopes[end]


@routine
def optimise(curves: Curves, basis: Basis, pricing: Pricing, enough: float) -> int:
    """Pivot to the optimum, or until the dual objective is down to `enough`. Returns the number of steps."""
    allowance = _dual_objective(curves, basis, pricing) - enough
    for steps in range(_MOST_PIVOTS):
        row = _most_violated(basis, pricing)
        if row < 0 or allowance <= 0:
            return steps
        allowance = _repair(curves, basis, pricing, row, allowance)
    return _MOST_PIVOTS


@inlined
def _dual_objective(curves: Curves, basis: Basis, pricing: Pricing) -> float:
    """The objective with each basic variable's segment extended. Variables that were dropped must be worth 0."""
    objective = 0.0
    for row, variable in enumerate(basis.basics):
        beyond = basis.row_values[row] - pricing.row_lows[row]
        objective += curves.heights[variable, basis.places[variable]] + pricing.row_slopes[row] * beyond
    for variable in basis.slots[: basis.size[0]]:
        objective += curves.heights[variable, basis.places[variable]]
    return objective


@inlined
def _most_violated(basis: Basis, pricing: Pricing) -> int:
    for k in range(0, len(pricing.norms), WIDTH):
        value = load(basis.row_values, k)
        excess = maximum(value - load(pricing.row_highs, k), load(pricing.row_lows, k) - value)
        store(
            pricing.urgencies,
            k,
            where(excess > _FEASIBILITY_TOLERANCE, (0.0 - excess) * excess / load(pricing.norms, k), 0.0),
        )
    row = argmin(pricing.urgencies, len(pricing.urgencies))
    return row if pricing.urgencies[row] < 0 else -1


@inlined
def _repair(curves: Curves, basis: Basis, pricing: Pricing, row: int, allowance: float) -> float:
    """One long dual step: change the row's slope, passing breakpoints, until its variable is back on its segment.

    Returns what is left of the allowance. An infeasible row uses it up.
    """
    variable, start = basis.basics[row], pricing.row_slopes[row]
    side = 1 if basis.row_values[row] > pricing.row_highs[row] else -1
    _list_ratios(basis, pricing, row, side)
    step, entering = 0.0, -1
    while True:
        place = basis.places[variable]
        excess = side * (basis.row_values[row] - curves.points[variable, place + (side > 0)])
        slot = argmin(pricing.ratios, basis.size[0])
        own = side * (start - curves.slopes[variable, place + side])
        reach = max(min(own, pricing.ratios[slot]), step)
        if not (reach < np.inf and (reach - step) * excess < allowance):
            step, allowance = step + allowance / excess, 0.0
            break
        step, allowance = reach, allowance - (reach - step) * excess
        if own <= pricing.ratios[slot]:
            basis.places[variable] += side
            if side * (basis.row_values[row] - curves.points[variable, place + side + (side > 0)]) <= 0:
                break
        elif not _pass_breakpoint(curves, basis, pricing, slot, excess):
            entering = slot
            break
    add_multiple(pricing.prices, step, pricing.rates)
    if entering >= 0:
        _exchange(curves, basis, pricing, row, entering, side, side * step - start)
    else:
        _note_row(curves, basis, pricing, row)
        pricing.row_slopes[row] = start - side * step
    return allowance


@inlined
def _list_ratios(basis: Basis, pricing: Pricing, row: int, side: int) -> None:
    """For each slot, the step at which its price makes it want to move."""
    fill(pricing.rates, 0.0)
    for slot in range(basis.size[0]):
        pricing.rates[slot] = -side * basis.tableau[slot, row]
    for k in range(0, max(basis.size[0], 1), WIDTH):
        rate = load(pricing.rates, k)
        slope = where(rate > 0.0, load(pricing.right_slopes, k), load(pricing.left_slopes, k))
        ratio = (0.0 - slope - load(pricing.prices, k)) / rate
        store(pricing.ratios, k, where(maximum(rate, 0.0 - rate) > _PIVOT_TOLERANCE, ratio, np.inf))


@inlined
def _pass_breakpoint(curves: Curves, basis: Basis, pricing: Pricing, slot: int, excess: float) -> bool:
    """Move the slot along a whole segment, unless less than that removes the excess."""
    variable, rate = basis.slots[slot], pricing.rates[slot]
    place = basis.places[variable] + (1 if rate > 0 else -1)
    if rate * (curves.points[variable, place] - basis.slot_values[slot]) >= excess - 1e-12:
        return False
    _rest(curves, basis, pricing, slot, place)
    slope = pricing.right_slopes[slot] if rate > 0 else pricing.left_slopes[slot]
    pricing.ratios[slot] = -(slope + pricing.prices[slot]) / rate
    return True


@inlined
def _exchange(curves: Curves, basis: Basis, pricing: Pricing, row: int, slot: int, side: int, price: float) -> None:
    leaving, entering = basis.basics[row], basis.slots[slot]
    basis.places[entering] -= pricing.rates[slot] < 0
    pivot(basis, pricing, row, slot)
    pricing.prices[slot] = price
    _rest(curves, basis, pricing, slot, basis.places[leaving] + (side > 0))
    _note_row(curves, basis, pricing, row)


@inlined
def pivot(basis: Basis, pricing: Pricing, row: int, slot: int) -> None:
    """Swap the variables of a row and a slot, and bring the rows' norms up to date."""
    tableau, column, rates = basis.tableau, pricing.column, pricing.ratios
    inverse = 1 / tableau[slot, row]
    for other in range(basis.size[0]):
        rates[other] = tableau[other, row] * inverse
    copy(column, tableau[slot])
    column[row] += 1
    fill(tableau[slot], 0.0)
    tableau[slot, row], rates[slot] = -1.0, -inverse
    for k in range(0, len(column), WIDTH):
        change, norm = load(column, k), splat(1.0)
        for other in range(basis.size[0]):
            entry = load(tableau[other], k) - rates[other] * change
            store(tableau[other], k, entry)
            norm += entry * entry
        store(pricing.norms, k, norm)
    basis.basics[row], basis.slots[slot] = basis.slots[slot], basis.basics[row]
    basis.row_values[row], basis.slot_values[slot] = basis.slot_values[slot], basis.row_values[row]
