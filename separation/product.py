"""The product set: each customer type has a budget of its own."""

from typing import Self

import numpy as np

from nominal.arrays import Floats
from nominal.market import Market
from separation.budget import BudgetSet


class ProductSet(BudgetSet):
    name = "product"
    is_shared = False
    scope = "for each customer type"

    @classmethod
    def certain(cls, market: Market, weight_shift: float = 0.0) -> Self:
        """The set in which no partworth falls."""
        return cls(np.zeros((market.types, market.partworths.shape[1] + 1)), 0.0, weight_shift)

    def spending(self, outcomes: Floats, weights: Floats) -> Floats:
        return np.full(len(weights), self.budget)
