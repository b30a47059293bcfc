"""The tree search: depth first, branching on the customer types' utilities as well as on attributes.

It takes one product, without uncertainty or under the product set. The simplex has a row per type, so it suits few.
"""

from typing import NamedTuple, Self

import numpy as np

from master.search.kernels.branching import Brancher, choose_branch, learn
from master.search.kernels.envelope import CHORD_ERROR
from master.search.kernels.lagrangian import lagrangian, shrink
from master.search.kernels.model import Model
from master.search.kernels.node import Node, Rows, resume, save, set_branch, take_branch, tighten
from master.search.kernels.patterns import follow
from master.search.kernels.relaxation import Relaxation, read_solution, refactor, set_curves, set_objective
from master.search.kernels.scoring import Candidates, Scorer, margin_slope, offer
from master.search.kernels.simplex import optimise, reprice
from master.search.kernels.slices import Slice, is_over, leave_open, spend
from nominal.arrays import Floats, Ints
from nominal.compiled import inlined, lanes_kernel, routine
from nominal.simd.lanes import aligned, padded
from nominal.simd.vectors import copy

_STACK_DEPTH = 128
_PATTERN_STEP = 0.6
_FEW_CHOICES = 4  # with no more levels to decide, attributes finish a node sooner than intervals do


class Tree(NamedTuple):
    """`node` is the one at hand. `stack` holds its ancestors whose second child is still to come."""

    rows: Rows
    node: Node
    relaxation: Relaxation
    brancher: Brancher
    stack: Floats
    exposures: Floats
    design: Ints
    below_all_values: float

    @classmethod
    def for_model(cls, model: Model) -> Self:
        rows = Rows.for_model(model)
        node = Node.for_model(model, rows)
        lowest_margin = model.base_margin + np.minimum.reduceat(model.margins, model.starts[:-1]).sum()
        return cls(
            rows=rows,
            node=node,
            relaxation=Relaxation.for_node(node),
            brancher=Brancher.for_node(node),
            stack=aligned(_STACK_DEPTH, len(node.memory)),
            exposures=aligned(*node.patterns.shape),
            design=np.zeros(len(model.starts) - 1, dtype=np.int64),
            below_all_values=float(1.001 * min(lowest_margin, model.existing_values.min(), 0.0) - 1e-3),
        )

    def root(self) -> Floats:
        """A subtree is the start of a node's memory: its levels and its intervals."""
        levels, limits = padded(len(self.node.allowed)), self.rows.limits
        return np.concatenate((np.ones(levels), np.full(len(limits), -np.inf), limits))

    def most_left_open(self) -> int:
        return _STACK_DEPTH + 1


@lanes_kernel
def search_tree(model: Model, scorer: Scorer, tree: Tree, candidates: Candidates, work: Slice) -> None:
    for subtree in work.given:
        if is_over(work, candidates.size[0]):
            leave_open(work, subtree[0], subtree[1:])
        else:
            _enter(model, scorer, tree, subtree)
            _search_below(model, scorer, tree, candidates, work)


@inlined
def _enter(model: Model, scorer: Scorer, tree: Tree, subtree: Floats) -> None:
    node = tree.node
    copy(node.memory[: len(subtree) - 1], subtree[1:])
    node.bound[0] = subtree[0]
    set_branch(node, -1, False, 0.0)
    if model.reach > 0:
        for level in range(len(node.mix)):
            node.mix[level] = node.allowed[level]
        follow(model, tree.rows, node, tree.exposures, scorer.ranked, 1.0)
    refactor(model, tree.rows, node, tree.relaxation, warm=False)


@routine
def _search_below(model: Model, scorer: Scorer, tree: Tree, candidates: Candidates, work: Slice) -> None:
    node, depth = tree.node, 0
    while True:
        needed = max(candidates.cutoff, tree.below_all_values, _value_at_floor(model, node))
        bound = _bound(model, scorer, tree, work, needed)
        learn(tree.brancher, node, (node.bound[0] - bound) / max(node.bound[0] - needed, 1e-300))
        if bound > needed and _plan_branch(model, scorer, tree, candidates, bound, needed):
            node.bound[0] = min(bound, node.bound[0])
            save(node, tree.stack[depth])
            take_branch(model, node)
            depth += 1
        elif depth > 0:
            depth -= 1
            resume(model, node, tree.stack[depth])
        else:
            return
        if is_over(work, candidates.size[0]) or depth == _STACK_DEPTH:
            break
    leave_open(work, node.bound[0], node.memory)
    for ancestor in tree.stack[:depth]:
        resume(model, node, ancestor)
        leave_open(work, node.bound[0], node.memory)


@inlined
def _value_at_floor(model: Model, node: Node) -> float:
    """A design that meets the floor on share earns at least the lowest margin on that much of the market."""
    if model.min_share <= 0:
        return -np.inf
    lowest = node.lows[model.types]
    for k in range(model.types):
        if model.existing_shares[k] > 0:
            lowest = min(lowest, model.existing_values[k] / model.existing_shares[k])
    return lowest * model.min_share * (1 - 1e-12) if lowest > 0 else -np.inf


@inlined
def _bound(model: Model, scorer: Scorer, tree: Tree, work: Slice, needed: float) -> float:
    """A bound on the node's designs that are worth more than `needed`."""
    rows, node, relaxation = tree.rows, tree.node, tree.relaxation
    spend(work, 1, 1000 + len(node.lows) * len(node.allowed) * (1 + (model.reach > 0)))
    if model.reach > 0:
        follow(model, rows, node, tree.exposures, scorer.ranked, _PATTERN_STEP)
    if not tighten(model, rows, node):
        return -np.inf
    if model.reach > 0:
        refactor(model, rows, node, relaxation, warm=True)
    top_margin = node.highs[model.types]
    slope = margin_slope(model, model.existing_values, model.weights, top_margin, needed)
    constant = set_objective(model, node, relaxation, slope)
    if _highest_share(model, relaxation) < model.min_share:
        return -np.inf
    set_curves(model, rows, node, relaxation)
    reprice(relaxation.curves, node.basis, relaxation.pricing, len(node.allowed))
    safely_closed = needed - constant - CHORD_ERROR * relaxation.gains.sum() - 1e-6 * abs(needed)
    steps = optimise(relaxation.curves, node.basis, relaxation.pricing, safely_closed)
    spend(work, 0, steps * (150 + len(node.lows) * node.basis.size[0] // 5))
    return constant + lagrangian(model, rows, node, relaxation)


@inlined
def _highest_share(model: Model, relaxation: Relaxation) -> float:
    share = 0.0
    for k in range(model.types):
        share += model.weights[k] * (model.existing_shares[k] + (1 - model.existing_shares[k]) * relaxation.at_highs[k])
    return share


@inlined
def _plan_branch(model: Model, scorer: Scorer, tree: Tree, candidates: Candidates, bound: float, needed: float) -> bool:
    """Shrink the node, offer the design nearest to its relaxed solution, and plan a branch if it holds any other."""
    node = tree.node
    read_solution(model, node, tree.relaxation)
    shrink(model, node, tree.relaxation, bound - needed)
    choices = _round(model, node, tree.design)
    value = offer(model, scorer, candidates, tree.design, candidates.record[0] if choices else candidates.cutoff)
    if choices:
        # No split of an interval can close a node that holds a design of interest.
        may_split = value <= needed and choices > _FEW_CHOICES
        choose_branch(model, node, tree.relaxation, tree.brancher, bound, bound - needed, may_split)
    return choices > 0


@inlined
def _round(model: Model, node: Node, design: Ints) -> int:
    """Set the design to the largest allowed levels of the fractional one. Returns how many others are allowed."""
    others = -len(design)
    for attribute in range(len(design)):
        largest = -1.0
        for level in range(model.starts[attribute], model.starts[attribute + 1]):
            others += node.allowed[level] > 0
            if node.allowed[level] and not node.mix[level] <= largest:
                design[attribute], largest = level, node.mix[level]
    return others
