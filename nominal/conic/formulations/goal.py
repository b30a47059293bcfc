"""The objective and the floor on share, given each type's purchases."""

from typing import NamedTuple

import numpy as np

from nominal.arrays import Floats
from nominal.conic.formulations.design import DesignModel
from nominal.conic.model import Expression, cp
from nominal.conic.program import Program
from nominal.problem import Problem


class Sales(NamedTuple):
    """For each type, the probability of buying a new product and the margin expected from it."""

    shares: Expression
    earnings: Expression


def sales_of(problem: Problem, x: Expression, y: Expression) -> Sales:
    return Sales(x, problem.objective.base_margin * x + y @ problem.objective.margins)


def total(parts: list[Sales]) -> Sales:
    return Sales(sum(part.shares for part in parts), sum(part.earnings for part in parts))


def margin_range(problem: Problem) -> Floats:
    objective, starts = problem.objective, problem.space.starts[:-1]
    extremes = [extreme.reduceat(objective.margins, starts).sum() for extreme in (np.minimum, np.maximum)]
    return objective.base_margin + np.array(extremes)


def may_lose(problem: Problem) -> bool:
    """Whether a sale can lower the objective. Then it is not enough to bound the probabilities from above."""
    return bool(margin_range(problem)[0] < problem.objective.existing_values.max())


class Goal:
    """Maximises the least of the values that it is given. `reach` is the most that any type can buy."""

    def __init__(self, model: DesignModel, weight_shift: float = 0.0, reach: float = 1.0) -> None:
        self._model, self._objective, self._shift = model, model.problem.objective, min(weight_shift, 1.0)
        widest_margin = np.abs(margin_range(model.problem)).max() or 1.0
        self._magnitude = max(widest_margin * reach + np.abs(self._objective.existing_values).max(), 1e-200)
        self._values: list[Expression] = []

    def count(self, sales: Sales, weights: Floats | None = None) -> None:
        """Count the sales under the market's weights, or under each row of `weights`."""
        objective, (shares, earnings) = self._objective, sales
        if objective.has_existing:
            earnings = earnings + cp.multiply(objective.existing_values, 1 - shares)
            shares = shares + cp.multiply(objective.existing_shares, 1 - shares)
        self._values.append(self._mean(earnings / self._magnitude, weights))
        if objective.min_share > 0:
            self._model.require(self._mean(shares, weights) >= objective.min_share)

    def program(self) -> Program:
        least = self._values[0]
        if len(self._values) > 1 or least.shape:
            least = self._model.variable("theta")
            self._model.require(*(least <= value for value in self._values))
        return self._model.maximise(self._magnitude * least, self._magnitude)

    def _mean(self, values: Expression, weights: Floats | None) -> Expression:
        if weights is not None:
            return weights @ values
        weights = self._model.problem.market.weights
        if self._shift == 0:
            return weights @ values
        # The dual of moving weight from the types above `level` to the type with the `lowest` value.
        level, lowest = self._model.variable("level"), self._model.variable("lowest")
        capped = self._model.variable("capped", len(weights))
        self._model.require(capped <= values, capped <= level, lowest <= values, lowest <= level, level <= 1)
        return weights @ capped - self._shift * (level - lowest)
