"""The worst case under a budget where the firm has several products, so that a fall may even help it.

A fall lowers a partworth in every new product that has it. Parameters that the same products share form a group, in
which only the total fall matters. A type's outcome is monotone in that total, so the worst case takes some number of
each group's largest deviations, and it suffices to try every such set of numbers.
"""

from collections.abc import Callable

import numpy as np

from nominal.arrays import Design, Floats, Ints
from nominal.errors import UnsupportedError
from nominal.problem import Problem
from separation.contract import Budgeted, Scenario, WorstCase, exposure
from separation.shift import worst_weights

MOST_PATTERNS = 200_000
_CHUNK = 1_000_000

Spending = Callable[[Floats, Floats], Floats]


def is_additive_single(problem: Problem, design: Design) -> bool:
    """Whether the design is the firm's only product, and each of its partworths counts in full."""
    return len(design) == problem.space.attributes and not problem.objective.has_existing and not problem.space.curve


def line_worst_case(budgeted: Budgeted, design: Design, spending: Spending) -> WorstCase:
    problem = budgeted.problem
    line = _Line(budgeted, design)
    existing = problem.objective
    fewest, _ = line.worst(np.ones(len(line.utilities)), existing.existing_shares, spending)
    if existing.is_share:
        return WorstCase(design, fewest.share, fewest, fewest)
    costliest, value = line.worst(problem.margins(design), existing.existing_values, spending)
    return WorstCase(design, value, fewest, costliest)


def check_size(budgeted: Budgeted) -> None:
    """Tries lines whose products overlap in many ways."""
    problem, rng = budgeted.problem, np.random.default_rng(0)
    counts = problem.space.level_counts[: problem.space.free_attributes]
    for _ in range(5):
        products = problem.space.tied(rng.integers(counts, size=(problem.products, len(counts))))
        _Line(budgeted, tuple(products.ravel().tolist()))


class _Line:
    def __init__(self, budgeted: Budgeted, design: Design) -> None:
        self._budgeted, self.utilities = budgeted, budgeted.problem.utilities(design).T
        self._columns, self._loadings = exposure(budgeted.problem, design)
        self._deviations = budgeted.deviations[:, self._columns]
        self._kinds, kind_of = np.unique(self._loadings, axis=1, return_inverse=True)
        uncertain = self._deviations.any(axis=0) & self._loadings.any(axis=0)
        self._groups = [np.flatnonzero((kind_of == kind) & uncertain) for kind in range(self._kinds.shape[1])]
        self._counts = _count_vectors([len(group) for group in self._groups], budgeted.budget)

    def worst(self, margins: Floats, existing: Floats, spending: Spending) -> tuple[Scenario, float]:
        """The scenario in which the products, earning `margins` a sale, earn least, and what they earn in it."""
        weights, shift = self._budgeted.problem.market.weights, self._budgeted.weight_shift
        lowest, choices = self._lowest_by_spending(margins, existing)
        low, span = lowest.min(), np.ptp(lowest) or 1.0
        spent = np.minimum(np.ceil(spending((lowest - low) / span, weights)), lowest.shape[1] - 1).astype(np.int64)
        types = np.arange(len(weights))
        pattern, outcomes = self._pattern(self._counts[choices[types, spent]]), lowest[types, spent]
        fallen = self.utilities - self._loadings @ (pattern * self._deviations).T
        shares = _earnings(fallen, np.ones(len(margins)), self._budgeted.problem.objective.existing_shares)
        moved = worst_weights(weights, outcomes, shift)
        return Scenario(self._columns, pattern, moved, shares), float(moved @ outcomes)

    def _lowest_by_spending(self, margins: Floats, existing: Floats) -> tuple[Floats, Ints]:
        """For each type and each number m, its lowest outcome after at most m falls, and the counts that give it."""
        costs, types = np.ceil(self._counts.sum(axis=1)).astype(np.int64), len(self._deviations)
        ranked = [-np.sort(-self._deviations[:, group], axis=1) for group in self._groups]
        lowest, choices = np.full((types, costs.max() + 1), np.inf), np.zeros((types, costs.max() + 1), dtype=np.int64)
        for cost in range(costs.max() + 1):
            if cost:
                lowest[:, cost], choices[:, cost] = lowest[:, cost - 1], choices[:, cost - 1]
            rows = np.flatnonzero(costs == cost)
            for part in np.array_split(rows, -(-len(rows) * types // _CHUNK)):
                falls = [
                    _taken(self._counts[part, place], table.shape[1]) @ table.T for place, table in enumerate(ranked)
                ]
                outcomes = _earnings(self.utilities[:, None] - np.tensordot(self._kinds, falls, 1), margins, existing)
                lower = outcomes.min(axis=0) < lowest[:, cost]
                lowest[lower, cost], choices[lower, cost] = (
                    outcomes.min(axis=0)[lower],
                    part[outcomes.argmin(axis=0)[lower]],
                )
        return lowest, choices

    def _pattern(self, counts: Floats) -> Floats:
        pattern = np.zeros_like(self._deviations)
        for place, group in enumerate(self._groups):
            order = group[np.argsort(-self._deviations[:, group], axis=1, kind="stable")]
            np.put_along_axis(pattern, order, _taken(counts[:, place], len(group)), axis=1)
        return pattern * (self._deviations > 0)


def _taken(counts: Floats, size: int) -> Floats:
    """The fraction that each count takes of the largest deviation, of the second largest, and so on."""
    return np.clip(counts[:, None] - np.arange(size), 0, 1)


def _earnings(utilities: Floats, margins: Floats, existing: Floats) -> Floats:
    """`utilities` has the products on its first axis and the types on its last."""
    top = np.maximum(utilities.max(axis=0), 0.0)
    odds, outside = np.exp(utilities - top), np.exp(-top)
    return (np.tensordot(margins, odds, 1) + existing * outside) / (odds.sum(axis=0) + outside)


def _count_vectors(sizes: list[int], budget: float) -> Floats:
    """Every way to spend the budget on groups of these sizes: whole falls, and at most one partial fall."""
    counts, whole = np.zeros((1, 0)), int(min(budget, sum(sizes)))
    for size in sizes:
        spare = whole - counts.sum(axis=1)
        counts = np.vstack([np.pad(counts[spare >= n], ((0, 0), (0, 1)), constant_values=n) for n in range(size + 1)])
        if len(counts) > MOST_PATTERNS:
            raise UnsupportedError(
                f"the worst case of this line would try more than {MOST_PATTERNS:,} patterns of falls for each "
                "customer type. Lower the budget or the number of products, or use the set draws."
            )
    if budget == int(budget):
        return counts
    units = np.eye(len(sizes)) * (budget - int(budget))
    return np.vstack([counts, *(counts[counts[:, place] < size] + units[place] for place, size in enumerate(sizes))])
