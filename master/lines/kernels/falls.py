"""A quick attack on a line under a budget: each type in turn suffers the fall that hurts most.

It may miss the worst case, but what it finds is within the set, so the outcome is an upper bound.
"""

from typing import NamedTuple

import numpy as np

from master.lines.kernels.outcomes import Customers, Line
from nominal.arrays import Floats, Ints
from nominal.compiled import inlined, lanes_kernel, routine
from nominal.simd.lanes import WIDTH, Lanes, load, minimum, splat, store, where
from nominal.simd.logistic import exp
from nominal.simd.vectors import add_multiple, argmin, fill


class Budget(NamedTuple):
    """As in `Budgeted`, but with a row per column and a column per type. A whole fall multiplies odds by `factors`."""

    deviations: Floats
    factors: Floats
    size: float
    shared: bool


class Attack(NamedTuple):
    """Row u of `loadings` and of `falls` is about the line's u-th column, `columns[u]`.

    `picks[r]` holds the u that each type loses r-th, or -1, and `outcomes[r]` what the type yields before that.
    """

    columns: Ints
    loadings: Floats
    falls: Floats
    picks: Floats
    outcomes: Floats


class _Stakes(NamedTuple):
    """What a sale of each product and of none is worth. The rest is scratch space for one vector of types.

    `barred` is infinite for each column that has fallen already.
    """

    margins: Floats
    existing: Floats
    odds: Floats
    barred: Floats


@lanes_kernel
def attack(budget: Budget, customers: Customers, line: Line, on_share: bool) -> Attack:
    """Lower the line's utilities, whose outcomes must be known, so as to lower its value or else its share."""
    plan, width = _new_attack(budget, line), len(line.values)
    margins, existing = line.margins, customers.existing_values
    if on_share:
        margins, existing = np.ones(len(margins)), customers.existing_shares
    stakes = _Stakes(margins, existing, np.empty((len(margins), WIDTH)), np.empty((len(plan.columns), WIDTH)))
    for k in range(0, width, WIDTH):
        _rank_falls(budget, line, stakes, plan, k)
    spent = np.full(width, budget.size)
    if budget.shared:
        _share_out(
            plan.outcomes, customers.weights, int(min(budget.size, plan.picks.size)), spent, np.empty((2, width))
        )
    for used, column in enumerate(plan.columns):
        for k in range(0, width, WIDTH):
            part = splat(0.0)
            for turn in range(len(plan.picks)):
                miss = load(plan.picks, turn * width + k) - used
                part = where(miss * miss < 0.5, load(spent, k) - turn, part)
            part = where(part > 0.0, minimum(part, 1.0), 0.0)
            store(plan.falls, used * width + k, part * load(budget.deviations, column * width + k))
        for product in range(len(margins)):
            if plan.loadings[used, product] != 0:
                add_multiple(line.utilities[product], -plan.loadings[used, product], plan.falls[used])
    return plan


@lanes_kernel
def _new_attack(budget: Budget, line: Line) -> Attack:
    products, width, count = len(line.margins), len(line.values), 0
    columns, loadings = np.empty(line.columns.size, np.int64), np.zeros((line.columns.size, products))
    for product in range(products):
        for term in range(line.columns.shape[1]):
            column, used = line.columns[product, term], 0
            while used < count and columns[used] != column:
                used += 1
            columns[used], count = column, max(count, used + 1)
            loadings[used, product] += line.loadings[product, term]
    turns = int(np.ceil(min(budget.size, count)))
    rows = np.empty((count + 2 * turns + 1, width))
    return Attack(columns[:count], loadings[:count], rows[:count], rows[count : count + turns], rows[count + turns :])


@routine
def _rank_falls(budget: Budget, line: Line, stakes: _Stakes, plan: Attack, k: int) -> None:
    """For one vector of types."""
    width, peak = len(line.values), load(line.peaks, k)
    outside = exp(0.0 - peak)
    fill(stakes.barred, 0.0)
    for product in range(len(stakes.margins)):
        store(stakes.odds, product * WIDTH, exp(load(line.utilities, product * width + k) - peak))
    for turn in range(len(plan.outcomes)):
        everything, earned = outside, outside * load(stakes.existing, k)
        for product in range(len(stakes.margins)):
            odds = load(stakes.odds, product * WIDTH)
            everything, earned = everything + odds, earned + stakes.margins[product] * odds
        store(plan.outcomes, turn * width + k, earned / everything)
        if turn < len(plan.picks):
            part = min(budget.size - turn, 1.0)
            chosen = _worst_fall(budget, stakes, plan, k, part, everything, earned)
            store(plan.picks, turn * width + k, chosen)
            if turn + 1 < len(plan.picks) or budget.shared:
                _suffer(budget, stakes, plan, k, part, chosen)


@inlined
def _worst_fall(
    budget: Budget, stakes: _Stakes, plan: Attack, k: int, part: float, everything: Lanes, earned: Lanes
) -> Lanes:
    lowest, chosen = earned / everything, splat(-1.0)
    for used in range(len(plan.columns)):
        left, kept = everything, earned
        for product in range(len(stakes.margins)):
            if plan.loadings[used, product] != 0:
                factor = _factor(budget, plan.columns[used], plan.loadings[used, product] * part, k)
                lost = load(stakes.odds, product * WIDTH) * (1.0 - factor)
                left, kept = left - lost, kept - stakes.margins[product] * lost
        outcome = kept / left + load(stakes.barred, used * WIDTH)
        chosen, lowest = where(outcome < lowest, used, chosen), minimum(outcome, lowest)
    return chosen


@inlined
def _suffer(budget: Budget, stakes: _Stakes, plan: Attack, k: int, part: float, chosen: Lanes) -> None:
    for used in range(len(plan.columns)):
        is_hit = (chosen - used) * (chosen - used) < 0.5
        store(stakes.barred, used * WIDTH, where(is_hit, np.inf, load(stakes.barred, used * WIDTH)))
        for product in range(len(stakes.margins)):
            if plan.loadings[used, product] != 0:
                factor = _factor(budget, plan.columns[used], plan.loadings[used, product] * part, k)
                store(stakes.odds, product * WIDTH, load(stakes.odds, product * WIDTH) * where(is_hit, factor, 1.0))


@inlined
def _factor(budget: Budget, column: int, part: float, k: int) -> Lanes:
    at = column * budget.factors.shape[1] + k
    if part == 1:
        return load(budget.factors, at)
    return exp(-part * load(budget.deviations, at))


@routine
def _share_out(outcomes: Floats, weights: Floats, budget: int, spent: Floats, scratch: Floats) -> None:
    """Spend a shared budget, each time on the type and the number of further falls that do most harm per fall."""
    rates, steps = scratch[0], scratch[1]
    fill(spent, 0.0)
    for k in range(len(weights)):
        rates[k], steps[k] = _best_step(outcomes, k, weights[k], 0, budget)
    while budget > 0:
        k = argmin(rates, len(rates))
        if rates[k] >= 0:
            return
        if steps[k] <= budget:
            spent[k], budget = spent[k] + steps[k], budget - int(steps[k])
        rates[k], steps[k] = _best_step(outcomes, k, weights[k], int(spent[k]), budget)


@inlined
def _best_step(outcomes: Floats, k: int, weight: float, spent: int, budget: int) -> tuple[float, float]:
    best, step = 0.0, 0
    for more in range(1, min(budget + 1, len(outcomes) - spent)):
        rate = weight * (outcomes[spent + more, k] - outcomes[spent, k]) / more
        if rate < best:
            best, step = rate, more
    return best, float(step)
