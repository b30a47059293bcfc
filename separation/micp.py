"""The worst case in the joint set by the paper's mixed-integer conic program."""

import math
import time

import numpy as np

from nominal.arrays import Design, Floats, sigmoid
from nominal.conic.backends.contract import Solutions, Solver
from nominal.conic.background import Job
from nominal.conic.model import Model, cp
from nominal.conic.program import Bits, Program
from separation.contract import Budgeted, WorstCase, parameters_in_use
from separation.joint import JointSet

_SLICE = 1.0
_REMEMBERED = 10_000


class Subproblem:
    """The separation MICP of one design. It has a binary xi for each parameter in use that can fall."""

    def __init__(self, budgeted: Budgeted, design: Design) -> None:
        problem = budgeted.problem
        self.design, self._weights, self._utilities = design, problem.market.weights, problem.utilities(design)[:, 0]
        self._deviations = budgeted.deviations[:, parameters_in_use(problem, design)]
        types, places = np.nonzero(self._deviations)
        order = np.lexsort((-self._deviations[types, places], types))  # by type, and the largest deviation first
        self._types, self._places = types[order], places[order]
        self.size = len(order)
        self._budget = int(min(budgeted.budget, self.size))
        self.solutions, self.proven = Solutions([(0,) * self.size]), False

    def program(self, unit: float = 1.0) -> Program:
        """The probability of buying, pi1, is measured in `unit`s, so that a tiny share keeps its precision."""
        types, budget = len(self._weights), self._budget
        by_type = np.arange(types)[:, None] == self._types
        model = Model("xi", self.size)
        xi, z, pi1 = model.binaries, model.variable("z", self.size), model.variable("pi1", types)
        pi0 = 1 - unit * pi1
        falls = (by_type * self._deviations[self._types, self._places]) @ z
        h = model.define("h", cp.multiply(self._utilities - math.log(unit), pi0) - falls)
        model.exponential(pi1, pi0, h)
        model.require(pi1 >= 0, pi0 >= 0, cp.sum(xi) <= budget)
        model.require(z >= 0, z <= xi, z <= pi0[self._types], z >= pi0[self._types] + xi - 1)
        # The paper sums these two over all types, which cuts off true worst cases.
        model.require(by_type @ z <= budget * pi0, by_type @ (xi - z) <= budget * unit * pi1)
        # Some worst case takes each type's largest deviations. Saying so spares the solver their permutations.
        if len(followed := np.flatnonzero(np.diff(self._types) == 0)):
            model.require(z[followed] >= z[followed + 1], (xi - z)[followed] >= (xi - z)[followed + 1])
        return model.minimise(unit * self._weights @ pi1, magnitude=unit)

    def worst_pattern(self) -> Floats:
        """The most harmful pattern so far."""
        return min(map(self._pattern, self.solutions.points[:]), key=self._share)

    def solve(self, backend: type[Solver], threads: int) -> None:
        """Proves the worst share to within 20 times the back end's precision, unless time runs out."""
        unit, tolerance = math.inf, 20 * backend.precision
        while self.solutions.seconds_left > 0:
            share = self._share(self.worst_pattern())
            cutoff = -share * (1 - tolerance)
            if self.size == 0 or share < 1e-300 or self.solutions.bound <= cutoff:
                self.proven = True
                return
            if share < unit / 4:
                unit = share
                solver = backend(self.program(unit), tolerance, threads)
            solver.improve(cutoff, self.solutions)

    def _pattern(self, bits: Bits) -> Floats:
        pattern = np.zeros_like(self._deviations)
        pattern[self._types, self._places] = bits
        return pattern

    def _share(self, pattern: Floats) -> float:
        return float(self._weights @ sigmoid(self._utilities - (pattern * self._deviations).sum(axis=1)))


class MicpSeparator:
    """Answers within a second, so that Ctrl-C is heard, while a subproblem that needs longer goes on in a thread.

    A design whose subproblem has not finished gets its most harmful pattern so far, as a cut that certifies nothing.
    """

    def __init__(self, budgeted: Budgeted, backend: type[Solver], threads: int = 1) -> None:
        self._budgeted, self._backend, self._threads = budgeted, backend, threads
        self._set = JointSet(budgeted.deviations, budgeted.budget)
        self._answers: dict[Design, WorstCase] = {}
        self._current: tuple[Subproblem, Job] | None = None

    def __call__(self, designs: list[Design], seconds: float = math.inf) -> list[WorstCase]:
        began = time.perf_counter()
        if len(self._answers) > _REMEMBERED:
            self._answers.clear()
        for design in designs:
            while not self._is_proven(design) and (spent := time.perf_counter() - began) < min(seconds, _SLICE):
                self._current = self._current or self._start(design, seconds - spent)
                subproblem, job = self._current
                if job.wait(min(seconds, _SLICE) - spent):
                    self._current = None
                self._answers[subproblem.design] = self._answer(subproblem)
        return [self._answers.get(design) or self._answer(self._subproblem(design)) for design in designs]

    def _is_proven(self, design: Design) -> bool:
        return design in self._answers and self._answers[design].proven

    def _subproblem(self, design: Design) -> Subproblem:
        return Subproblem(self._budgeted, design)

    def _start(self, design: Design, seconds: float) -> tuple[Subproblem, Job]:
        subproblem, backend, threads = self._subproblem(design), self._backend, self._threads
        subproblem.solutions.allow(seconds)
        return subproblem, Job(lambda: subproblem.solve(backend, threads), subproblem.solutions)

    def _answer(self, subproblem: Subproblem) -> WorstCase:
        proven = subproblem.proven  # read first: the thread may find a worse pattern and finish in between
        return self._set.worst_case_under(self._budgeted.problem, subproblem.design, subproblem.worst_pattern(), proven)
