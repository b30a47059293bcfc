"""Formulation P, for one product and for a line."""

import itertools

import numpy as np

from nominal.arrays import Floats
from nominal.conic.formulations.design import DesignModel
from nominal.conic.formulations.goal import Goal, Sales, may_lose, sales_of, total
from nominal.conic.model import Expression, cp, repeated, row_dots
from nominal.conic.program import Program
from nominal.problem import Problem

_SMALL_PROBABILITY = 0.01


class Purchases:
    """The variables x and y of a single product, for the market's types or for other rows of utilities.

    Where `scaled`, a row that can hardly buy at all has x measured in `units` of its highest probability, so that it
    does not drown in the solver's tolerances. Its intercept moves by the logarithm of the unit.
    """

    def __init__(self, model: DesignModel, scaled: bool, utilities: tuple[Floats, Floats] | None = None) -> None:
        market, starts = model.problem.market, model.problem.space.starts[:-1]
        self._model = model
        self.partworths, intercepts = utilities or (market.partworths, market.intercepts)
        highest = intercepts + np.maximum.reduceat(self.partworths, starts, axis=1).sum(axis=1)
        log_units = -np.logaddexp(0.0, -highest)
        log_units[(log_units > np.log(_SMALL_PROBABILITY)) | (not scaled)] = 0
        self.units, self.intercepts = np.exp(log_units), intercepts - log_units
        self.x = model.probability(len(intercepts))
        self.coded = model.times_binaries(self.x)
        self.y = model.expand(self.coded)
        self.x0 = 1 - self.absolute(self.x)
        self.y0 = repeated(model.a[0], len(intercepts)) - self.absolute(self.y)

    @property
    def sales(self) -> Sales:
        return sales_of(self._model.problem, self.absolute(self.x), self.absolute(self.y))

    def absolute(self, scaled: Expression) -> Expression:
        return cp.multiply(self.units if scaled.ndim == 1 else self.units[:, None], scaled)

    def at_most_logit(self, fall: Expression = 0) -> None:
        """x <= sigmoid(u), as x + x exp(-w / x) <= 1. `fall` is what uncertainty takes from w."""
        w = self._model.define("w", self._times_utility(self.x, self.y) - fall)
        self._model.exponential(self.x0, self.x, -w)

    def at_least_logit(self, rise: Expression = 0) -> None:
        """x >= sigmoid(u): the same cone for not buying. `rise` is what uncertainty adds to h = u x0."""
        h = self._model.define("h", self._times_utility(self.x0, self.y0) + rise)
        self._model.exponential(self.x, self.x0, h)

    def _times_utility(self, x: Expression, y: Expression) -> Expression:
        return cp.multiply(self.intercepts, x) + row_dots(self.partworths, y)


def perspective(problem: Problem, weight_shift: float = 0.0, scaled: bool = False) -> Program:
    model = DesignModel(problem)
    if problem.products > 1:
        goal = Goal(model, weight_shift)
        goal.count(_line_sales(model))
        return goal.program()
    return perspective_program(model, Purchases(model, scaled), weight_shift)


def perspective_program(model: DesignModel, purchases: Purchases, weight_shift: float) -> Program:
    purchases.at_most_logit()
    if may_lose(model.problem):
        purchases.at_least_logit()
    goal = Goal(model, weight_shift, purchases.units.max())
    goal.count(purchases.sales)
    return goal.program()


def _line_sales(model: DesignModel) -> Sales:
    """Bounds every option's probability from above, the outside option's too. They sum to 1, so all are exact."""
    problem, market = model.problem, model.problem.market
    products, options = range(problem.products), range(problem.products + 1)  # the last option is to buy none
    x = [model.probability(market.types) for _ in options]
    z = {(j, i): model.times_design(x[j], i) for j, i in itertools.product(options, products)}
    v = {
        (j, i): model.define("v", cp.multiply(market.intercepts, x[j]) + row_dots(market.partworths, z[j, i]))
        for j, i in z
    }
    model.require(sum(x) == 1)
    model.require(*(sum(z[j, i] for j in options) == repeated(model.a[i], market.types) for i in products))
    for j in options:
        terms = {i: model.variable("term", market.types) for i in options if i != j}
        for i, term in terms.items():
            model.exponential(term, x[j], v.get((j, i), 0) - v.get((j, j), 0))
        model.require(x[j] + sum(terms.values()) <= 1)
    return total([sales_of(problem, x[j], z[j, j]) for j in products])
