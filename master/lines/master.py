"""The master for product lines: one tree over the listed candidates, worked in slices by one or more explorers."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from master import loop
from master.contract import Checkpoint, Progress, Task
from master.explorers import Explorers, ExploringMaster
from master.incumbents import Incumbents
from master.lines.explorer import Assignment, Explored, LineExplorer
from master.lines.frontier import Frontier, Scan
from master.lines.nodes import Node
from master.search.master import EFFORT, SearchMaster
from nominal.market import synthetic_market
from nominal.problem import Objective, Problem
from nominal.space import DesignSpace
from separation.contract import ExactSeparator, WorstCase
from separation.joint import JointSet

FORM = "lines"

_FIRST_EFFORT = 4_000_000
_RUN_EFFORT = 200_000  # what a run of swaps costs besides the work that it counts
_SWAP_PART = 0.1
_FEW_LINES = 10**7

AnyLineExplorer = Callable[[Assignment], Explored]


class _Job(NamedTuple):
    """An assignment, with the scan and the number of the part if it is to score one."""

    assignment: Assignment
    scan: Scan | None = None
    part: int = 0


class LineMaster(ExploringMaster):
    """`explorers` stand in for local threads: each is called from a thread of its own, and may be far away."""

    def __init__(self, task: Task, explorers: Sequence[AnyLineExplorer] = (), effort: int = EFFORT) -> None:
        self._task, self._effort, self._local = task, effort, LineExplorer(task)
        # Among few lines the very best costs little more than one within the gap.
        is_small = math.comb(task.problem.space.size, task.problem.products) <= _FEW_LINES
        self._incumbents = Incumbents(replace(task, gap=max(min(task.gap, 1e-9) if is_small else task.gap, 1e-11)))
        own = (LineExplorer(task, self._local) for _ in range(task.threads - 1))
        self._explorers = Explorers[_Job](explorers or [self._local, *own])
        # Parts of one list need the very same scenario, and another processor may break a near tie another way.
        self._scores_here = bool(explorers) and not task.uncertainty.is_certain
        self._frontier, self._scans = Frontier(), list[Scan]()
        self._frontier.add(self._local.root())
        self._nodes = self._runs = self._search_effort = self._swap_effort = 0

    def absorb(self, worst_cases: list[WorstCase]) -> None:
        cutoff = self._incumbents.cutoff
        self._incumbents.absorb(worst_cases)
        if self._incumbents.cutoff > cutoff:
            self._frontier.prune(self._incumbents.cutoff / self._local.unit)

    def progress(self) -> Progress:
        bound = max([self._frontier.bound, *(node.bound for node in self._busy_nodes())]) * self._local.unit
        return self._incumbents.progress(max(bound, self._incumbents.cutoff), self._is_exhausted(), self._nodes)

    def checkpoint(self) -> Checkpoint:
        return {
            "incumbents": self._incumbents.checkpoint(),
            "form": FORM,
            "nodes": [node.stored() for node in (*self._frontier.nodes(), *self._busy_nodes())],
            "counts": [self._nodes, self._runs, self._search_effort, self._swap_effort],
        }

    def restore(self, checkpoint: Checkpoint) -> None:
        """The block search's subtrees mean nothing here, so only its designs, its bound and its count carry over."""
        self._incumbents.restore(checkpoint["incumbents"])
        if checkpoint["form"] == FORM:
            nodes = list(map(Node.restored, checkpoint["nodes"]))
            self._nodes, self._runs, self._search_effort, self._swap_effort = checkpoint["counts"]
        else:
            nodes, self._nodes = [self._local.root()], checkpoint["counts"][0]
            earlier = SearchMaster(replace(self._task, threads=1), form=checkpoint["form"])
            earlier.restore(checkpoint)
            nodes[0].bound = earlier.progress().bound / self._local.unit
        self._frontier, self._scans = Frontier(), []
        self._reopen(nodes)

    def _busy_nodes(self) -> list[Node]:
        searched = [job.assignment.node for job in self._explorers.jobs if job.scan is None]
        return [node for node in searched if node is not None] + [scan.node for scan in self._scans]

    def _is_exhausted(self) -> bool:
        return not self._frontier and not self._busy_nodes()

    def _work(self) -> None:
        if self._explorers.count == 1:
            if job := self._assign():
                self._take_in(job, self._explorers.idle[0](job.assignment))
            return
        # The root waits for the first line: without one it can drop no candidate.
        while (
            self._explorers.idle and (self._search_effort > 0 or not self._explorers.jobs) and (job := self._assign())
        ):
            if job.scan is not None and self._scores_here:
                self._take_in(job, self._local(job.assignment))
                return
            self._explorers.start(job, job.assignment)
        for job, explored in self._explorers.ended():
            self._take_in(job, explored)

    def _assign(self) -> _Job | None:
        """Assignments start short, so that easy solves stay quick, and lengthen with the work done."""
        incumbents, effort = self._incumbents, min(max(_FIRST_EFFORT, self._search_effort // 10), self._effort)
        best = incumbents.ranking[0].design if incumbents.ranking else None
        search = Assignment("search", None, self._runs, effort, self._effort, incumbents.cutoff, best)
        if self._swap_effort <= _SWAP_PART * self._search_effort:
            self._runs, self._swap_effort = self._runs + 1, self._swap_effort + _RUN_EFFORT
            return _Job(search._replace(job="swap", effort=self._effort))
        if not any(scan.has_part for scan in self._scans):
            if not self._frontier:
                return None
            node = self._frontier.take(dives=incumbents.cutoff == -math.inf)
            size = self._local.part_size(self._effort)
            if not self._local.is_too_long(node, self._effort):
                return _Job(search._replace(node=node))
            if len(node.fixed) == self._task.problem.products - 1:  # then each part of the list stands alone
                self._frontier.add(replace(node, codes=node.codes[size:]))
                return _Job(search._replace(node=replace(node, codes=node.codes[:size])))
            self._scans.append(Scan(node, size))
        scan = next(scan for scan in self._scans if scan.has_part)
        number, part = scan.next_part()
        return _Job(search._replace(job="score", node=part), scan, number)

    def _take_in(self, job: _Job, explored: Explored) -> None:
        if job.assignment.job == "swap":
            self._swap_effort += explored.effort
        else:
            self._nodes, self._search_effort = self._nodes + explored.nodes, self._search_effort + explored.effort
        if job.scan is None:
            self._reopen(explored.open_nodes)
        elif (whole := job.scan.take_in(job.part, explored.open_nodes[0])) is not None:
            self._scans.remove(job.scan)
            self._reopen([whole])
        for design, value in explored.candidates:
            if value > self._incumbents.threshold:
                self._incumbents.nominate(design, value)

    def _reopen(self, nodes: list[Node]) -> None:
        for node in nodes:
            if node.bound * self._local.unit > self._incumbents.cutoff:
                self._frontier.add(node)


def compile_kernels(task: Task) -> None:
    """Compile the kernels that the task needs, or load them from the cache."""
    _compile(min(task.problem.products, 2))


@cache
def _compile(products: int) -> None:
    market = synthetic_market(attributes=2, types=2, scale=1, seed=0)
    problem = Problem(market, DesignSpace.without_rules([2, 2]), Objective.share(market), products)
    task = Task(problem, JointSet(np.ones((2, 5)), 1))
    loop.run(LineMaster(replace(task, top=6)), ExactSeparator(problem, task.uncertainty), math.inf)
