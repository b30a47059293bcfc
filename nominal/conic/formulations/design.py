"""The design variables that all formulations share, and their products with choice probabilities."""

import itertools

import numpy as np

from nominal.conic.coding import Coding
from nominal.conic.model import Expression, Model, column, cp, repeated
from nominal.problem import Problem

_LARGEST_RANK = 1000


class DesignModel(Model):
    """`a[j]` is the 0/1 vector of the levels of product j. Products are distinct and meet the rules."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.coding = problem, Coding(problem.space)
        super().__init__("a", (problem.products, self.coding.width))
        levels = cp.hstack([np.ones((problem.products, 1)), self.binaries]) @ self.coding.expansion
        self.a = [levels[j] for j in range(problem.products)]
        self.require(levels >= 0)
        self._obey_rules()
        self._keep_products_apart()

    def utility(self, product: int = 0) -> Expression:
        return self.problem.market.intercepts + self.problem.market.partworths @ self.a[product]

    def probability(self, rows: int) -> Expression:
        x = self.variable("x", rows)
        self.require(x >= 0, x <= 1)
        return x

    def times_design(self, x: Expression, product: int = 0) -> Expression:
        """y[k, i] = x[k] a[i] wherever a is binary. On two levels these are the paper's four rows."""
        return self.expand(self.times_binaries(x), product)

    def times_binaries(self, x: Expression) -> Expression:
        """Each x beside its products with the binary variables of one product. `expand` gives them that meaning."""
        return cp.hstack([column(x), self.variable("y", (x.size, self.coding.width))])

    def expand(self, coded: Expression, product: int = 0) -> Expression:
        y = coded @ self.coding.expansion
        self.require(y >= 0, y <= repeated(self.a[product], coded.shape[0]))
        return y

    def _obey_rules(self) -> None:
        space = self.problem.space
        if len(space.rule_limits):
            sizes = np.abs(space.rule_rows).max(axis=1)
            sizes[sizes == 0] = 1
            # No load exceeds the number of attributes once the rows are scaled.
            limits = np.clip(space.rule_limits / sizes, -space.attributes - 1, space.attributes)
            self.require(*((space.rule_rows / sizes[:, None]) @ a <= limits for a in self.a))

    def _keep_products_apart(self) -> None:
        """No two products agree on every attribute, and they are ordered by their first few attributes."""
        space, attribute_of = self.problem.space, self.coding.attribute_of
        for first, second in itertools.combinations(self.a, 2):
            same = self.variable("same", space.attributes)
            self.require(same >= 0, same[attribute_of] >= first + second - 1, cp.sum(same) <= space.attributes - 1)
        ranks = np.zeros(space.levels)
        for start, count in zip(space.starts, space.level_counts, strict=False):
            if ranks.sum() * count > _LARGEST_RANK:
                break
            ranks *= count
            ranks[start : start + count] = np.arange(count)
        self.require(*(ranks @ first <= ranks @ second for first, second in itertools.pairwise(self.a)))
