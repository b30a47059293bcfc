"""The tree search: depth first, branching on the customer types' utilities as well as on attributes.

It takes one product, without uncertainty or under the product set. The simplex has a row per type, so it suits few.
"""

from typing import NamedTuple, Self

import numpy as np

from nominal.arrays import Floats, Ints
from nominal.compiled import inlined, kernel, routine
from nominal.search.branching import History, choose_branch, learn, shrink, take_branch
from nominal.search.envelope import CHORD_ERROR
from nominal.search.lanes import aligned, padded
from nominal.search.model import Model
from nominal.search.node import Node, Rows, save, tighten
from nominal.search.patterns import follow
from nominal.search.relaxation import Relaxation, lagrangian, read_solution, refactor, set_curves, set_objective
from nominal.search.scoring import Harvest, Scorer, margin_slope, offer
from nominal.search.simplex import optimise, reprice
from nominal.search.slices import Slice, is_over, leave_open, spend
from nominal.search.vectors import copy

_STACK_DEPTH = 128
KNOBS = np.array([0.1, -4, 0.2, 0.4, 1, 1e-5, 0, 1, 0, 0, 1, 1,0,0,0,0,0])


class Tree(NamedTuple):
    """`node` is the one at hand, and `stack` holds its open relatives with their `bounds`."""

    rows: Rows
    node: Node
    relaxation: Relaxation
    history: History
    stack: Floats
    bounds: Floats
    exposures: Floats
    design: Ints
    lowest_value: float

    @classmethod
    def for_model(cls, model: Model) -> Self:
        rows = Rows.for_model(model)
        node = Node.for_model(model, rows)
        lowest_margin = model.base_margin + np.minimum.reduceat(model.margins, model.starts[:-1]).sum()
        return cls(
            rows=rows,
            node=node,
            relaxation=Relaxation.for_node(node),
            history=History.for_node(node, KNOBS),
            stack=aligned(_STACK_DEPTH, len(node.memory)),
            bounds=np.zeros(_STACK_DEPTH),
            exposures=aligned(*node.patterns.shape),
            design=np.zeros(len(model.starts) - 1, dtype=np.int64),
            lowest_value=float(min(lowest_margin, model.existing_values.min(), 0.0) - 1e-3),
        )

    def root(self) -> Floats:
        """A subtree is the start of a node's memory: its levels and its intervals."""
        levels, limits = padded(len(self.node.allowed)), self.rows.limits
        return np.concatenate((np.ones(levels), np.full(len(limits), -np.inf), limits))

    def most_left_open(self) -> int:
        return _STACK_DEPTH + 1


@kernel
def search_tree(model: Model, scorer: Scorer, tree: Tree, harvest: Harvest, work: Slice) -> None:
    for subtree in work.given:
        if is_over(work, harvest.count[0]):
            leave_open(work, subtree[0], subtree[1:])
        else:
            _search_below(model, scorer, tree, harvest, work, subtree)


@routine
def _search_below(model: Model, scorer: Scorer, tree: Tree, harvest: Harvest, work: Slice, subtree: Floats) -> None:
    node, depth = tree.node, 0
    _enter(model, scorer, tree, subtree)
    while True:
        bound, needed = _bound(model, scorer, tree, harvest, work)
        if bound > needed and _has_choices(model, scorer, tree, harvest, bound - needed):
            branch = choose_branch(model, node, tree.relaxation, tree.history, bound - needed)
            node.origin[0] = tree.bounds[depth] = min(bound, node.origin[0])
            save(node, tree.stack[depth])
            up_first = branch.up < branch.down
            take_branch(model, node, branch, not up_first)
            _swap_limits(node, tree.stack[depth])
            take_branch(model, node, branch, up_first)
            depth += 1
        elif depth > 0:
            depth -= 1
            copy(node.memory, tree.stack[depth])
        else:
            return
        if is_over(work, harvest.count[0]) or depth == _STACK_DEPTH:
            break
    for below in range(depth):
        leave_open(work, tree.bounds[below], tree.stack[below])
    leave_open(work, node.origin[0], node.memory)


@inlined
def _swap_limits(node: Node, saved: Floats) -> None:
    """Exchange all that a branch changes."""
    for place in range((len(node.allowed) + 7) // 8 * 8 + 2 * len(node.lows) + len(node.origin)):
        node.memory[place], saved[place] = saved[place], node.memory[place]


@inlined
def _enter(model: Model, scorer: Scorer, tree: Tree, subtree: Floats) -> None:
    node = tree.node
    copy(node.memory[: len(subtree) - 1], subtree[1:])
    node.origin[0], node.origin[1] = subtree[0], -1
    if model.reach > 0:
        for level in range(len(node.mix)):
            node.mix[level] = node.allowed[level]
        follow(model, tree.rows, node, tree.exposures, scorer.ranked, 1.0)
    refactor(model, tree.rows, node, tree.relaxation, False)


@inlined
def _bound(model: Model, scorer: Scorer, tree: Tree, harvest: Harvest, work: Slice) -> tuple[float, float]:
    """The node's bound, and the value that a design in it needs to be of interest."""
    rows, node, relaxation = tree.rows, tree.node, tree.relaxation
    spend(work, 1, 500 + len(node.lows) * len(node.allowed) * (1 + (model.reach > 0)))
    if model.reach > 0:
        follow(model, rows, node, tree.exposures, scorer.ranked, tree.history.knobs[3])
    if not tighten(model, rows, node):
        learn(tree.history, node, 1.0)
        return -np.inf, 0.0
    if model.reach > 0:
        refactor(model, rows, node, relaxation, True)
    needed = max(harvest.cutoff, tree.lowest_value, _value_at_floor(model, node))
    slope = margin_slope(model, model.existing_values, model.weights, node.highs[model.types], needed)
    constant = set_objective(model, node, relaxation, slope)
    set_curves(model, rows, node, relaxation)
    reprice(relaxation.curves, node.basis, relaxation.pricing)
    # The simplex may stop once the bound is safely below what is needed. It only knows how far its objective falls.
    bound = constant + lagrangian(model, rows, node, relaxation)
    if bound > needed:
        allowance = bound - needed + CHORD_ERROR * abs(node.highs[model.types])
        steps = optimise(relaxation.curves, node.basis, relaxation.pricing, allowance)
        spend(work, 0, steps * (100 + len(node.lows) * node.basis.size[0] // 6))
        work.tally[3] += steps
        bound = constant + lagrangian(model, rows, node, relaxation)
    learn(tree.history, node, min(max(node.origin[0] - bound, 0.0) / max(node.origin[0] - needed, 1e-300), 1.0))
    return bound, needed


@inlined
def _value_at_floor(model: Model, node: Node) -> float:
    """A design that meets the floor on share earns at least the lowest margin on that much of the market."""
    lowest = node.lows[model.types]
    for k in range(model.types if model.min_share > 0 else 0):
        if model.existing_shares[k] > 0:
            lowest = min(lowest, model.existing_values[k] / model.existing_shares[k])
    return lowest * model.min_share * (1 - 1e-12) if lowest > 0 and model.min_share > 0 else -np.inf


@inlined
def _has_choices(model: Model, scorer: Scorer, tree: Tree, harvest: Harvest, gap: float) -> bool:
    """Shrink the node and offer the design nearest to its relaxed solution. Says whether it holds any other."""
    node, choices = tree.node, 0
    read_solution(model, node, tree.relaxation)
    shrink(model, node, tree.relaxation, gap, tree.history.knobs)
    for attribute in range(len(tree.design)):
        highest = -1.0
        for level in range(model.starts[attribute], model.starts[attribute + 1]):
            choices += node.allowed[level] > 0
            if node.allowed[level] and not node.mix[level] <= highest:
                tree.design[attribute], highest = level, node.mix[level]
    is_leaf = choices == len(tree.design)
    offer(model, scorer, harvest, tree.design, harvest.cutoff if is_leaf else harvest.record[0])
    return not is_leaf
