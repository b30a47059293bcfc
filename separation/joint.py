"""The joint set: all customer types share one budget."""

import numpy as np

from nominal.arrays import Floats
from nominal.problem import Problem
from separation.budget import BudgetSet
from separation.knapsack import worst_allocation
from separation.product import ProductSet
from separation.shift import worst_allocation_with_shift


class JointSet(BudgetSet):
    name = "joint"
    is_shared = True
    scope = "over all customer types together"

    def spending(self, outcomes: Floats, weights: Floats) -> Floats:
        budget = int(min(self.budget, outcomes.size))
        if self.weight_shift > 0:
            return worst_allocation_with_shift(outcomes, weights, budget, self.weight_shift).astype(float)
        return worst_allocation(weights[:, None] * outcomes, budget).astype(float)

    def easier_subset(self, problem: Problem) -> ProductSet | None:
        """An even split of the budget is one way to spend it."""
        each = self.budget // problem.market.types
        return ProductSet(self.deviations, each) if each and self.lowers_utilities else None


def compile_knapsack() -> None:
    worst_allocation(np.ones((2, 2)), 1)
