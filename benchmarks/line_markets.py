"""Simulated markets for product lines: four segments, each with a rival made for it, and a price that all dislike."""

import math

import numpy as np

from benchmarks.harness import timed
from master import loop
from master.contract import Progress, Task
from master.default import build_search, compile_kernels
from nominal.market import Market
from nominal.problem import Objective, Problem
from nominal.space import DesignSpace
from nominal.structure import Curve, Tie
from separation.contract import ExactSeparator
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


def summed_price_task(seed: int) -> Task:
    """Profit from one product, for 500 respondents: 10 attributes of 4 levels, two interactions and a summed price."""
    rng, ties, types = np.random.default_rng(seed), (Tie(0, 1), Tie(2, 3)), 500
    space = DesignSpace.without_rules([4] * 10 + [16] * len(ties))
    adds = np.append(rng.uniform(0, 20, 40), np.zeros(32))
    curve, rows = Curve(100.0, adds, np.linspace(160, 240, 5)), [adds, -adds]
    limits = [curve.knots[-1] - curve.base, curve.base - curve.knots[0]]
    for own, tie in enumerate(ties, 10):  # a pair of levels implies the tie's level
        for pair in range(16):
            rows.append(np.zeros(space.levels))
            rows[-1][space.starts[[*tie, own]] + [*divmod(pair, 4), pair]] = 1, 1, -1
            limits.append(1.0)
    space = DesignSpace(space.level_counts, np.array(rows), np.array(limits), ties, curve=curve)
    means = rng.normal(size=(SEGMENTS, space.levels)) + adds / 20
    levels = means[rng.integers(SEGMENTS, size=types)] + SPREAD * rng.normal(size=(types, space.levels))
    levels[:, 40:] *= 0.3
    partworths = np.hstack([levels, -np.outer(rng.lognormal(1.0, 0.4, types), np.linspace(0, 1, 5))])
    columns, loadings = space.terms(space.tied(means[:, :40].reshape(SEGMENTS, 10, 4).argmax(axis=2)))
    intercepts = -np.logaddexp.reduce((partworths[:, columns] * loadings).sum(axis=2), axis=1)
    market = Market(partworths, intercepts, np.full(types, 1 / types))
    objective = Objective(30.0, adds * rng.uniform(0, 0.6, space.levels), np.zeros(types), np.zeros(types))
    return Task(Problem(market, space, objective), ProductSet.certain(market))


def timed_search(task: Task, time_limit: float = math.inf) -> tuple[Progress, float]:
    """The wall time of the default method from set-up to its end, once its kernels are compiled."""
    compile_kernels(task)
    separate = ExactSeparator(task.problem, task.uncertainty)
    return timed(lambda: loop.run(build_search(task), separate, time_limit).progress)
