"""Tabu search, which supplies incumbents before and during the proof."""

from typing import NamedTuple, Self

import numpy as np

from master.search.kernels.adversary import loss
from master.search.kernels.model import Model
from master.search.kernels.scoring import Candidates, Scorer, offer, score, scoring_effort, single_out, violation
from nominal.arrays import Floats, Ints
from nominal.compiled import inlined, lanes_kernel, routine
from nominal.simd.lanes import WIDTH, aligned, load, maximum, splat, store, total, where
from nominal.simd.logistic import sigmoid

_TRIALS = 3  # a coupled adversary adapts to each move, so that many of the most promising are scored before one is made


class Walker(NamedTuple):
    """`promise` estimates the merit of moving to each level of each product, and `rested` says from which step on."""

    design: Ints
    best: Ints
    elite: Ints
    elite_value: Floats
    promise: Floats
    rested: Ints
    thresholds: Floats
    others: Floats
    loads: Floats
    rule_scales: Floats
    stake: float

    @classmethod
    def for_model(cls, model: Model) -> Self:
        length, moves = model.products * (len(model.starts) - 1), (model.products, len(model.margins))
        stake = abs(model.base_margin) + np.maximum.reduceat(np.abs(model.margins), model.starts[:-1]).sum()
        return cls(
            design=np.zeros(length, dtype=np.int64),
            best=np.zeros(length, dtype=np.int64),
            elite=np.zeros(length, dtype=np.int64),
            elite_value=np.full(1, -np.inf),
            promise=np.zeros(moves),
            rested=np.zeros(moves, dtype=np.int64),
            thresholds=aligned(len(model.weights)),
            others=aligned(len(model.weights)),
            loads=np.zeros(len(model.rule_limits)),
            rule_scales=1 / np.abs(model.rule_rows).max(axis=1, initial=1e-300),
            stake=float(stake or 1),
        )


@lanes_kernel
def tabu_search(model: Model, scorer: Scorer, walker: Walker, candidates: Candidates, seed: int, effort: int) -> int:
    """Take at least one walk, and offer the best design of each. Returns the effort spent.

    Half the walks start at random, and half near the elite: the best design of all walks so far.
    """
    np.random.seed(seed)
    attributes, length = len(model.starts) - 1, len(walker.design)
    estimates = model.products * len(model.margins) * (10 + len(model.weights))
    per_step = estimates + scoring_effort(model) * (1 + _TRIALS * model.coupled)
    steps = min(max(effort // per_step, length), 6 * length)
    walks = min(max(effort // (per_step * steps), 1), len(candidates.values))
    for _ in range(walks):
        near_elite = np.random.random() < 0.5 and walker.elite_value[0] > -np.inf
        for place in range(length):
            first, end = model.starts[place % attributes], model.starts[place % attributes + 1]
            level = first + int(np.random.random() * (end - first))
            walker.design[place] = walker.elite[place] if near_elite and np.random.random() < 0.6 else level
        value = _walk(model, scorer, walker, steps)
        if value > candidates.cutoff:
            offer(model, scorer, candidates, walker.best, candidates.cutoff)
        if value > walker.elite_value[0]:
            walker.elite_value[0] = value
            for place in range(length):
                walker.elite[place] = walker.best[place]
    return walks * steps * per_step


@inlined
def _walk(model: Model, scorer: Scorer, walker: Walker, steps: int) -> float:
    """The first steps see a flattened sigmoid, so that lost types still pull. Returns the best allowed value."""
    design, highest = walker.design, -np.inf
    flattened = 0.5 * 10 ** -np.random.random()
    fine = walker.stake * 10 ** (-2.5 * np.random.random())
    for product in range(model.products):
        for level in range(len(model.margins)):
            walker.rested[product, level] = 0
    for step in range(steps):
        value, share = score(model, scorer, design, -np.inf)
        if value > highest and share >= model.min_share and violation(model, design) == 0:
            highest = value
            for place in range(len(design)):
                walker.best[place] = design[place]
        sharpness = flattened if 3 * step < steps else 0.5 if 3 * step < 2 * steps else 1.0
        for product in range(model.products):
            _estimate_moves(model, scorer, walker, product, step, sharpness, fine)
        place, level = _choose_move(model, scorer, walker, fine)
        if place >= 0:
            rest = 2 + int(np.random.random() * (2 + min(len(design) // 4, 8)))
            walker.rested[place // (len(model.starts) - 1), design[place]] = step + rest
            design[place] = level
    return highest


@routine
def _estimate_moves(
    model: Model, scorer: Scorer, walker: Walker, product: int, step: int, sharpness: float, fine: float
) -> None:
    attributes = len(model.starts) - 1
    levels = walker.design[product * attributes : (product + 1) * attributes]
    margin = single_out(model, scorer, walker.design, product)
    _apply_attack(scorer, walker.thresholds)
    for rule in range(len(walker.loads)):
        walker.loads[rule] = -model.rule_limits[rule]
        for level in levels:
            walker.loads[rule] += model.rule_rows[rule, level]
    for attribute, old in enumerate(levels):
        for k in range(0, len(walker.others), WIDTH):
            spared = maximum(load(model.deviations[old], k) - load(walker.thresholds, k), 0.0)
            store(walker.others, k, load(scorer.utilities, k) - load(model.partworths[old], k) + spared)
        for new in range(model.starts[attribute], model.starts[attribute + 1]):
            walker.promise[product, new] = -np.inf
            if new != old and walker.rested[product, new] <= step:
                new_margin = margin - model.margins[old] + model.margins[new]
                value, share = _estimate(model, scorer, walker, new, new_margin, sharpness)
                excess = 10 * max(model.min_share - share, 0.0)
                for rule in range(len(walker.loads)):
                    over = walker.loads[rule] - model.rule_rows[rule, old] + model.rule_rows[rule, new]
                    excess += max(over, 0.0) * walker.rule_scales[rule]
                walker.promise[product, new] = value - fine * excess


@inlined
def _apply_attack(scorer: Scorer, thresholds: Floats) -> None:
    """Lower the utilities by the current attack, and find the size from which a deviation would be part of it."""
    for k in range(0, len(thresholds), WIDTH):
        store(scorer.utilities, k, load(scorer.utilities, k) - loss(scorer.ranked, scorer.budgets, k))
        threshold = splat(np.inf)
        for rank in range(len(scorer.ranked)):
            threshold = where(load(scorer.budgets, k) > rank, load(scorer.ranked[rank], k), threshold)
        store(thresholds, k, threshold)


@inlined
def _estimate(
    model: Model, scorer: Scorer, walker: Walker, level: int, margin: float, sharpness: float
) -> tuple[float, float]:
    value, share = splat(0.0), splat(0.0)
    for k in range(0, len(walker.others), WIDTH):
        hurt = maximum(load(model.deviations[level], k) - load(walker.thresholds, k), 0.0)
        chance = sigmoid(sharpness * (load(walker.others, k) + load(model.partworths[level], k) - hurt))
        held_value, held_share = load(scorer.shelf.values, k), load(scorer.shelf.shares, k)
        value += load(scorer.weights, k) * (held_value + chance * (margin - held_value))
        share += load(scorer.weights, k) * (held_share + chance * (1.0 - held_share))
    return total(value), total(share)


@inlined
def _choose_move(model: Model, scorer: Scorer, walker: Walker, fine: float) -> tuple[int, int]:
    design, chosen, highest = walker.design, (-1, -1), -np.inf
    for _ in range(_TRIALS):
        place, level = _take_most_promising(model, walker)
        if place < 0:
            break
        if not model.coupled:
            return place, level
        old, design[place] = design[place], level
        value, share = score(model, scorer, design, highest)
        merit = value - fine * (violation(model, design) + 10 * max(model.min_share - share, 0.0))
        design[place] = old
        if merit > highest:
            chosen, highest = (place, level), merit
    return chosen


@inlined
def _take_most_promising(model: Model, walker: Walker) -> tuple[int, int]:
    attributes, highest, place, chosen = len(model.starts) - 1, -np.inf, -1, -1
    for product in range(model.products):
        for attribute in range(attributes):
            for level in range(model.starts[attribute], model.starts[attribute + 1]):
                if walker.promise[product, level] > highest:
                    highest, place, chosen = walker.promise[product, level], product * attributes + attribute, level
    if place >= 0:
        walker.promise[place // attributes, chosen] = -np.inf
    return place, chosen
