"""Simulated markets for product lines: four segments, each with a rival made for it, and a price that all dislike."""

import numpy as np

from master.contract import Task
from nominal.market import Market
from nominal.problem import Objective, Problem
from nominal.space import DesignSpace
from separation.draws import DrawsSet
from separation.posterior import Posterior
from separation.product import ProductSet

SMALL = (7, 8, 2, 2, 2, 2, 2, 2), 330
MEDIUM = (5, 4, 4, 3, 3, 3, 2, 2), 600
MILLION = (4,) * 10, 600
"""The numbers of levels, the price's first, and of respondents: 3,584 designs, 8,640 and 1,048,576."""

SEGMENTS = 4
SPREAD = 0.7
ERROR = 0.5
"""The standard deviations of a partworth within a segment, and of its estimate. Between segments it is 1."""


class Simulation:
    """Each rival has its segment's favourite levels and a middle price. Levels cost what the average customer likes."""

    def __init__(self, size: tuple[tuple[int, ...], int], seed: int) -> None:
        self.space, respondents = DesignSpace.without_rules(list(size[0])), size[1]
        self._rng = rng = np.random.default_rng([seed, respondents, self.space.size])
        starts, prices = self.space.starts, np.linspace(0, 1, size[0][0])
        means = rng.normal(size=(SEGMENTS, self.space.levels))
        self.partworths = means[rng.integers(SEGMENTS, size=respondents)]
        self.partworths += SPREAD * rng.normal(size=self.partworths.shape)
        self.partworths[:, : len(prices)] = -np.outer(rng.lognormal(1.0, 0.4, respondents), prices)
        self._rivals = np.column_stack([part.argmax(axis=1) for part in np.split(means, starts[1:-1], axis=1)])
        self._rivals[:, 0] = len(prices) // 2
        self._margins = -0.5 * np.abs(rng.normal(size=self.space.levels)) - 0.3 * self.partworths.mean(axis=0)
        self._margins[: len(prices)] = 10 * prices

    def intercepts(self, partworths: np.ndarray) -> np.ndarray:
        return -np.logaddexp.reduce(partworths[..., self.space.columns(self._rivals)].sum(axis=-1), axis=-1)

    def task(self, products: int, goal: str = "share", uncertainty: str | None = None) -> Task:
        """`uncertainty` is "product", at a budget of 2, or "draws", 100 of them at a tail of 0.1."""
        types = len(self.partworths)
        market = Market(self.partworths, self.intercepts(self.partworths), np.full(types, 1 / types))
        objective = Objective.share(market)
        if goal == "profit":
            objective = Objective(float(len(self.space.level_counts)), self._margins, np.zeros(types), np.zeros(types))
        problem = Problem(market, self.space, objective, products)
        if uncertainty is None:
            return Task(problem, ProductSet.certain(market))
        errors = ERROR * self._rng.uniform(0.5, 1.5, self.partworths.shape)
        if uncertainty == "product":
            return Task(problem, ProductSet(np.pad(errors, ((0, 0), (0, 1))), 2.0))
        draws = self.partworths + errors * self._rng.normal(size=(100, *errors.shape))
        weights, nothing = np.tile(market.weights, (len(draws), 1)), np.zeros(draws.shape[:2])
        posterior = Posterior(draws.transpose(2, 0, 1).copy(), self.intercepts(draws), weights, nothing, nothing)
        return Task(problem, DrawsSet(posterior, 0.1))
