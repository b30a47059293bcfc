"""Filters a block of up to 4,096 designs in single precision, sixteen at a time.

The last attributes form three stages of up to sixteen combinations each. As exp(-utility) is a product over
attributes, a stage is a table of factors. They are relative to each type's favourite combination, so leaving out the
later stages gives every type its favourite: a bound on all the designs that follow.
"""

import itertools
from typing import NamedTuple, Self

import numpy as np

from nominal.arrays import Floats, Ints, Singles
from nominal.compiled import inlined
from nominal.search.lanes import SINGLE_WIDTH, aligned, bits, first_lane, load, minimum, padded, splat, store
from nominal.search.model import Model

MOST_SURVIVORS = 4096
LARGEST_FACTOR = 1e37  # capping a factor only raises a chance, so the sieve stays a bound
_LARGEST_ODDS = 1e18  # two of them multiply without overflow


def split_into_stages(level_counts: list[int], stages: int) -> list[int]:
    """The first attribute of each stage, and then the number of attributes."""
    edges = [len(level_counts)]
    for _ in range(stages):
        first, size = edges[0], 1
        while first > 0 and size * level_counts[first - 1] <= SINGLE_WIDTH:
            first, size = first - 1, size * level_counts[first - 1]
        if first < edges[0] or len(edges) == 1:
            edges.insert(0, first)
    return edges


class Sieve(NamedTuple):
    """The tables of the stages, and the block at hand.

    `odds[0]` holds exp(-utility) of each type's favourite design in the block, and `gains` what winning it is worth.
    `discounts` are each combination's margin below the stage's highest. `slack` covers the rounding of a sum.
    """

    edges: Ints
    combinations: Ints
    lanes_in_use: Ints
    factors: Singles
    factors_by_lane: Singles
    discounts: Singles
    odds: Singles
    gains: Singles
    survivors: Ints
    slack: float
    lanes: Ints
    waiting: Ints
    discounted: Floats

    @classmethod
    def for_model(cls, model: Model, stages: int) -> Self:
        edges, width = split_into_stages(np.diff(model.starts).tolist(), stages), padded(model.types, SINGLE_WIDTH)
        stages = len(edges) - 1
        combinations = np.zeros((SINGLE_WIDTH, edges[-1]), dtype=np.int64)
        in_use = np.zeros(stages, dtype=np.int64)
        by_lane = aligned(stages, SINGLE_WIDTH, width, dtype=np.float32)
        discounts = aligned(stages, SINGLE_WIDTH, dtype=np.float32)
        for stage, (first, end) in enumerate(itertools.pairwise(edges)):
            choices = (range(model.starts[attribute], model.starts[attribute + 1]) for attribute in range(first, end))
            levels = np.array(list(itertools.product(*choices)), dtype=np.int64)
            utilities, margins = model.partworths[levels].sum(axis=1), model.margins[levels].sum(axis=1)
            shortfalls = np.minimum(utilities.max(axis=0) - utilities, np.log(LARGEST_FACTOR))
            by_lane[stage, : len(levels), : utilities.shape[1]] = np.exp(shortfalls)
            discounts[stage, : len(levels)] = (margins.max() - margins) * (1 - 1e-6)
            combinations[: len(levels), first:end], in_use[stage] = levels, 2 ** len(levels) - 1
        factors = aligned(stages, width, SINGLE_WIDTH, dtype=np.float32)
        factors[:] = by_lane.transpose(0, 2, 1)
        odds, gains = aligned(stages, width, dtype=np.float32), aligned(width, dtype=np.float32)
        survivors, slack = np.zeros((MOST_SURVIVORS, stages), dtype=np.int64), (model.types / 2 + 32) * 2.0**-23
        return cls(np.array(edges), combinations, in_use, factors, by_lane, discounts, odds, gains, survivors, slack, in_use * 0, in_use * 0, np.zeros(stages))


class Hurdle(NamedTuple):
    """A design survives if its gain g exceeds `gain`, and g * max(1 - discount * `dilution`, 0) exceeds `value`."""

    gain: float
    value: float
    dilution: float


@inlined
def sift(sieve: Sieve, types: int, hurdle: Hurdle, top: int, most_survivors: int, most_tries: int) -> tuple[int, int]:
    """List the lanes of the designs that survive the stages from `top` on. Returns their number and the vectors tried.

    It gives up, and returns -1 for the number, if it would pass either limit.
    """
    last, stage, count, tried = len(sieve.lanes) - 1, top, 0, 0
    sieve.discounted[top] = 0.0
    while tried < most_tries:
        sieve.waiting[stage] = _passing(sieve, stage, types, hurdle, sieve.discounted[stage])
        tried += 1
        while True:
            while stage >= top and not sieve.waiting[stage]:
                stage -= 1
            if stage < top:
                return count, tried
            sieve.lanes[stage] = lane = first_lane(sieve.waiting[stage])
            sieve.waiting[stage] &= sieve.waiting[stage] - 1
            if stage < last:
                break
            if count == most_survivors:
                return -1, tried
            for passed in range(top, last + 1):
                sieve.survivors[count, passed] = sieve.lanes[passed]
            count += 1
        _descend(sieve, stage, lane)
        stage += 1
    return -1, tried


@inlined
def write_survivor(sieve: Sieve, survivor: int, top: int, levels: Ints) -> None:
    for stage in range(top, len(sieve.lanes)):
        for attribute in range(sieve.edges[stage], sieve.edges[stage + 1]):
            levels[attribute] = sieve.combinations[sieve.survivors[survivor, stage], attribute]


@inlined
def _descend(sieve: Sieve, stage: int, lane: int) -> None:
    sieve.discounted[stage + 1] = sieve.discounted[stage] + sieve.discounts[stage, lane]
    for k in range(0, len(sieve.gains), SINGLE_WIDTH):
        store(sieve.odds[stage + 1], k, load(sieve.odds[stage], k) * load(sieve.factors_by_lane[stage, lane], k))


@inlined
def _passing(sieve: Sieve, stage: int, types: int, hurdle: Hurdle, discount: float) -> int:
    """The lanes that clear the hurdle, as bits. Two types share one division."""
    odds, factors, gains = sieve.odds[stage], sieve.factors[stage], sieve.gains
    gain = splat(np.float32(0))
    for pair in range((types + 1) // 2):
        k = 2 * pair
        one = minimum(1.0 + odds[k] * load(factors, k * SINGLE_WIDTH), _LARGEST_ODDS)
        other = minimum(1.0 + odds[k + 1] * load(factors, (k + 1) * SINGLE_WIDTH), _LARGEST_ODDS)
        gain += (gains[k] * other + gains[k + 1] * one) / (one * other)
    gain *= 1 + sieve.slack
    kept = 1.0 - minimum((discount + load(sieve.discounts[stage], 0)) * hurdle.dilution, 1.0)
    return bits(gain > hurdle.gain) & bits(gain * kept > hurdle.value) & sieve.lanes_in_use[stage]
