"""What is maximised, and the exact value of a design."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from nominal.arrays import Design, Flags, Floats
from nominal.market import Market
from nominal.matching import matching
from nominal.space import DesignSpace


@dataclass(frozen=True, eq=False)
class Objective:
    """Margin times share, per potential customer. Share alone is the case of margin 1.

    A customer who buys no new product may buy one that the firm already sells: with probability `existing_shares`,
    earning `existing_values` on average. Both hold a number per type. `min_share` is a floor on the firm's share.
    """

    base_margin: float
    margins: Floats
    existing_shares: Floats
    existing_values: Floats
    min_share: float = 0.0

    @classmethod
    def share(cls, market: Market) -> Self:
        return cls(1.0, np.zeros(market.partworths.shape[1]), np.zeros(market.types), np.zeros(market.types))

    @property
    def is_share(self) -> bool:
        return (
            self.base_margin == 1
            and not self.margins.any()
            and np.array_equal(self.existing_shares, self.existing_values)
        )

    @property
    def has_existing(self) -> bool:
        return bool(self.existing_shares.any())


class ProductRules(NamedTuple):
    """Rules like those of a space, each of which `binds` only some products of a line: a flag per rule and product."""

    rows: Floats
    limits: Floats
    binds: Flags


@dataclass(frozen=True, eq=False)
class Problem:
    """Choose `products` distinct designs from the space."""

    market: Market
    space: DesignSpace
    objective: Objective
    products: int = 1
    product_rules: ProductRules | None = None

    def space_of(self, product: int) -> DesignSpace:
        """The designs open to one product of the line, counted from 0."""
        if self.product_rules is None:
            return self.space
        rows, limits, binds = self.product_rules
        rows, limits = rows[binds[:, product]], limits[binds[:, product]]
        space = self.space
        return replace(
            space, rule_rows=np.vstack([space.rule_rows, rows]), rule_limits=np.append(space.rule_limits, limits)
        )

    def with_rules(self, kept: Flags) -> Self:
        """`kept` has a flag for each rule of the space, and then for each of the `product_rules`."""
        common, own = np.split(kept, [len(self.space.rule_limits)])
        if rules := self.product_rules:
            rules = ProductRules(rules.rows[own], rules.limits[own], rules.binds[own])
        return replace(self, space=self.space.with_rules(common), product_rules=rules)

    def allows(self, design: Design) -> bool:
        """Whether the products are distinct and meet the rules. The floor on share is judged by the worst case."""
        products = self.split(design)
        if len(set(products)) != self.products or not self.space.allows(design):
            return False
        return self.product_rules is None or all(self.space_of(place).allows(one) for place, one in enumerate(products))

    def split(self, design: Design) -> list[Design]:
        width = self.space.attributes
        return [design[start : start + width] for start in range(0, len(design), width)]

    def canonical(self, design: Design) -> Design:
        """The one way to write a line: sorted, and then moved to the places whose rules they meet, if need be."""
        products = sorted(self.split(design))
        if self.product_rules is not None:
            spaces = map(self.space_of, range(self.products))
            places = matching(np.array([[space.allows(product) for product in products] for space in spaces]))
            products = products if places is None else [products[place] for place in places]
        return sum(products, ())

    def utilities(self, design: Design) -> Floats:
        """A row per type and a column per product."""
        columns, weights = self.space.terms(design)
        partworths = self.market.partworths_by_level[columns]
        if self.space.curve is not None:
            partworths *= weights[:, :, None]
        return (self.market.intercepts + partworths.sum(axis=1)).T

    def margins(self, design: Design) -> Floats:
        return self.objective.base_margin + self.objective.margins[self.space.columns(design)].sum(axis=1)

    def choices(self, design: Design) -> Floats:
        """Each type's probability of buying each new product and, in the last column, none of them."""
        utilities = np.vstack([self.utilities(design).T, np.zeros(self.market.types)])
        odds = np.exp(utilities - utilities.max(axis=0))
        return (odds / odds.sum(axis=0)).T

    def type_shares(self, design: Design) -> Floats:
        """Each type's probability of buying from the firm."""
        choices = self.choices(design)
        return choices[:, :-1].sum(axis=1) + choices[:, -1] * self.objective.existing_shares

    def share(self, design: Design) -> float:
        return float(self.market.weights @ self.type_shares(design))

    def value(self, design: Design) -> float:
        choices = self.choices(design)
        earnings = choices[:, :-1] @ self.margins(design) + choices[:, -1] * self.objective.existing_values
        return float(self.market.weights @ earnings)

    def ceiling(self) -> float:
        """A bound that needs no search: every customer pays the largest margin on offer."""
        widest = np.maximum.reduceat(self.objective.margins, self.space.starts[:-1]).sum()
        return float(max(self.objective.base_margin + widest, self.objective.existing_values.max()))
