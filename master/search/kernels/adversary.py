"""A quick adversary. Whatever it does is admissible, so the share that it leaves bounds the worst case from above."""

from typing import NamedTuple, Self

import numpy as np

from master.search.kernels.model import Model
from nominal.arrays import Floats
from nominal.compiled import inlined, routine
from nominal.simd.lanes import WIDTH, Lanes, aligned, load, maximum, minimum, splat, store, total, where
from nominal.simd.logistic import sigmoid
from nominal.simd.vectors import argmin, copy, fill


class Adversary(NamedTuple):
    """Scratch space. `price` is the last one that cleared the joint budget, from which the next search starts."""

    outcomes: Floats
    wishes: Floats
    choices: Floats
    price: Floats

    @classmethod
    def for_model(cls, model: Model) -> Self:
        width = len(model.weights)
        return cls(aligned(model.reach + 1, width), aligned(width), aligned(width), np.full(1, 0.05 / model.types))


@inlined
def rank_in(ranked: Floats, previous: Floats, deviations: Floats) -> None:
    """Insert a deviation per type among the largest so far, which have a row per rank."""
    for k in range(0, len(deviations), WIDTH):
        carried = load(deviations, k)
        for rank in range(len(ranked)):
            held = load(previous[rank], k)
            store(ranked[rank], k, maximum(held, carried))
            carried = minimum(held, carried)


@inlined
def loss(ranked: Floats, budgets: Floats, k: int) -> Lanes:
    """The utility lost by the types from k on, when each suffers its largest deviations up to its budget."""
    lost, left = splat(0.0), load(budgets, k)
    for rank in range(len(ranked)):
        lost += load(ranked[rank], k) * minimum(maximum(left - rank, 0.0), 1.0)
    return lost


@routine
def allocate(
    adversary: Adversary,
    budget: float,
    ranked: Floats,
    utilities: Floats,
    weights: Floats,
    sharpness: float,
    out: Floats,
) -> None:
    """Spread the joint budget by putting a price on it. A sharpness below 1 suits utilities that are only a guess."""
    outcomes = adversary.outcomes
    for k in range(0, len(utilities), WIDTH):
        utility = load(utilities, k)
        for rank in range(len(outcomes)):
            if rank > 0:
                utility -= load(ranked[rank - 1], k)
            store(outcomes[rank], k, load(weights, k) * sigmoid(sharpness * utility))

    cheap, dear, price, step, unspent = 0.0, np.inf, adversary.price[0], 1.2, budget
    fill(out, 0.0)
    for _ in range(40):
        demand = _demand_at(outcomes, price, adversary.choices)
        if demand > budget:
            cheap = price
            copy(adversary.wishes, adversary.choices)
        else:
            dear, unspent = price, budget - demand
            copy(out, adversary.choices)
        if unspent == 0 or dear < cheap * (1 + 1 / len(utilities)) or dear < 1e-30:
            break
        price = dear / step if cheap == 0 else cheap * step if dear == np.inf else np.sqrt(cheap * dear)
        step = min(step * step, 1e3)
    adversary.price[0] = max(min(dear, 1.0), 1e-12)

    if cheap > 0:  # what is left goes to the types that asked for more at the price just below
        for k in range(len(out)):
            extra = min(max(adversary.wishes[k] - out[k], 0.0), unspent)
            out[k] += extra
            unspent -= extra


@inlined
def _demand_at(outcomes: Floats, price: float, choices: Floats) -> float:
    demand = splat(0.0)
    for k in range(0, len(choices), WIDTH):
        least, choice = load(outcomes[0], k), splat(0.0)
        for count in range(1, len(outcomes)):
            cost = load(outcomes[count], k) + price * count
            choice = where(cost < least, count, choice)
            least = minimum(cost, least)
        store(choices, k, choice)
        demand += choice
    return total(demand)


@routine
def shift_weights(weights: Floats, types: int, shift: float, outcomes: Floats, out: Floats) -> None:
    """Move weight from the types with the highest outcomes, all within [-1, 1], to the type with the lowest.

    The padding of `outcomes` is overwritten.
    """
    low, high = -1.0 - 1e-9, 1.0
    for _ in range(32):
        middle, above = (low + high) / 2, splat(0.0)
        for k in range(0, len(weights), WIDTH):
            above += where(load(outcomes, k) > middle, load(weights, k), 0.0)
        if total(above) > shift:
            low = middle
        else:
            high = middle
    left = shift
    for k in range(len(weights)):
        out[k] = weights[k] if outcomes[k] <= high else 0.0
        left -= weights[k] - out[k]
    for k in range(types):
        if low < outcomes[k] <= high:
            taken = max(min(left, out[k]), 0.0)
            out[k] -= taken
            left -= taken
    for k in range(types, len(outcomes)):
        outcomes[k] = 1.0
    out[argmin(outcomes, len(outcomes))] += shift - left
