"""Runs slices of the line search. It keeps nothing between them, so any explorer can take any assignment."""

import math
from typing import Literal, NamedTuple

import numpy as np

from master.contract import Task
from master.lines.bounds import Bounder
from master.lines.brancher import Brancher
from master.lines.nodes import Node
from master.lines.scenarios import Scenarios
from master.lines.size import candidates
from master.lines.swaps import Swapper
from nominal.arrays import Design, Ints

_MOST_FOUND = 32


class Assignment(NamedTuple):
    """Either `search` the node for lines above `cutoff`, only `score` its candidates, or `swap` products from `seed`.

    No search begins to score a list that takes more than `longest_pass` of effort. `best` is the best design known.
    """

    job: Literal["search", "score", "swap"]
    node: Node | None
    seed: int
    effort: int
    longest_pass: int
    cutoff: float
    best: Design | None


class Explored(NamedTuple):
    """Each line of the node is in `open_nodes`, among the `candidates`, or worth no more than the cutoff."""

    open_nodes: list[Node]
    candidates: list[tuple[Design, float]]
    nodes: int
    effort: int


class LineExplorer:
    """The bounds of nodes are in the catalogue's `unit`, and all other values in the objective's.

    It shares its tables with the explorer that is `like` it.
    """

    def __init__(self, task: Task, like: "LineExplorer | None" = None) -> None:
        self._task = task
        self._scenarios: Scenarios = Scenarios(task, None if like is None else like._scenarios)
        self.unit = self._scenarios.catalogue.unit
        self._most_found = min(task.top, _MOST_FOUND)

    def root(self) -> Node:
        return Node(self._task.ceiling / self.unit, np.zeros(0, np.int64), range(candidates(self._task)))

    def is_too_long(self, node: Node, longest_pass: int) -> bool:
        """Whether the node's candidates must be scored in parts."""
        return node.scores is None and len(node.codes) > self.part_size(longest_pass)

    def part_size(self, longest_pass: int) -> int:
        return max(longest_pass // self._scenarios.candidate_effort, 1)

    def __call__(self, assignment: Assignment) -> Explored:
        scenarios, node = self._scenarios, assignment.node
        best = None if assignment.best is None else scenarios.line_of(assignment.best)
        if node is None:
            swapper = Swapper(scenarios, assignment.seed)
            swapper.run(best, assignment.effort)
            found = sorted(swapper.found, key=lambda pair: -pair[1])[: self._most_found]
            return Explored([], self._designs(found), 0, swapper.effort)
        if best is None:
            best = np.zeros((self._task.problem.products, len(scenarios.catalogue.counts)), dtype=np.int64)
        bounder = Bounder(scenarios, self._cutoff(assignment), best)
        if assignment.job == "score":
            return Explored([bounder.scored(node)], [], 0, bounder.effort)
        return self._search(bounder, node, assignment)

    def _cutoff(self, assignment: Assignment) -> float:
        """A finite cutoff, even before there is an incumbent: a bound below all values shows that no line is left."""
        lowest = -1.001
        if self._task.problem.objective.is_share and self._scenarios.floor > 0:
            lowest = math.nextafter(self._scenarios.floor, 0.0) / self.unit
        return max(assignment.cutoff / self.unit, lowest)

    def _search(self, bounder: Bounder, node: Node, assignment: Assignment) -> Explored:
        """Depth first, until the effort is spent or there are lines that may raise the cutoff."""
        brancher, stack = Brancher(bounder, self._most_found), [node]
        while stack and not self.is_too_long(stack[-1], assignment.longest_pass):
            stack += brancher.visit(stack.pop())
            if bounder.effort >= assignment.effort or len(brancher.found) >= self._most_found:
                break
        return Explored(stack, self._designs(brancher.found), brancher.nodes, bounder.effort)

    def _designs(self, found: list[tuple[Ints, float]]) -> list[tuple[Design, float]]:
        return [(self._scenarios.design_of(line), value * self.unit) for line, value in found]
