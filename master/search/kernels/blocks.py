"""The block search: depth first through the attributes in a fixed order, with the last ones left to the sieve.

Its cost grows only linearly with the number of types, and it takes every objective, set and product line.
"""

from typing import NamedTuple, Self

import numpy as np

from master.search.kernels.adversary import allocate, loss, shift_weights
from master.search.kernels.ascent import Ascent, bound_gain
from master.search.kernels.model import Model
from master.search.kernels.prefix import Prefix, extend, first_level, shelf_of
from master.search.kernels.scoring import Candidates, Scorer, Shelf, margin_slope, offer, scoring_effort, shelve
from master.search.kernels.sieve import LARGEST_FACTOR, VECTOR_EFFORT, Hurdle, Sieve, sift, write_survivor
from master.search.kernels.slices import Slice, is_over, leave_open, spend
from nominal.arrays import Floats, Ints
from nominal.compiled import inlined, lanes_kernel, routine
from nominal.problem import Problem
from nominal.simd.lanes import SINGLE_WIDTH, WIDTH, aligned, load, store, where
from nominal.simd.logistic import exp, sigmoid
from nominal.simd.vectors import copy, dot, move_towards

# The attack is aimed between the fractional design and each type's favourite, through a flattened sigmoid.
_AIM = 0.3
_SHARPNESS = 0.35


def attribute_order(problem: Problem) -> Ints:
    """The attributes that move utilities most come first, as do those with too many levels for a stage.

    Before them all stand the ties with their attributes, where rules discard the pairs that disagree at once.
    """
    space = problem.space
    partworths, starts = problem.market.partworths, space.starts[:-1]
    spreads = np.maximum.reduceat(partworths, starts, axis=1) - np.minimum.reduceat(partworths, starts, axis=1)
    order = np.lexsort((-problem.market.weights @ spreads, space.level_counts <= SINGLE_WIDTH))
    tied = [attribute for own, tie in enumerate(space.ties, space.free_attributes) for attribute in (*tie, own)]
    return np.array(list(dict.fromkeys([*tied, *order.tolist()])))


class Blocks(NamedTuple):
    """Row d of `budgets` and `weights` is the attack in use at depth d, and row d of `mixes` the fractional design.

    `pending` holds a bound for each child still to be visited, by product and level.
    """

    prefix: Prefix
    ascent: Ascent
    sieve: Sieve
    budgets: Floats
    weights: Floats
    mixes: Floats
    pending: Floats
    shelf: Shelf
    scratch: Floats
    child: Floats

    @classmethod
    def for_model(cls, model: Model) -> Self:
        prefix, counts = Prefix.for_model(model), np.diff(model.starts)
        budgets, weights = aligned(2, *prefix.utilities.shape)
        budgets[:], weights[:] = 0 if model.joint else model.budget, model.weights
        mixes = np.tile(1 / counts.repeat(counts), (len(budgets), 1))
        pending, (scratch, *shelf) = np.zeros((model.products, len(model.margins))), aligned(4, len(model.weights))
        ascent, sieve, child = Ascent.for_model(model), Sieve.for_model(model), np.zeros(len(prefix.design))
        return cls(prefix, ascent, sieve, budgets, weights, mixes, pending, Shelf(*shelf), scratch, child)

    def root(self) -> Floats:
        """A subtree is the levels fixed so far, and -1 for the rest."""
        return np.full(len(self.prefix.design), -1.0)

    def most_left_open(self) -> int:
        return self.pending.size


@lanes_kernel
def search_blocks(model: Model, scorer: Scorer, blocks: Blocks, candidates: Candidates, work: Slice) -> None:
    for subtree in work.given:
        if is_over(work, candidates.size[0]):
            leave_open(work, subtree[0], subtree[1:])
        else:
            _search_below(model, scorer, blocks, candidates, work, subtree)


@routine
def _search_below(
    model: Model, scorer: Scorer, blocks: Blocks, candidates: Candidates, work: Slice, subtree: Floats
) -> None:
    top, bound = 0, subtree[0]
    while top < len(blocks.prefix.design) and subtree[1 + top] >= 0:
        if not extend(model, blocks.prefix, top, int(subtree[1 + top])):
            return
        top += 1
    if len(candidates.cut_budgets) > 0:
        copy(blocks.budgets[top], candidates.cut_budgets[0])
        copy(blocks.weights[top], candidates.cut_weights[0])
    depth = top
    while True:
        if not _visit(model, scorer, blocks, candidates, work, depth, bound):
            depth -= 1
        if is_over(work, candidates.size[0]):
            break
        while depth >= top:
            level, bound = _take_child(model, blocks, depth)
            if bound <= candidates.cutoff:
                depth -= 1
            elif extend(model, blocks.prefix, depth, level):
                break
        if depth < top:
            return
        _inherit(model, blocks, depth)
        depth += 1
    for parent in range(top, depth + 1):
        _leave_children_open(model, blocks, work, parent, candidates.cutoff)


@inlined
def _leave_children_open(model: Model, blocks: Blocks, work: Slice, depth: int, cutoff: float) -> None:
    level, bound = _take_child(model, blocks, depth)
    while bound > cutoff:
        for place in range(len(blocks.child)):
            blocks.child[place] = blocks.prefix.design[place] if place < depth else -1
        blocks.child[depth] = level
        leave_open(work, bound, blocks.child)
        level, bound = _take_child(model, blocks, depth)


@inlined
def _take_child(model: Model, blocks: Blocks, depth: int) -> tuple[int, float]:
    product, attribute = divmod(depth, len(model.starts) - 1)
    pending, chosen = blocks.pending[product], model.starts[attribute]
    for level in range(model.starts[attribute], model.starts[attribute + 1]):
        chosen = level if pending[level] > pending[chosen] else chosen
    bound, pending[chosen] = pending[chosen], -np.inf
    return chosen, bound


@inlined
def _inherit(model: Model, blocks: Blocks, depth: int) -> None:
    copy(blocks.budgets[depth + 1], blocks.budgets[depth])
    copy(blocks.weights[depth + 1], blocks.weights[depth])
    for level in range(model.starts[depth % (len(model.starts) - 1) + 1], len(model.margins)):
        blocks.mixes[depth + 1, level] = blocks.mixes[depth, level]


@inlined
def _visit(
    model: Model, scorer: Scorer, blocks: Blocks, candidates: Candidates, work: Slice, depth: int, known: float
) -> bool:
    """Bound the node, and then sift its block or list its children. Says whether there are children."""
    attributes = len(model.starts) - 1
    product = min(depth // attributes, model.products - 1)
    first = depth - product * attributes
    spend(work, 1, 500 + len(model.weights) * (10 + 3 * model.reach + len(model.margins) - model.starts[first]))
    _stock_shelf(model, blocks, product)
    for attempt in range(1 + model.coupled):  # the parent's attack first, as it often suffices
        if attempt > 0:
            _adapt_attack(model, scorer, blocks, depth, first)
        bound = _bound(model, blocks, depth, first, candidates.cutoff)
        if bound <= candidates.cutoff:
            return False
    for stage in range(len(blocks.sieve.lanes) if product == model.products - 1 else 0):
        begins_here = first == blocks.sieve.stages.edges[stage]
        if begins_here and _sift_block(model, scorer, blocks, candidates, work, depth, stage):
            return False
    lowest = first_level(model, blocks.prefix.design, depth)
    for level in range(model.starts[first], model.starts[first + 1]):
        allowed = level >= lowest
        blocks.pending[product, level] = min(known, bound - blocks.ascent.regrets[level]) if allowed else -np.inf
    return True


@inlined
def _stock_shelf(model: Model, blocks: Blocks, product: int) -> None:
    """The finished products, and for each later one a stand-in that no product can beat.

    It has each type's highest utility and pays at least what anything else pays, so it only raises the value.
    """
    finished = shelf_of(blocks.prefix, product)
    copy(blocks.shelf.offsets, finished.offsets)
    copy(blocks.shelf.values, finished.values)
    copy(blocks.shelf.shares, finished.shares)
    for _ in range(product + 1, model.products):
        margin = max(model.base_margin + blocks.ascent.top_margins[0], 0.0)
        for k in range(model.types):
            blocks.scratch[k] = model.intercepts[k] + blocks.ascent.highest[0, k]
            margin = max(margin, model.existing_values[k])
        shelve(blocks.shelf, blocks.scratch, margin)


@inlined
def _bound(model: Model, blocks: Blocks, depth: int, first: int, cutoff: float) -> float:
    """A bound under the node's attack, which uses only deviations that every design below the node has."""
    ascent, weights, shelf = blocks.ascent, blocks.weights[depth], blocks.shelf
    for k in range(0, len(weights), WIDTH):
        lost = loss(blocks.prefix.ranked[depth], blocks.budgets[depth], k) + load(shelf.offsets, k)
        store(ascent.fixed, k, load(blocks.prefix.utilities[depth], k) - lost)
    bound = np.inf
    for judges_floor in (True, False):  # share is the value at a margin of 1
        if judges_floor and model.min_share <= 0:
            continue
        held = shelf.shares if judges_floor else shelf.values
        margin = 1.0 if judges_floor else blocks.prefix.margins[depth] + ascent.top_margins[first]
        slope = 0.0 if judges_floor else margin_slope(model, held, weights, margin, cutoff)
        needed, base = model.min_share if judges_floor else cutoff, dot(weights, held)
        for k in range(0, len(weights), WIDTH):
            store(ascent.gains, k, load(weights, k) * (margin - load(held, k)))
        bound = base + bound_gain(model, ascent, first, blocks.mixes[depth], slope, needed - base)
        if bound < needed:
            return -np.inf
    return bound


@inlined
def _adapt_attack(model: Model, scorer: Scorer, blocks: Blocks, depth: int, first: int) -> None:
    utilities, ranked, budgets = blocks.scratch, blocks.prefix.ranked[depth], blocks.budgets[depth]
    for k in range(0, len(utilities), WIDTH):
        added = (1 - _AIM) * load(blocks.ascent.drift, k) + _AIM * load(blocks.ascent.highest[first], k)
        store(utilities, k, load(blocks.prefix.utilities[depth], k) + added)
    if model.joint:
        allocate(scorer.adversary, model.budget, ranked, utilities, blocks.weights[depth], _SHARPNESS, budgets)
    if model.weight_shift > 0:
        for k in range(0, len(utilities), WIDTH):
            store(utilities, k, sigmoid(0.1 * (load(utilities, k) - loss(ranked, budgets, k))))
        shift_weights(model.weights, model.types, model.weight_shift, utilities, scorer.chances)
        move_towards(blocks.weights[depth], 0.5, scorer.chances)


@inlined
def _sift_block(
    model: Model, scorer: Scorer, blocks: Blocks, candidates: Candidates, work: Slice, depth: int, stage: int
) -> bool:
    """Offer the survivors. Says False if there are too many; a deeper node knows more deviations, and tries again."""
    design, attributes = blocks.prefix.design, len(model.starts) - 1
    count, tried = sift(blocks.sieve, model.types, _load_sieve(model, blocks, depth, stage, candidates.cutoff), stage)
    for survivor in range(count):
        write_survivor(blocks.sieve, survivor, stage, design[len(design) - attributes :])
        offer(model, scorer, candidates, design, candidates.cutoff)
    spend(work, 0, tried * (VECTOR_EFFORT + model.types) + max(count, 0) * scoring_effort(model))
    return count >= 0


@inlined
def _load_sieve(model: Model, blocks: Blocks, depth: int, stage: int, cutoff: float) -> Hurdle:
    """Hand the node to the sieve, with gains scaled to at most 1 and losses left out.

    At a margin m below the top t, a type whose shelf earns b gains at most (m - min(b)) / (t - min(b)) of t - b.
    """
    ascent, sieve, values, first = blocks.ascent, blocks.sieve, blocks.shelf.values, blocks.sieve.stages.edges[stage]
    for k in range(0, len(values), WIDTH):
        odds = exp(0.0 - load(ascent.fixed, k) - load(ascent.highest[first], k))
        store(blocks.scratch, k, where(odds < 1 / LARGEST_FACTOR, 0.0, odds))
    widest = 1e-30
    for k in range(model.types):
        widest = max(widest, blocks.prefix.margins[depth] + ascent.top_margins[first] - values[k])
    for k in range(model.types):
        sieve.odds[stage, k] = min(blocks.scratch[k], LARGEST_FACTOR)
        sieve.gains[k] = max(ascent.gains[k], 0.0) / widest
    value = (cutoff - dot(blocks.weights[depth], values)) / widest
    gains_are_shares = widest > 1e-30 and dot(values, values) + dot(blocks.shelf.shares, blocks.shelf.shares) == 0
    gain = model.min_share if gains_are_shares else 0.0
    # Single precision cannot tell smaller hurdles from 0.
    return Hurdle(gain if gain > 1e-30 else -1.0, value if value > 1e-30 else -1.0, 1 / widest)
