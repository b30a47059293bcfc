"""Filters a block of up to a million designs in single precision, sixteen at a time.

The last attributes form stages of up to sixteen combinations each. As exp(-utility) is a product over attributes, a
stage is a table of factors. They are relative to each type's favourite combination, so leaving out the later stages
gives every type its favourite: a bound on all the designs that follow.
"""

import itertools
from typing import NamedTuple, Self

import numpy as np

from master.search.kernels.model import Model
from nominal.arrays import Floats, Ints, Singles
from nominal.compiled import inlined
from nominal.simd.lanes import SINGLE_WIDTH, aligned, bits, first_lane, load, minimum, padded, splat, store

MOST_SURVIVORS = 256
LARGEST_FACTOR = 1e37  # capping a factor only raises a chance, so the sieve stays a bound
_LARGEST_ODDS = 1e18  # two of them multiply without overflow
VECTOR_EFFORT = 15  # to try one vector, besides 1 per type
_BLOCK_EFFORT = 4e6
_FEWEST_VECTORS = 2048  # so that with very many types the time grows only in proportion


def _stage_edges(model: Model) -> list[int]:
    """The first attribute of each stage, then the number of attributes. A block must fit into a slice."""
    counts = np.diff(model.starts).tolist()
    edges, vectors = [len(counts)], 1
    while len(edges) == 1 or vectors <= max(_BLOCK_EFFORT / (VECTOR_EFFORT + model.types), _FEWEST_VECTORS):
        first, size = edges[0], 1
        while first > 0 and size * counts[first - 1] <= SINGLE_WIDTH:
            first, size = first - 1, size * counts[first - 1]
        if first == edges[0] and len(edges) > 1:
            break
        edges.insert(0, first)
        vectors *= size
    return edges


class Stages(NamedTuple):
    """By stage and lane: the levels, each type's factor, and how far the margin is below the stage's highest."""

    edges: Ints
    lanes_in_use: Ints
    combinations: Ints
    factors_by_lane: Singles
    factors_by_type: Singles
    discounts: Singles

    @classmethod
    def for_model(cls, model: Model) -> Self:
        edges, width = _stage_edges(model), padded(model.types, SINGLE_WIDTH)
        count = len(edges) - 1
        in_use, combinations = np.zeros(count, dtype=np.int64), np.zeros((SINGLE_WIDTH, edges[-1]), dtype=np.int64)
        by_lane, discounts = (aligned(count, SINGLE_WIDTH, *rest, dtype=np.float32) for rest in ([width], []))
        for stage, (first, end) in enumerate(itertools.pairwise(edges)):
            choices = (range(model.starts[attribute], model.starts[attribute + 1]) for attribute in range(first, end))
            levels = np.array(list(itertools.product(*choices)), dtype=np.int64)
            utilities, margins = model.partworths[levels].sum(axis=1), model.margins[levels].sum(axis=1)
            shortfalls = np.minimum(utilities.max(axis=0) - utilities, np.log(LARGEST_FACTOR))
            by_lane[stage, : len(levels), : utilities.shape[1]] = np.exp(shortfalls)
            discounts[stage, : len(levels)] = (margins.max() - margins) * (1 - 1e-6)
            combinations[: len(levels), first:end], in_use[stage] = levels, 2 ** len(levels) - 1
        by_type = aligned(count, width, SINGLE_WIDTH, dtype=np.float32)
        by_type[:] = by_lane.transpose(0, 2, 1)
        return cls(np.array(edges), in_use, combinations, by_lane, by_type, discounts)


class Sieve(NamedTuple):
    """The caller sets the first stage's `odds`, exp(-utility) of each type's favourite design, and the types' `gains`.

    By stage, `lanes` is the one taken, `waiting` has a bit for each still to come, and `discounted` is the margin lost
    before it. `slack` is the most that rounding can take from a sum over the types.
    """

    stages: Stages
    odds: Singles
    gains: Singles
    lanes: Ints
    waiting: Ints
    discounted: Floats
    survivors: Ints
    slack: float

    @classmethod
    def for_model(cls, model: Model) -> Self:
        stages = Stages.for_model(model)
        count, width, _ = stages.factors_by_type.shape
        odds, gains = aligned(count, width, dtype=np.float32), aligned(width, dtype=np.float32)
        (lanes, waiting), survivors = np.zeros((2, count), np.int64), np.zeros((MOST_SURVIVORS, count), np.int64)
        return cls(stages, odds, gains, lanes, waiting, np.zeros(count), survivors, (model.types / 2 + 32) * 2.0**-23)


class Hurdle(NamedTuple):
    """A design survives if its gain g exceeds `gain`, and g * max(1 - discount * `dilution`, 0) exceeds `value`."""

    gain: float
    value: float
    dilution: float


@inlined
def sift(sieve: Sieve, types: int, hurdle: Hurdle, top: int) -> tuple[int, int]:
    """List the lanes of the designs that survive the stages from `top` on. Returns their number and the vectors tried.

    It gives up, and returns -1 for the number, if too many survive.
    """
    last, stage, count, tried = len(sieve.lanes) - 1, top, 0, 0
    sieve.discounted[top] = 0.0
    while True:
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
            if count == MOST_SURVIVORS:
                return -1, tried
            for passed in range(top, last + 1):
                sieve.survivors[count, passed] = sieve.lanes[passed]
            count += 1
        _descend(sieve, stage, lane)
        stage += 1


@inlined
def write_survivor(sieve: Sieve, survivor: int, top: int, levels: Ints) -> None:
    for stage in range(top, len(sieve.lanes)):
        for attribute in range(sieve.stages.edges[stage], sieve.stages.edges[stage + 1]):
            levels[attribute] = sieve.stages.combinations[sieve.survivors[survivor, stage], attribute]


@inlined
def _descend(sieve: Sieve, stage: int, lane: int) -> None:
    sieve.discounted[stage + 1] = sieve.discounted[stage] + sieve.stages.discounts[stage, lane]
    for k in range(0, len(sieve.gains), SINGLE_WIDTH):
        store(sieve.odds[stage + 1], k, load(sieve.odds[stage], k) * load(sieve.stages.factors_by_lane[stage, lane], k))


@inlined
def _passing(sieve: Sieve, stage: int, types: int, hurdle: Hurdle, discount: float) -> int:
    """The lanes that clear the hurdle, as bits. Two types share one division."""
    odds, factors, gains = sieve.odds[stage], sieve.stages.factors_by_type[stage], sieve.gains
    gain = splat(np.float32(0))
    for pair in range((types + 1) // 2):
        k = 2 * pair
        one = minimum(1.0 + odds[k] * load(factors, k * SINGLE_WIDTH), _LARGEST_ODDS)
        other = minimum(1.0 + odds[k + 1] * load(factors, (k + 1) * SINGLE_WIDTH), _LARGEST_ODDS)
        gain += (gains[k] * other + gains[k + 1] * one) / (one * other)
    gain *= 1 + sieve.slack
    kept = 1.0 - minimum((discount + load(sieve.stages.discounts[stage], 0)) * hurdle.dilution, 1.0)
    return bits(gain > hurdle.gain) & bits(gain * kept > hurdle.value) & sieve.stages.lanes_in_use[stage]
