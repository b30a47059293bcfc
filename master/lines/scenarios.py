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
from separation.posterior import Posterior

_NO_CODES = np.zeros(0, dtype=np.int64)


class Scenarios:
    """Values are in the catalogue's unit. A line is the levels of its products' free attributes, a row each.

    Each thread needs its own, but may share the tables of another that is `like` it. A scenario has `width` types, and
    scoring one candidate in it takes about `candidate_effort` nanoseconds.
    """

    def __init__(self, task: Task, like: "Scenarios | None" = None) -> None:
        self._problem = task.problem
        tables = _tables(task) if like is None else (like.catalogue, like.adversary)
        self.catalogue: Catalogue = tables[0]
        self.adversary: Adversary = tables[1]._replace(order=np.arange(len(tables[1].order)))
        self.is_certain, self.has_draws = task.uncertainty.is_certain, len(self.adversary.order) > 1
        self.floor = task.problem.objective.min_share * (1 - 1e-12)  # separation has the last word at the floor
        self.width = _padded_types(task) * math.ceil(self.adversary.tail)
        self.candidate_effort = 40 + self.width * (12 + self.catalogue.terms) // 50
        self._aimed = lru_cache(3 if self.has_draws else task.problem.products + 2)(self._aim)

    def against(self, products: Ints, fixed: int = 0) -> Customers:
        """The customers in a scenario that is bad for lines of these products, of which the first few are `fixed`.

        Except under draws, there may be more products than places. The others then share the places left.
        """
        if self.is_certain:
            return self.adversary.customers
        return self._aimed(products.tobytes(), 0 if self.has_draws else fixed)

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
        products = np.array(design, dtype=np.int64).reshape(self._problem.products, -1)
        return products[:, : len(self.catalogue.counts)].copy()

    def _aim(self, key: bytes, fixed: int) -> Customers:
        products = np.frombuffer(key, dtype=np.int64).reshape(-1, len(self.catalogue.counts)).copy()
        if self.has_draws:
            return self._worst_draws(products)
        dilution = math.log((len(products) - fixed) / (self._problem.products - fixed))
        partworths, singles, weights = aim(self.catalogue, self.adversary, products, fixed, dilution)
        return self.adversary.customers._replace(partworths=partworths, singles=singles, weights=weights)

    def _worst_draws(self, line: Ints) -> Customers:
        adversary, customers, draws = self.adversary, self.adversary.customers, len(self.adversary.order)
        if adversary.tail == draws:
            return customers._replace(weights=customers.weights / draws)
        order = np.arange(draws)
        judge(self.catalogue, adversary._replace(order=order), line, _NO_CODES, -math.inf, 0.0, 1)  # sorts the draws
        worst = order[: math.ceil(adversary.tail)]
        parts = (part.reshape(*part.shape[:-1], draws, -1).take(worst, axis=-2) for part in customers)
        chosen = Customers._make(part.reshape(*part.shape[:-2], -1) for part in parts)
        shares = np.minimum(adversary.tail - np.arange(len(worst)), 1.0) / adversary.tail
        return chosen._replace(weights=chosen.weights * shares.repeat(self.width // len(worst)))


def _padded_types(task: Task) -> int:
    """The kernels take two vectors of types at a time."""
    return padded(task.problem.market.types, 2 * SINGLE_WIDTH)


def _draws_of(task: Task) -> tuple[Posterior, float]:
    """The draws, and how many of them make up the tail. For any other set, the market is the only draw."""
    if isinstance(uncertainty := task.uncertainty, DrawsSet):
        largest_weight = float(uncertainty.tail_weights(np.zeros(uncertainty.posterior.draws)).max())
        return uncertainty.posterior, round(1 / largest_weight, 9)
    market, objective = task.problem.market, task.problem.objective
    by_type = market.intercepts, market.weights, objective.existing_shares, objective.existing_values
    return Posterior(market.partworths.T[:, None], *(part[None] for part in by_type)), 1.0  # type: ignore[arg-type]


def _tables(task: Task) -> tuple[Catalogue, Adversary]:
    problem, budgeted, (posterior, tail) = task.problem, task.budgeted, _draws_of(task)
    types, starts = problem.market.types, problem.space.starts
    widest = np.maximum.reduceat(np.abs(problem.objective.margins), starts[:-1]).sum()
    largest = max(abs(problem.objective.base_margin) + widest, np.abs(posterior.existing_values).max())
    catalogue = Catalogue.of(problem, unit=2.0 ** math.ceil(math.log2(largest or 1.0)))

    def spread(*parts: Floats) -> Floats:
        rows = np.concatenate([part.reshape(-1, posterior.draws, types) for part in parts])
        wide = aligned(len(rows), posterior.draws, _padded_types(task))
        wide[:, :, :types] = rows
        return wide.reshape(len(rows), -1)

    partworths = spread(posterior.partworths, posterior.intercepts)
    singles = aligned(*partworths.shape, dtype=np.float32)
    singles[:] = partworths
    budget, extents = Budget(np.zeros((0, 0)), np.zeros((0, 0)), 0.0, False), np.abs(partworths)
    if budgeted.lowers_utilities:
        deviations = spread(budgeted.deviations.T)
        budget = Budget(deviations, np.exp(-deviations), float(budgeted.budget), bool(budgeted.shared))
        extents += deviations
    sizes = np.maximum.reduceat(extents[: starts[-1]], starts[:-1]).sum(axis=0) + extents[-1]
    sizes += (1 + len(catalogue.bends)) * extents[starts[-1] : -1].max(axis=0, initial=0.0)
    by_type = spread(posterior.weights, posterior.existing_values / catalogue.unit, posterior.existing_shares)
    customers, order = Customers(partworths, singles, sizes, *by_type), np.arange(posterior.draws)
    return catalogue, Adversary(customers, types, budget, float(budgeted.weight_shift), tail, order)
