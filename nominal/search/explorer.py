"""Runs slices of the search. It holds scratch space only, so any explorer can take any assignment."""

from typing import Any, Literal, NamedTuple

import numpy as np

from nominal.arrays import Design, Floats
from nominal.problem import Problem
from nominal.search.blocks import Blocks, attribute_order, search_blocks
from nominal.search.lanes import aligned
from nominal.search.model import Threat, build_model
from nominal.search.scoring import Harvest, Scorer
from nominal.search.sieve import MOST_SURVIVORS
from nominal.search.slices import BATCH, Slice
from nominal.search.tabu import Walker, wander
from nominal.search.tree import Tree, search_tree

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


class Findings(NamedTuple):
    """Each design of the assignment is in `subtrees`, among the `candidates`, or worth no more than the cutoff."""

    subtrees: Floats
    candidates: list[tuple[Design, float]]
    nodes: int
    effort: int


class Searcher:
    def __init__(self, problem: Problem, threat: Threat, form: Form) -> None:
        self._order = attribute_order(problem)
        self._model = model = build_model(problem, threat, self._order)
        self._scorer, self._walker = Scorer.for_model(model), Walker.for_model(model)
        self._state: Any = Tree.for_model(model) if form == "tree" else Blocks.for_model(model)
        self._search: Any = search_tree if form == "tree" else search_blocks
        self._designs = np.empty((MOST_SURVIVORS + BATCH, len(self._walker.design)), dtype=np.int64)
        self._values = np.empty(len(self._designs))

    def root(self) -> Floats:
        """The subtree that holds every design."""
        return np.append(np.inf, self._state.root())

    def __call__(self, assignment: Assignment) -> Findings:
        cuts = aligned(2, len(assignment.cut_budgets), len(self._model.weights))
        cuts[:, :, : self._model.types] = assignment.cut_budgets, assignment.cut_weights
        record, count = np.full(1, assignment.record), np.zeros(1, dtype=np.int64)
        harvest = Harvest(assignment.cutoff, record, cuts[0], cuts[1], self._designs, self._values, count)
        given = np.array(assignment.subtrees)  # a read-only array would compile the kernel a second time
        if len(given) == 0:
            effort = wander(self._model, self._scorer, self._walker, harvest, assignment.seed, assignment.effort)
            return Findings(given, self._candidates(harvest), 0, effort)
        left_open = np.empty((len(given) + self._state.most_left_open(), given.shape[1]))
        work = Slice(given, assignment.effort, left_open, np.zeros(3, dtype=np.int64))
        self._search(self._model, self._scorer, self._state, harvest, work)
        still_open, nodes, effort = work.tally.tolist()
        return Findings(left_open[:still_open], self._candidates(harvest), nodes, effort)

    def _candidates(self, harvest: Harvest) -> list[tuple[Design, float]]:
        count, model = harvest.size[0], self._model
        levels = harvest.designs[:count].reshape(count, model.products, len(self._order)) - model.starts[:-1]
        designs = levels[:, :, np.argsort(self._order)].reshape(harvest.designs[:count].shape)
        return list(zip(map(tuple, designs.tolist()), harvest.values[:count].tolist(), strict=True))
