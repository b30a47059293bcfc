"""The multiple-choice knapsack that spreads a joint budget over the customer types."""

import numpy as np

from nominal.arrays import Floats, Ints
from nominal.compiled import kernel, routine


@kernel
def worst_allocation(costs: Floats, budget: int) -> Ints:
    """The m that minimises the sum of costs[k, m[k]] subject to sum(m) <= budget. Infinite costs forbid a choice.

    The costs are not convex in m, so a greedy choice would be wrong. A price on the budget settles most types first,
    which keeps the dynamic program small however many types there are. Some allocation must be admissible.
    """
    fewest, most = _plausible_ranges(costs, budget)
    open_types = np.flatnonzero(most > fewest)
    spare = min(budget - fewest.sum(), (most - fewest).sum())
    lowest = np.zeros(spare + 1)  # the lowest cost of the types so far, by the budget that they may use
    extras = np.zeros((len(open_types), spare + 1), dtype=np.int16)
    for step, k in enumerate(open_types):
        for used in range(spare, -1, -1):
            best = lowest[used] + costs[k, fewest[k]]
            for extra in range(1, min(most[k] - fewest[k], used) + 1):
                cost = lowest[used - extra] + costs[k, fewest[k] + extra]
                if cost < best:
                    best, extras[step, used] = cost, extra
            lowest[used] = best
    for step in range(len(open_types) - 1, -1, -1):
        fewest[open_types[step]] += extras[step, spare]
        spare -= extras[step, spare]
    return fewest


@kernel
def _plausible_ranges(costs: Floats, budget: int) -> tuple[Ints, Ints]:
    """For each type, a range of m that holds its part of every optimal allocation.

    At any price p, an admissible allocation costs at least sum(min(cost + p m)) - p budget, plus the amounts by which
    its choices exceed those minima. A choice that alone lifts this above a known allocation's cost is never optimal.
    """
    types, choices = costs.shape
    priced = np.zeros(types, dtype=np.int64)
    price = _clearing_price(costs, budget, priced)
    unspent = budget - _choose_at(costs, price, priced)
    known = priced.copy()
    slack = price * unspent - _spend_rest(costs, unspent, known)
    fewest, most = priced.copy(), priced.copy()
    for k in range(types):
        least = costs[k, priced[k]] + price * priced[k]
        for m in range(choices):
            if costs[k, m] + price * m <= least + slack + 1e-12 * (least + price * unspent):
                fewest[k], most[k] = min(fewest[k], m), max(most[k], m)
    return fewest, most


@routine
def _clearing_price(costs: Floats, budget: int, scratch: Ints) -> float:
    """Nearly the lowest price at which the types ask for no more than the budget. Costs lie between 0 and 2."""
    low, high = -700.0, 1.0
    for _ in range(30):
        middle = (low + high) / 2
        if _choose_at(costs, np.exp(middle), scratch) > budget:
            low = middle
        else:
            high = middle
    return np.exp(high)


@routine
def _choose_at(costs: Floats, price: float, allocation: Ints) -> int:
    total = 0
    for k in range(len(costs)):
        least, choice = np.inf, 0
        for m in range(costs.shape[1]):
            if costs[k, m] + price * m < least:
                least, choice = costs[k, m] + price * m, m
        allocation[k] = choice
        total += choice
    return total


@routine
def _spend_rest(costs: Floats, unspent: int, allocation: Ints) -> float:
    """Spend what is left on a few steps of the best return, and say how much cost that saves."""
    saved = 0.0
    for _ in range(32):
        best_rate, best_type, best_step = 0.0, 0, 0
        for k in range(len(costs)):
            m = allocation[k]
            for step in range(1, min(costs.shape[1] - m, unspent + 1)):
                if costs[k, m] - costs[k, m + step] > best_rate * step:
                    best_rate, best_type, best_step = (costs[k, m] - costs[k, m + step]) / step, k, step
        if best_step == 0:
            break
        allocation[best_type] += best_step
        unspent -= best_step
        saved += best_rate * best_step
    return saved
