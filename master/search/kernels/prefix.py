"""The path of the block search: the levels fixed so far, one attribute after another and one product after another."""

from typing import NamedTuple, Self

import numpy as np

from master.search.kernels.adversary import rank_in
from master.search.kernels.model import Model
from master.search.kernels.scoring import Shelf, shelve
from nominal.arrays import Floats, Ints
from nominal.compiled import inlined
from nominal.simd.lanes import WIDTH, aligned, load, store
from nominal.simd.vectors import copy


class Prefix(NamedTuple):
    """Row d of each array describes the first d levels, as far as they belong to the product that is being designed.

    `ranked` are the largest deviations among them, and `spare` is what each rule leaves if all open attributes take
    their lightest level. `shelves` holds the finished products, by the number of the current one.
    """

    design: Ints
    utilities: Floats
    margins: Floats
    ranked: Floats
    spare: Floats
    surcharges: Floats
    shelves: Floats

    @classmethod
    def for_model(cls, model: Model) -> Self:
        length, width = model.products * (len(model.starts) - 1), len(model.weights)
        lightest = np.minimum.reduceat(model.rule_rows, model.starts[:-1], axis=1)
        prefix = cls(
            design=np.zeros(length, dtype=np.int64),
            utilities=aligned(length + 1, width),
            margins=np.full(length + 1, model.base_margin),
            ranked=aligned(length + 1, model.reach, width),
            spare=np.tile(model.rule_limits - lightest.sum(axis=1), (length + 1, 1)),
            surcharges=np.ascontiguousarray((model.rule_rows - lightest.repeat(np.diff(model.starts), axis=1)).T),
            shelves=aligned(model.products, 3, width),
        )
        prefix.utilities[0], prefix.ranked[0, :1] = model.intercepts, model.deviations[-1]
        prefix.shelves[0, 1:] = model.existing_values, model.existing_shares
        return prefix


@inlined
def shelf_of(prefix: Prefix, product: int) -> Shelf:
    return Shelf(prefix.shelves[product, 0], prefix.shelves[product, 1], prefix.shelves[product, 2])


@inlined
def extend(model: Model, prefix: Prefix, depth: int, level: int) -> bool:
    """Fix the level at this depth. Says whether the rules can still be met, as far as each one alone can tell."""
    attributes = len(model.starts) - 1
    prefix.design[depth] = level
    for rule in range(len(model.rule_limits)):
        prefix.spare[depth + 1, rule] = prefix.spare[depth, rule] - prefix.surcharges[level, rule]
        if prefix.spare[depth + 1, rule] < 0:
            return False
    prefix.margins[depth + 1] = prefix.margins[depth] + model.margins[level]
    for k in range(0, len(model.weights), WIDTH):
        store(prefix.utilities[depth + 1], k, load(prefix.utilities[depth], k) + load(model.partworths[level], k))
    rank_in(prefix.ranked[depth + 1], prefix.ranked[depth], model.deviations[level])
    if depth + 1 < len(prefix.design) and (depth + 1) % attributes == 0:
        _begin_product(model, prefix, depth + 1, (depth + 1) // attributes)
    return True


@inlined
def _begin_product(model: Model, prefix: Prefix, depth: int, product: int) -> None:
    copy(prefix.shelves[product], prefix.shelves[product - 1])
    shelve(shelf_of(prefix, product), prefix.utilities[depth], prefix.margins[depth])
    copy(prefix.utilities[depth], model.intercepts)
    prefix.margins[depth] = model.base_margin
    for rule in range(len(model.rule_limits)):
        prefix.spare[depth, rule] = prefix.spare[0, rule]


@inlined
def first_level(model: Model, design: Ints, depth: int) -> int:
    """The lowest level at this depth that keeps the products in lexicographic order, which breaks their symmetry."""
    attributes = len(model.starts) - 1
    attribute = depth % attributes
    if depth < attributes:
        return model.starts[attribute]
    for place in range(depth - attribute, depth):
        if design[place] != design[place - attributes]:
            return model.starts[attribute]
    return design[depth - attributes]
