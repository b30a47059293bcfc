"""The value of one design in double precision: exact unless a joint budget makes it an upper bound."""

from typing import NamedTuple, Self

import numpy as np

from master.search.kernels.adversary import Adversary, allocate, loss, rank_in, shift_weights
from master.search.kernels.model import Model
from nominal.arrays import Floats, Ints
from nominal.compiled import inlined, routine
from nominal.simd.lanes import WIDTH, aligned, load, splat, store, total
from nominal.simd.logistic import sigmoid, softplus
from nominal.simd.vectors import add_multiple, copy, dot, fill


class Shelf(NamedTuple):
    """The firm's other products, per type: the utility they add to the competition, and what they earn and sell."""

    offsets: Floats
    values: Floats
    shares: Floats


class Scorer(NamedTuple):
    """Scratch space, which afterwards describes the design scored last and the attack on it."""

    shelf: Shelf
    adversary: Adversary
    utilities: Floats
    ranked: Floats
    budgets: Floats
    weights: Floats
    chances: Floats

    @classmethod
    def for_model(cls, model: Model) -> Self:
        width = len(model.weights)
        utilities, budgets, weights, chances, *shelf = aligned(7, width)
        budgets[:], weights[:] = 0 if model.joint else model.budget, model.weights
        ranked = aligned(model.reach, width)
        return cls(Shelf(*shelf), Adversary.for_model(model), utilities, ranked, budgets, weights, chances)


class Candidates(NamedTuple):
    """Designs that may be worth more than `cutoff`, with upper bounds on their values, and the cuts to try on them.

    A design that merely turns up on the way must beat `record`, so that the ranked ones are not offered over and over.
    """

    cutoff: float
    record: Floats
    cut_budgets: Floats
    cut_weights: Floats
    designs: Ints
    values: Floats
    size: Ints


@routine
def shelve(shelf: Shelf, utilities: Floats, margin: float) -> None:
    """Add a product. It draws from the firm's others as it does from competitors."""
    for k in range(0, len(utilities), WIDTH):
        lead = load(utilities, k) - load(shelf.offsets, k)
        chance, rest = sigmoid(lead), sigmoid(0.0 - lead)
        store(shelf.values, k, rest * load(shelf.values, k) + chance * margin)
        store(shelf.shares, k, rest * load(shelf.shares, k) + chance)
        store(shelf.offsets, k, load(shelf.offsets, k) + softplus(lead))


@inlined
def single_out(model: Model, scorer: Scorer, design: Ints, product: int) -> float:
    """Shelve all products but one. Set that one's utilities, net of the shelf, and return its margin."""
    attributes, margin = len(model.starts) - 1, 0.0
    fill(scorer.shelf.offsets, 0.0)
    copy(scorer.shelf.values, model.existing_values)
    copy(scorer.shelf.shares, model.existing_shares)
    for turn in range(model.products):
        if turn > 0:
            shelve(scorer.shelf, scorer.utilities, margin)
        first = (product + 1 + turn) % model.products * attributes
        copy(scorer.utilities, model.intercepts)
        margin = model.base_margin
        for level in design[first : first + attributes]:
            add_multiple(scorer.utilities, 1.0, model.partworths[level])
            margin += model.margins[level]
    add_multiple(scorer.utilities, -1.0, scorer.shelf.offsets)
    return margin


@routine
def score(model: Model, scorer: Scorer, design: Ints, enough: float) -> tuple[float, float]:
    """The value and the share of a design, given as level columns. It may stop once the value is down to `enough`."""
    margin = single_out(model, scorer, design, model.products - 1)
    if model.reach > 0:
        fill(scorer.ranked, 0.0)
        rank_in(scorer.ranked, scorer.ranked, model.deviations[-1])
        for level in design:
            rank_in(scorer.ranked, scorer.ranked, model.deviations[level])
    if model.coupled:
        value, share = _outcome(scorer, margin, scorer.budgets, scorer.weights)  # the last attack often does again
        if value <= enough:
            return value, share
        if model.joint:
            budgets = scorer.budgets
            allocate(scorer.adversary, model.budget, scorer.ranked, scorer.utilities, scorer.weights, 1.0, budgets)
        if model.weight_shift > 0:
            _outcome(scorer, margin, scorer.budgets, scorer.weights)
            shift_weights(model.weights, model.types, model.weight_shift, scorer.chances, scorer.weights)
    value, share = _outcome(scorer, margin, scorer.budgets, scorer.weights)
    if margin < 0 and (model.reach > 0 or model.coupled) and dot(scorer.shelf.shares, model.weights) == 0:
        value = margin * _highest_share(model, scorer)
    return value, share


@routine
def _outcome(scorer: Scorer, margin: float, budgets: Floats, weights: Floats) -> tuple[float, float]:
    value, share = splat(0.0), splat(0.0)
    for k in range(0, len(weights), WIDTH):
        chance = sigmoid(load(scorer.utilities, k) - loss(scorer.ranked, budgets, k))
        store(scorer.chances, k, chance)
        value += load(weights, k) * (chance * margin + (1.0 - chance) * load(scorer.shelf.values, k))
        share += load(weights, k) * (chance + (1.0 - chance) * load(scorer.shelf.shares, k))
    return total(value), total(share)


@inlined
def _highest_share(model: Model, scorer: Scorer) -> float:
    weights = scorer.adversary.wishes
    for k in range(0, len(weights), WIDTH):
        store(scorer.chances, k, 0.0 - sigmoid(load(scorer.utilities, k)))
    shift_weights(model.weights, model.types, model.weight_shift, scorer.chances, weights)
    return -dot(weights, scorer.chances)


@inlined
def violation(model: Model, design: Ints) -> float:
    """By how much the products exceed the rules' limits, and 1 more for each two that are the same."""
    attributes, excess = len(model.starts) - 1, 0.0
    for product in range(model.products):
        first = product * attributes
        for rule in range(len(model.rule_limits)):
            used = 0.0
            for level in design[first : first + attributes]:
                used += model.rule_rows[rule, level]
            excess += max(used - model.rule_limits[rule], 0.0)
        for other in range(product):
            same = True
            for attribute in range(attributes):
                same &= design[first + attribute] == design[other * attributes + attribute]
            excess += same
    return excess


@routine
def offer(model: Model, scorer: Scorer, candidates: Candidates, design: Ints, to_beat: float) -> float:
    """Keep the design unless the quick adversary or a cut brings it down to `to_beat`.

    Returns the bound on its value, which is -inf if it breaks a rule or the floor on share.
    """
    if violation(model, design) > 0:
        return -np.inf
    value, share = score(model, scorer, design, to_beat)
    margin = model.base_margin
    for level in design:
        margin += model.margins[level]
    for cut in range(len(candidates.cut_budgets)):
        if value > to_beat:
            cut_value, cut_share = _outcome(scorer, margin, candidates.cut_budgets[cut], candidates.cut_weights[cut])
            value, share = min(value, cut_value), min(share, cut_share)
    if share < model.min_share:
        return -np.inf
    if value > to_beat:
        for place in range(len(design)):
            candidates.designs[candidates.size[0], place] = design[place]
        candidates.values[candidates.size[0]] = value
        candidates.size[0] += 1
        candidates.record[0] = max(candidates.record[0], value)
    return value


@inlined
def scoring_effort(model: Model) -> int:
    return 100 + len(model.weights) * model.products * (len(model.starts) + 8) * (2 + model.reach) // 8


@inlined
def margin_slope(model: Model, values: Floats, weights: Floats, top_margin: float, cutoff: float) -> float:
    """A share that a product needs to beat the cutoff, and so at least what each unit below the top margin costs.

    With the shelf earning b, the value is the mean of b + (margin - b) * chance, which is at most
    mean(b) + (top_margin - min(b)) * share.
    """
    lowest = np.inf
    for k in range(model.types):
        lowest = min(lowest, values[k])
    return min(max(cutoff - dot(weights, values), 0.0) / (top_margin - lowest), 1.0) if top_margin > lowest else 0.0
