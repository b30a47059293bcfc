"""A task as the kernels see it, and the scenarios under which they bound it.

Any one member of the uncertainty set is a market without uncertainty, in which no line is worth less than at its worst.
"""

import math
from functools import lru_cache

import numpy as np

from master.contract import Task
from master.lines.kernels.adversary import Adversary, aim, judge
from master.lines.kernels.catalogue import Catalogue
from master.lines.kernels.falls import Budget
from master.lines.kernels.outcomes import Customers
from master.lines.kernels.scores import Shelf, stock
from nominal.arrays import Design, Floats, Ints
from nominal.simd.lanes import SINGLE_WIDTH, aligned, padded
from separation.draws import DrawsSet

_NO_CODES = np.zeros(0, dtype=np.int64)


def padded_types(task: Task) -> int:
    """The kernels take two vectors of types at a time."""
    return padded(task.problem.market.types, 2 * SINGLE_WIDTH)


class Scenarios:
    """Values are in the catalogue's unit. A line is the levels of its products' free attributes, a row each.

    It is not safe to share between threads.
    """

    def __init__(self, task: Task) -> None:
        self._problem, objective = task.problem, task.budgeted.problem.objective
        widest = np.maximum.reduceat(np.abs(objective.margins), task.problem.space.starts[:-1]).sum()
        largest = max(abs(objective.base_margin) + widest, np.abs(objective.existing_values).max())
        self.catalogue = Catalogue.of(task.problem, 2.0 ** math.ceil(math.log2(largest or 1.0)))
        self.adversary = _adversary(task, self.catalogue)
        self.is_certain, self.has_draws = task.uncertainty.is_certain, len(self.adversary.order) > 1
        self.floor = objective.min_share * (1 - 1e-12)  # separation has the last word on a share at the floor
        self.width = padded_types(task) * math.ceil(self.adversary.tail)
        self._cached = lru_cache(task.problem.products + 2)(self._against)

    def against(self, line: Ints) -> Customers:
        """The customers in a scenario that is bad for this line."""
        return self.adversary.customers if self.is_certain else self._cached(line.tobytes())

    def shelf(self, customers: Customers, products: Ints, bonus: float = 0.0) -> Shelf:
        rows, value, share, excess = stock(self.catalogue, customers, products, bonus)
        return Shelf(rows, value - bonus * self.floor, share, bonus, excess)

    def judge(self, line: Ints, enough: float = -math.inf) -> tuple[float, float, int]:
        """Upper bounds on the line's worst value and share, and the effort spent."""
        values, shares, effort = judge(self.catalogue, self.adversary, line, _NO_CODES, enough, self.floor, 1)
        return float(values[0]), float(shares[0]), effort

    def design_of(self, line: Ints) -> Design:
        return tuple(self._problem.space.tied(line).ravel().tolist())

    def line_of(self, design: Design) -> Ints:
        return (
            np.array(design, dtype=np.int64).reshape(self._problem.products, -1)[:, : len(self.catalogue.counts)].copy()
        )

    def _against(self, key: bytes) -> Customers:
        line = np.frombuffer(key, dtype=np.int64).reshape(-1, len(self.catalogue.counts)).copy()
        adversary, customers = self.adversary, self.adversary.customers
        if not self.has_draws:
            partworths, singles, weights = aim(self.catalogue, adversary, line)
            return Customers(partworths, singles, customers.sizes, weights, *customers[4:])
        # Judging the line sorts the draws. Starting from a fixed order makes the scenario the same for every explorer.
        order = np.arange(len(adversary.order))
        judge(self.catalogue, adversary._replace(order=order), line, _NO_CODES, -math.inf, 0.0, 1)
        worst = order[: math.ceil(adversary.tail)]
        parts = (part.reshape(*part.shape[:-1], len(order), -1).take(worst, axis=-2) for part in customers)
        chosen = Customers(*(part.reshape(*part.shape[:-2], -1) for part in parts))
        shares = np.minimum(adversary.tail - np.arange(len(worst)), 1.0) / adversary.tail
        return chosen._replace(weights=chosen.weights * shares.repeat(self.width // len(worst)))


def _adversary(task: Task, catalogue: Catalogue) -> Adversary:
    budgeted, uncertainty, types = task.budgeted, task.uncertainty, task.problem.market.types
    draws, tail, market, objective = 1, 1.0, task.problem.market, task.problem.objective
    table, intercepts, weights = market.partworths.T, market.intercepts, market.weights
    values, shares = objective.existing_values, objective.existing_shares
    if isinstance(uncertainty, DrawsSet):
        posterior = uncertainty.posterior
        draws, table, intercepts, weights = (
            posterior.draws,
            posterior.partworths,
            posterior.intercepts,
            posterior.weights,
        )
        values, shares = posterior.existing_values, posterior.existing_shares
        tail = min(round(float(1 / uncertainty.tail_weights(np.zeros(draws)).max()), 9), float(draws))

    def spread(*parts: Floats) -> Floats:
        rows = np.concatenate([part.reshape(-1, draws, types) for part in parts])
        wide = aligned(len(rows), draws, padded_types(task))
        wide[:, :, :types] = rows
        return wide.reshape(len(rows), -1)

    partworths = spread(table, intercepts)
    singles = aligned(*partworths.shape, dtype=np.float32)
    singles[:] = partworths
    budget, extents = Budget(np.zeros((0, 0)), np.zeros((0, 0)), 0.0, False), np.abs(partworths)
    if budgeted.lowers_utilities:
        deviations = spread(budgeted.deviations.T)
        budget = Budget(deviations, np.exp(-deviations), float(budgeted.budget), bool(budgeted.shared))
        extents += deviations
    starts = catalogue.starts
    sizes = np.maximum.reduceat(extents[: starts[-1]], starts[:-1]).sum(axis=0) + extents[-1]
    sizes += (1 + len(catalogue.bends)) * extents[starts[-1] : -1].max(axis=0, initial=0.0)
    customers = Customers(partworths, singles, sizes, *spread(weights, values / catalogue.unit, shares))
    return Adversary(customers, types, budget, float(budgeted.weight_shift), tail, np.arange(draws))
