"""The designs to choose from."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from nominal.arrays import Design, Flags, Floats, Ints

RULE_TOLERANCE = 1e-12
"""Relative slack on a rule, so that 0.1 + 0.2 counts as at most 0.3."""


@dataclass(frozen=True, eq=False)
class DesignSpace:
    """One level per attribute, subject to `rule_rows @ x <= rule_limits` on the 0/1 vector x of levels in use.

    Every level has a column, attribute after attribute. A binary attribute therefore has two.
    """

    level_counts: Ints
    rule_rows: Floats
    rule_limits: Floats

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
    def size(self) -> int:
        """The number of designs before rules."""
        return math.prod(self.level_counts.tolist())

    @cached_property
    def starts(self) -> Ints:
        """The first column of each attribute, and then the number of columns."""
        return np.concatenate(([0], np.cumsum(self.level_counts)))

    @cached_property
    def tolerant_limits(self) -> Floats:
        return self.rule_limits + RULE_TOLERANCE * np.abs(self.rule_rows).sum(axis=1)

    def columns(self, design: Design) -> Ints:
        """The columns in use, with a row per product."""
        return np.reshape(design, (-1, self.attributes)) + self.starts[:-1]

    def allows(self, design: Design) -> bool:
        """Whether every product of the design meets every rule."""
        loads = self.rule_rows[:, self.columns(design)].sum(axis=2)
        return bool((loads <= self.tolerant_limits[:, None]).all())

    def with_rules(self, kept: Flags) -> Self:
        return replace(self, rule_rows=self.rule_rows[kept], rule_limits=self.rule_limits[kept])
