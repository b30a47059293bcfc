"""A polyhedral uncertainty set for each customer type, and the worst case over them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np

from nominal.arrays import Design, Floats, sigmoid
from nominal.errors import UnsupportedError
from nominal.market import Market
from nominal.problem import Problem
from separation.contract import Budgeted, Restriction, Scenario, UncertaintySet, WorstCase, parameters_in_use
from separation.shift import worst_weights


class Polyhedron(NamedTuple):
    """The falls f that satisfy `matrix @ f <= limits`.

    The columns are the levels, then the intercept, then any auxiliary variables. A negative fall is a rise.
    """

    matrix: Floats
    limits: Floats

    def support(self, direction: Floats) -> float:
        """The maximum of direction @ falls."""
        return float(direction @ self.furthest(direction))

    def furthest(self, direction: Floats) -> Floats:
        """Falls that attain it."""
        from scipy.optimize import linprog  # slow to import, and every solve imports the sets

        costs = np.pad(-direction, (0, self.matrix.shape[1] - len(direction)))
        solution = linprog(costs, self.matrix, self.limits, bounds=(None, None))
        if not solution.success:
            raise UnsupportedError("it is empty or unbounded. Give every fall a lower and an upper limit.")
        return solution.x[: len(direction)]


@dataclass(frozen=True, eq=False)
class PolyhedralSet(UncertaintySet):
    """For a single product. A worst case takes one linear program for each type, and its scenarios carry no pattern."""

    polyhedra: Sequence[Polyhedron]
    weight_shift: float = 0.0

    name: ClassVar[str] = "polyhedral"

    @property
    def needs_cuts(self) -> bool:
        """Its formulation holds the whole set."""
        return False

    def worst_case(self, problem: Problem, design: Design) -> WorstCase:
        margin, fewest = float(problem.margins(design)[0]), self._extreme(problem, design, 1)
        costliest = fewest if margin >= 0 else self._extreme(problem, design, -1)
        return WorstCase(design, margin * costliest.share, fewest, costliest)

    def _extreme(self, problem: Problem, design: Design, sign: int) -> Scenario:
        """The scenario with the lowest share, or with the highest if the sign is negative."""
        columns, direction = parameters_in_use(problem, design), np.zeros(problem.space.levels + 1)
        direction[columns] = sign
        falls = sign * np.array([polyhedron.support(direction) for polyhedron in self.polyhedra])
        shares = sigmoid(problem.utilities(design)[:, 0] - falls)
        weights = worst_weights(problem.market.weights, sign * shares, self.weight_shift)
        return Scenario(columns, np.zeros((len(shares), len(columns))), weights, shares)

    def relaxed(self, problem: Problem, cuts: Sequence[Floats] = ()) -> Budgeted:
        """One point of each polyhedron, which need not hold the nominal partworths."""
        market = problem.market
        falls = np.array([polyhedron.furthest(np.ones(problem.space.levels + 1)) for polyhedron in self.polyhedra])
        fallen = Market(market.partworths - falls[:, :-1], market.intercepts - falls[:, -1], market.weights)
        return Budgeted.certain(replace(problem, market=fallen))

    @property
    def restrictions(self) -> list[Restriction]:
        return [Restriction("polyhedral sets", ("P",), "it has no form for them")]

    def identity(self) -> dict[str, Any]:
        tables = {f"type {number}": polyhedron._asdict() for number, polyhedron in enumerate(self.polyhedra)}
        return {"kind": self.name, "weight_shift": self.weight_shift, **tables}

    @classmethod
    def in_words(cls, settings: Mapping[str, Any]) -> str:
        return "each customer type's partworths take their most harmful values within its polyhedron"
