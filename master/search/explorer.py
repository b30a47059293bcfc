"""Runs slices of the search. It holds scratch space only, so any explorer can take any assignment."""

import math
from typing import Any, Literal, NamedTuple

import numpy as np

from master.contract import Task
from master.search.kernels.blocks import Blocks, attribute_order, search_blocks
from master.search.kernels.model import build_model
from master.search.kernels.scoring import Candidates, Scorer
from master.search.kernels.sieve import MOST_SURVIVORS
from master.search.kernels.slices import BATCH, Slice
from master.search.kernels.tabu import Walker, tabu_search
from master.search.kernels.tree import Tree, search_tree
from nominal.arrays import Design, Floats
from nominal.simd.lanes import aligned
from separation.contract import Budgeted

Form = Literal["tree", "blocks"]


class Assignment(NamedTuple):
    """Search the `subtrees`, a row each, for designs above `cutoff`; with none, run tabu search from `seed`.

    A cut is a row of `cut_budgets` and of `cut_weights`, with a column per type.
    """

    subtrees: Floats
    seed: int
    effort: int
    cutoff: float
    record: float
    cut_budgets: Floats
    cut_weights: Floats


class Explored(NamedTuple):
    """Each design of the assignment is in `subtrees`, among the `candidates`, or worth no more than the cutoff."""

    subtrees: Floats
    candidates: list[tuple[Design, float]]
    nodes: int
    effort: int


def choose_form(task: Task) -> Form:
    """The tree takes one product and a worst case that is a sum over types.

    The cost of blocks doubles with each binary attribute, and that of the tree with about every four types.
    """
    problem = task.problem
    rows = problem.market.types + len(problem.space.rule_limits) / 4
    suits_tree = problem.products == 1 and not task.uncertainty.needs_cuts and rows <= 100 and problem.ceiling() > 0
    suits_tree &= task.uncertainty.is_certain or not problem.objective.has_existing
    return "tree" if suits_tree and math.log2(problem.space.size) > 24 + rows / 4 else "blocks"


class Explorer:
    def __init__(self, task: Task, form: Form | None = None) -> None:
        self._task, self._form, self._order = task, form or choose_form(task), attribute_order(task.problem)
        self._search: Any = search_tree if self._form == "tree" else search_blocks
        self._cut = b""
        self._load(task.budgeted)
        self._designs = np.empty((MOST_SURVIVORS + BATCH, len(self._walker.design)), dtype=np.int64)
        self._values = np.empty(len(self._designs))

    def _load(self, budgeted: Budgeted) -> None:
        self._model = model = build_model(budgeted, self._order)
        self._scorer, self._walker = Scorer.for_model(model), Walker.for_model(model)
        self._state: Any = Tree.for_model(model) if self._form == "tree" else Blocks.for_model(model)

    def _take_cuts(self, assignment: Assignment) -> Floats:
        """The cuts' budgets and weights for the kernels. A cut that is a problem of its own is loaded instead."""
        weights = assignment.cut_weights
        if self._task.is_relaxed and len(weights) and weights[0].tobytes() != self._cut:
            self._cut = weights[0].tobytes()
            self._load(self._task.uncertainty.relaxed(self._task.problem, [weights[0]]))
        cuts = aligned(2, 0 if self._task.is_relaxed else len(weights), len(self._model.weights))
        if cuts.size:
            cuts[:, :, : self._model.types] = assignment.cut_budgets, weights
        return cuts

    def root(self) -> Floats:
        """The subtree that holds every design."""
        return np.append(np.inf, self._state.root())

    def __call__(self, assignment: Assignment) -> Explored:
        cuts = self._take_cuts(assignment)
        record, count = np.full(1, assignment.record), np.zeros(1, dtype=np.int64)
        candidates = Candidates(assignment.cutoff, record, cuts[0], cuts[1], self._designs, self._values, count)
        given = np.array(assignment.subtrees)  # a read-only array would compile the kernel a second time
        if len(given) == 0:
            effort = tabu_search(
                self._model, self._scorer, self._walker, candidates, assignment.seed, assignment.effort
            )
            return Explored(given, self._designs_of(candidates), 0, effort)
        left_open = np.empty((len(given) + self._state.most_left_open(), given.shape[1]))
        work = Slice(given, assignment.effort, left_open, np.zeros(3, dtype=np.int64))
        self._search(self._model, self._scorer, self._state, candidates, work)
        still_open, nodes, effort = work.tally.tolist()
        return Explored(left_open[:still_open], self._designs_of(candidates), nodes, effort)

    def _designs_of(self, candidates: Candidates) -> list[tuple[Design, float]]:
        count, model = candidates.size[0], self._model
        levels = candidates.designs[:count].reshape(count, model.products, len(self._order)) - model.starts[:-1]
        designs = levels[:, :, np.argsort(self._order)].reshape(candidates.designs[:count].shape)
        return list(zip(map(tuple, designs.tolist()), candidates.values[:count].tolist(), strict=True))
