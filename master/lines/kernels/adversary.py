"""Upper bounds, in double precision, on a whole line's worst value and share. They are exact unless partworths fall."""

from typing import NamedTuple

import numpy as np

from master.lines.kernels.catalogue import Catalogue, decode, describe
from master.lines.kernels.falls import Budget, attack
from master.lines.kernels.outcomes import Customers, Line, find_outcomes, find_utilities, new_line, scoring_effort
from nominal.arrays import Floats, Ints, Singles
from nominal.compiled import inlined, lanes_kernel, routine
from nominal.simd.lanes import WIDTH, load, store, where
from nominal.simd.vectors import add_multiple, argmin, copy, dot


class Adversary(NamedTuple):
    """`customers` holds the types of one draw after another, and the outcome is the mean over the worst `tail` draws.

    A set without draws has a single one. `order` lists the draws, those that were lately among the worst first.
    """

    customers: Customers
    types: int
    budget: Budget
    weight_shift: float
    tail: float
    order: Ints


@lanes_kernel
def judge(
    catalogue: Catalogue, adversary: Adversary, levels: Ints, codes: Ints, cutoff: float, floor: float, most: int
) -> tuple[Floats, Floats, int]:
    """The values and shares of the line with each of the `codes` as its last product, and the effort spent.

    With no codes the line is judged as it is. It stops once `most` lines have beaten the cutoff and met the floor.
    """
    line = new_line(catalogue, levels, len(adversary.customers.weights) // len(adversary.order))
    last, values, shares = np.empty(levels.shape[1], np.int64), np.empty(len(codes) + 1), np.empty(len(codes) + 1)
    count = effort = 0
    while count < max(len(codes), 1) and most > 0:
        if len(codes) > 0:
            decode(catalogue, codes[count], last)
            line.margins[-1] = describe(catalogue, last, line.columns[-1], line.loadings[-1])
        value, share, spent = _worst(adversary, line, False, cutoff)
        if value > cutoff and share >= floor > 0 and adversary.weight_shift + adversary.budget.size > 0:
            share = min(share, _worst(adversary, line, True, cutoff)[1])
        values[count], shares[count], count, effort = value, share, count + 1, effort + spent
        most -= value > cutoff and share >= floor
    return values[:count], shares[:count], effort


@lanes_kernel
def _worst(adversary: Adversary, line: Line, on_share: bool, enough: float) -> tuple[float, float, int]:
    customers = adversary.customers
    if len(adversary.order) > 1:
        return _tail_means(adversary, line, enough, np.empty((2, len(adversary.order))))
    weights, effort = np.empty(len(line.values)), scoring_effort(line)
    find_utilities(line, customers, 0)
    find_outcomes(line, customers, 0)
    if adversary.budget.size > 0:
        plan = attack(adversary.budget, customers, line, on_share)
        find_outcomes(line, customers, 0)
        effort += effort * (8 + len(plan.picks) * line.columns.shape[1] // 2)
    _shift(adversary, line.shares if on_share else line.values, weights, line.totals)
    return dot(weights, line.values), dot(weights, line.shares), effort


@lanes_kernel
def aim(
    catalogue: Catalogue, adversary: Adversary, levels: Ints, fixed: int, dilution: float
) -> tuple[Floats, Singles, Floats]:
    """The partworths, in both precisions, and the weights in a scenario that is bad for the value of these products.

    The utilities of all but the first `fixed` are taken to be lower by the `dilution`.
    """
    customers = adversary.customers
    line = new_line(catalogue, levels, len(customers.weights))
    partworths, singles, weights = customers.partworths, customers.singles, np.empty(len(customers.weights))
    find_utilities(line, customers, 0)
    for at in range(fixed * len(weights), line.utilities.size, WIDTH):
        store(line.utilities, at, load(line.utilities, at) - dilution)
    find_outcomes(line, customers, 0)
    if adversary.budget.size > 0:
        plan = attack(adversary.budget, customers, line, False)
        find_outcomes(line, customers, 0)
        partworths, singles = partworths.copy(), singles.copy()
        for used, column in enumerate(plan.columns):
            add_multiple(partworths[column], -1.0, plan.falls[used])
            _narrow(singles[column], partworths[column])
    _shift(adversary, line.values, weights, line.totals)
    return partworths, singles, weights


@inlined
def _narrow(singles: Singles, doubles: Floats) -> None:
    for k in range(len(doubles)):
        singles[k] = doubles[k]


@routine
def _shift(adversary: Adversary, outcomes: Floats, weights: Floats, scratch: Floats) -> None:
    """The weights after some have moved from the types with the best outcomes to the one with the worst."""
    copy(weights, adversary.customers.weights)
    if adversary.weight_shift == 0:
        return
    receiver, left = 0, adversary.weight_shift
    for k in range(adversary.types):
        receiver = k if outcomes[k] < outcomes[receiver] else receiver
    for k in range(0, len(weights), WIDTH):
        store(scratch, k, where(load(weights, k) > 0.0, 0.0 - load(outcomes, k), np.inf))
    while left > 0:
        donor = argmin(scratch, len(scratch))
        if scratch[donor] == np.inf:
            break
        moved = min(left, weights[donor])
        weights[donor], scratch[donor], left = weights[donor] - moved, np.inf, left - moved
    weights[receiver] += adversary.weight_shift - left


@routine
def _tail_means(adversary: Adversary, line: Line, enough: float, lowest: Floats) -> tuple[float, float, int]:
    """The tail of some of the draws is no worse than that of all, so it may stop once the value is down to `enough`."""
    customers, order, width = adversary.customers, adversary.order, len(line.values)
    value, share, seen = np.inf, np.inf, 0
    while seen < len(order) and value > enough:
        draw = order[seen]
        find_utilities(line, customers, draw * width)
        find_outcomes(line, customers, draw * width)
        weights = customers.weights[draw * width : (draw + 1) * width]
        rank = _insert(lowest[0], seen, dot(weights, line.values))
        _insert(lowest[1], seen, dot(weights, line.shares))
        for place in range(seen, rank, -1):
            order[place] = order[place - 1]
        order[rank], seen = draw, seen + 1
        if seen >= adversary.tail:
            value, share = _mean(lowest[0], adversary.tail), _mean(lowest[1], adversary.tail)
    return value, share, seen * scoring_effort(line)


@inlined
def _insert(rising: Floats, count: int, number: float) -> int:
    while count > 0 and rising[count - 1] > number:
        rising[count], count = rising[count - 1], count - 1
    rising[count] = number
    return count


@inlined
def _mean(rising: Floats, tail: float) -> float:
    mean = 0.0
    for place in range(int(np.ceil(tail))):
        mean += min(tail - place, 1.0) * rising[place] / tail
    return mean
