"""The default master: one search tree for the whole solve, worked in slices by one or more explorers.

Cuts only lower values, so what has been pruned stays pruned as they arrive.
"""

import base64
import math
import zlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from master.contract import Checkpoint, Progress, Task
from master.explorers import Explorers, ExploringMaster
from master.incumbents import Incumbents
from master.search.explorer import Assignment, Explored, Explorer, Form, choose_form
from master.search.frontier import Frontier
from nominal.arrays import Floats
from nominal.market import synthetic_market
from nominal.problem import Objective, Problem
from nominal.space import DesignSpace
from separation.contract import WorstCase
from separation.joint import compile_knapsack
from separation.product import ProductSet

EFFORT = 40_000_000
"""The most work in one assignment, in about nanoseconds."""

_FIRST_EFFORT = 2_000_000
_TABU_PART = 0.1
_RECENT_CUTS = 16
_SMALL_SPACE = 10**7


class SearchMaster(ExploringMaster):
    """`explorers` stand in for local threads: each is called from a thread of its own, and may be far away."""

    def __init__(
        self,
        task: Task,
        explorers: Sequence[Callable[[Assignment], Explored]] = (),
        effort: int = EFFORT,
        form: Form | None = None,
    ) -> None:
        self._task, self._effort, self._form = task, effort, form or choose_form(task)
        self._designs = task.problem.space.size**task.problem.products
        # In a small space the very best design costs little more than one within the gap.
        gap = min(task.gap, 1e-9) if self._designs <= _SMALL_SPACE else task.gap
        self._incumbents = Incumbents(replace(task, gap=max(gap, 1e-11)))
        local = Explorer(task, self._form)
        explorers = explorers or [local, *(Explorer(task, self._form) for _ in range(task.threads - 1))]
        self._explorers = Explorers[Assignment](explorers)
        root = local.root()
        root[0] = task.ceiling
        self._width = len(root)
        self._frontier = Frontier(self._width)
        self._frontier.add(root[None])
        self._cuts, self._types = self._recent_cuts(), task.budgeted.problem.market.types
        self._nodes = self._walks = self._search_effort = self._tabu_effort = 0

    def absorb(self, worst_cases: list[WorstCase]) -> None:
        cutoff, state = self._incumbents.cutoff, self._cut_state()
        self._incumbents.absorb(worst_cases)
        if self._incumbents.cutoff > cutoff:
            self._frontier.prune(self._incumbents.cutoff)
        if self._cut_state() != state:
            self._cuts = self._recent_cuts()

    def progress(self) -> Progress:
        running = [subtree[0] for assignment in self._explorers.jobs for subtree in assignment.subtrees]
        bound = max(self._frontier.bound, self._incumbents.cutoff, *running)
        return self._incumbents.progress(float(bound), self._is_exhausted(), self._nodes)

    def checkpoint(self) -> Checkpoint:
        subtrees = [self._frontier.subtrees(), *(assignment.subtrees for assignment in self._explorers.jobs)]
        return {
            "incumbents": self._incumbents.checkpoint(),
            "form": self._form,
            "subtrees": base64.b64encode(zlib.compress(np.concatenate(subtrees).astype("<f8").tobytes(), 1)).decode(),
            "counts": [self._nodes, self._walks, self._search_effort, self._tabu_effort],
        }

    def restore(self, checkpoint: Checkpoint) -> None:
        self._incumbents.restore(checkpoint["incumbents"])
        self._cuts = self._recent_cuts()
        if checkpoint["form"] == self._form:  # else the subtrees mean nothing here, and the proof starts again
            stored = np.frombuffer(zlib.decompress(base64.b64decode(checkpoint["subtrees"])), dtype="<f8")
            self._frontier = Frontier(self._width)
            self._frontier.add(stored.astype(float).reshape(-1, self._width))
            self._nodes, self._walks, self._search_effort, self._tabu_effort = checkpoint["counts"]

    def _is_exhausted(self) -> bool:
        return not self._frontier and not any(len(assignment.subtrees) for assignment in self._explorers.jobs)

    def _work(self) -> None:
        if self._explorers.count == 1:
            assignment = self._assign()
            self._take_in(assignment, self._explorers.idle[0](assignment))
            return
        # The root waits for the first walk: without an incumbent it branches badly, and the whole tree pays for it.
        while self._explorers.idle and self._frontier and (self._nodes > 0 or not self._explorers.jobs):
            assignment = self._assign()
            self._explorers.start(assignment, assignment)
        for assignment, explored in self._explorers.ended():
            self._take_in(assignment, explored)

    def _assign(self) -> Assignment:
        """Assignments start short, so that easy solves stay quick, and lengthen with the work done."""
        types = self._types
        effort = min(max(_FIRST_EFFORT, 2000 * types, self._search_effort // 20), self._effort)
        if self._tabu_effort <= _TABU_PART * self._search_effort:
            self._walks, self._tabu_effort = self._walks + 1, self._tabu_effort + effort
            subtrees, effort = self._frontier.take(0), min(effort, self._designs * types)
        else:
            subtrees = self._frontier.take(min(1 + len(self._frontier) // (2 * self._explorers.count), 32))
        incumbents = self._incumbents
        return Assignment(
            subtrees, self._walks, effort, incumbents.cutoff, max(incumbents.best, incumbents.cutoff), *self._cuts
        )

    def _take_in(self, assignment: Assignment, explored: Explored) -> None:
        if len(assignment.subtrees) > 0:
            self._nodes, self._search_effort = self._nodes + explored.nodes, self._search_effort + explored.effort
        else:
            self._tabu_effort += max(explored.effort - assignment.effort, 0)
        self._frontier.add(explored.subtrees[explored.subtrees[:, 0] > self._incumbents.cutoff])
        for design, value in explored.candidates:
            if value > self._incumbents.threshold:
                self._incumbents.nominate(design, value)

    def _cut_state(self) -> float:
        """Changes when the explorers should get other cuts."""
        incumbents = self._incumbents
        return incumbents.best if self._task.is_relaxed and incumbents.ranking else len(incumbents.pool.cuts)

    def _recent_cuts(self) -> tuple[Floats, Floats]:
        """The kernels take a cut as a budget per type, and aim it at each design's own largest deviations.

        Where they take a single cut, it is the best design's, which is tight where it matters.
        """
        if self._task.is_relaxed and self._incumbents.ranking:
            weights = self._task.worst_case(self._incumbents.ranking[0].design).costliest.weights[None]
            return np.zeros_like(weights), weights
        cuts = self._incumbents.pool.cuts[: -_RECENT_CUTS - 1 : -1]
        return np.array([cut.budgets for cut in cuts]), np.array([cut.weights for cut in cuts])


def compile_kernels(task: Task) -> None:
    """Compile the kernels that the task and its nominal problem need, or load them from the cache."""
    _compile_form(choose_form(task))
    _compile_form(choose_form(replace(task, uncertainty=ProductSet.certain(task.problem.market))))


@cache
def _compile_form(form: Form) -> None:
    market = synthetic_market(attributes=2, types=2, scale=1, seed=0)
    problem = Problem(market, DesignSpace.without_rules([2, 2]), Objective.share(market))
    explorer, no_cuts = Explorer(Task(problem, ProductSet.certain(market)), form), np.zeros((0, 2))
    root = explorer.root()[None]
    for subtrees in (root[:0], root):
        explorer(Assignment(subtrees, 0, 1, -math.inf, -math.inf, no_cuts, no_cuts))
    compile_knapsack()
