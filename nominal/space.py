"""The designs to choose from."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from nominal.arrays import Design, Flags, Floats, Ints
from nominal.structure import Condition, Curve, Tie, neighbours

RULE_TOLERANCE = 1e-12
"""Relative slack on a rule, so that 0.1 + 0.2 counts as at most 0.3."""


@dataclass(frozen=True, eq=False)
class DesignSpace:
    """One level per attribute, subject to `rule_rows @ x <= rule_limits` on the 0/1 vector x of levels in use.

    Every level has a column, attribute after attribute. A binary attribute therefore has two. The `ties` are the
    last attributes, and each of the `conditions` follows those that it depends on. The rules enforce both, so a method
    need not know of them. Only a `curve` is not additive: its partworths have columns after those of the levels.
    """

    level_counts: Ints
    rule_rows: Floats
    rule_limits: Floats
    ties: tuple[Tie, ...] = ()
    conditions: tuple[Condition, ...] = ()
    curve: Curve | None = None

    @classmethod
    def without_rules(cls, level_counts: Ints | list[int]) -> Self:
        counts = np.asarray(level_counts, dtype=np.int64)
        return cls(counts, np.zeros((0, counts.sum())), np.zeros(0))

    @property
    def attributes(self) -> int:
        return len(self.level_counts)

    @property
    def levels(self) -> int:
        return int(self.starts[-1])

    @property
    def free_attributes(self) -> int:
        """The number of attributes before the ties."""
        return self.attributes - len(self.ties)

    @property
    def parameters(self) -> int:
        """The number of partworths that a customer type has."""
        return int(self._curve_starts[-1])

    @property
    def size(self) -> int:
        """The number of designs before rules."""
        return math.prod(self.level_counts[: self.free_attributes].tolist())

    @cached_property
    def starts(self) -> Ints:
        """The first column of each attribute, and then the number of columns."""
        return np.concatenate(([0], np.cumsum(self.level_counts)))

    @cached_property
    def _curve_starts(self) -> Ints:
        """The first column of the curve and of each of its bends, and then the number of columns."""
        rows = [1, *self.level_counts[list(self.curve.bends)]] if self.curve else []
        return self.levels + np.cumsum([0, *rows]) * (len(self.curve.knots) if self.curve else 0)

    @cached_property
    def tolerant_limits(self) -> Floats:
        return self.rule_limits + RULE_TOLERANCE * np.abs(self.rule_rows).sum(axis=1)

    def columns(self, design: Design | Ints) -> Ints:
        """The levels' columns in use, with a row per product."""
        return np.reshape(design, (-1, self.attributes)) + self.starts[:-1]

    def terms(self, design: Design | Ints) -> tuple[Ints, Floats]:
        """The columns of all partworths in use and the weight of each, with a row per product."""
        columns = self.columns(design)
        if self.curve is None:
            return columns, np.ones(columns.shape)
        knots, weights = neighbours(self.curve.knots, self.curve.totals(columns))
        rows = [0, *((columns[:, [bend]] - self.starts[bend]) for bend in self.curve.bends)]
        parts = [
            start + row * len(self.curve.knots) + knots for start, row in zip(self._curve_starts, rows, strict=False)
        ]
        return np.hstack([columns, *parts]), np.hstack([np.ones(columns.shape), *[weights] * len(parts)])

    def tied(self, free_levels: Design | Ints) -> Ints:
        """Whole products, a row each, from the levels of their free attributes."""
        levels = np.reshape(free_levels, (-1, self.free_attributes))
        pairs = (levels[:, first] * self.level_counts[second] + levels[:, second] for first, second in self.ties)
        return np.column_stack([levels, *pairs])

    def with_level(self, product: Design, attribute: int, level: int) -> list[Design]:
        """The products that a change of one level leads to: several where it makes another attribute apply."""
        products = [(*product[:attribute], level, *product[attribute + 1 : self.free_attributes])]
        for condition in self.conditions:
            place, absent = condition.attribute, int(self.level_counts[condition.attribute]) - 1
            products = [
                (*levels[:place], choice, *levels[place + 1 :])
                for levels in products
                for choice in (
                    [absent]
                    if not condition.holds(levels)
                    else range(absent)
                    if levels[place] == absent
                    else [levels[place]]
                )
            ]
        if not self.ties:
            return products
        return [tuple(row) for row in self.tied(np.array(products)).tolist()]

    def allows(self, design: Design) -> bool:
        """Whether every product of the design meets every rule."""
        loads = self.rule_rows[:, self.columns(design)].sum(axis=2)
        return bool((loads <= self.tolerant_limits[:, None]).all())

    def with_rules(self, kept: Flags) -> Self:
        return replace(self, rule_rows=self.rule_rows[kept], rule_limits=self.rule_limits[kept])
