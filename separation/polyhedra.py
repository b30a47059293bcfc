"""A polyhedral uncertainty set for each customer type, and the worst case over them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from nominal.arrays import Design, Floats, sigmoid
from nominal.errors import UnsupportedError
from nominal.problem import Problem
from separation.contract import Scenario, WorstCase, parameters_in_use
from separation.shift import worst_weights


class Polyhedron(NamedTuple):
    """The falls f that satisfy `matrix @ f <= limits`.

    The columns are the levels, then the intercept, then any auxiliary variables. A negative fall is a rise.
    """

    matrix: Floats
    limits: Floats

    def support(self, direction: Floats) -> float:
        """The maximum of direction @ falls."""
        costs = np.pad(-direction, (0, self.matrix.shape[1] - len(direction)))
        solution = linprog(costs, self.matrix, self.limits, bounds=(None, None))
        if not solution.success:
            raise UnsupportedError("it is empty or unbounded. Give every fall a lower and an upper limit.")
        return -float(solution.fun)


@dataclass(frozen=True)
class PolyhedralSeparator:
    """One linear program for each type. Its scenarios carry no pattern, as nothing makes cuts of them."""

    problem: Problem
    polyhedra: Sequence[Polyhedron]
    weight_shift: float = 0.0

    def __call__(self, designs: list[Design], seconds: float = np.inf) -> list[WorstCase]:
        return [self.worst_case(design) for design in designs]

    def worst_case(self, design: Design) -> WorstCase:
        margin, fewest = float(self.problem.margins(design)[0]), self._extreme(design, 1)
        costliest = fewest if margin >= 0 else self._extreme(design, -1)
        return WorstCase(design, margin * costliest.share, fewest, costliest)

    def _extreme(self, design: Design, sign: int) -> Scenario:
        """The scenario with the lowest share, or with the highest if the sign is negative."""
        columns, direction = parameters_in_use(self.problem, design), np.zeros(self.problem.space.levels + 1)
        direction[columns] = sign
        falls = sign * np.array([polyhedron.support(direction) for polyhedron in self.polyhedra])
        shares = sigmoid(self.problem.utilities(design)[:, 0] - falls)
        weights = worst_weights(self.problem.market.weights, sign * shares, self.weight_shift)
        return Scenario(columns, np.zeros((len(shares), len(columns))), weights, shares)
