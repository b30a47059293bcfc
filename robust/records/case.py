"""A study made ready to solve: arrays for the lower layers, and the names to report them by."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from master.contract import Task
from nominal.arrays import Design, Floats, Ints
from nominal.space import DesignSpace
from robust.reading.numbers import number_text
from robust.records.result import Levels
from separation.posterior import Posterior
from separation.product import ProductSet


class Price(NamedTuple):
    """The price shown is (`base` + the `adds` of the levels in use) × (1 + their `rises`)."""

    attribute: str
    base: float
    adds: Floats
    rises: Floats

    def of(self, space: DesignSpace, design: Design) -> list[float]:
        columns = space.columns(design)
        prices = (self.base + self.adds[columns].sum(axis=1)) * (1 + self.rises[columns].sum(axis=1))
        return [round(price, 9) for price in prices.tolist()]


@dataclass(frozen=True, eq=False)
class Names:
    """`attributes` are the free ones. The level None is that of an attribute that does not apply.

    `rule_of_row` gives each rule row's place in `rules`, or -1 for a row that only keeps a design consistent.
    """

    attributes: tuple[str, ...]
    levels: tuple[tuple[str | None, ...], ...]
    types: tuple[str, ...]
    rules: tuple[str, ...] = ()
    rule_of_row: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))


@dataclass(frozen=True)
class Method:
    """How to solve a task. The fields are the study's `solver` keys that the task itself does not hold."""

    name: str = "search"
    backend: str = "highs"
    separation: str = "dp"
    epsilon: float = 0.1
    time_limit: float = math.inf


@dataclass(frozen=True, eq=False)
class Case:
    """It refers to no file, so it can be sent to any worker.

    With a `confidence`, the set's budget is the largest that it may take, until the forecast has settled it.
    `constants` are what calibration has added to the utilities of products on the market.
    """

    task: Task
    method: Method
    names: Names
    objective_kind: str = "share"
    market_size: float | None = None
    posterior: Posterior | None = None
    confidence: float | None = None
    price: Price | None = None
    constants: dict[str, float] = field(default_factory=dict)

    def products(self, design: Design) -> list[Levels]:
        """Attribute to level, for each product of the design."""
        names, space = self.names, self.task.problem.space
        products = [
            {name: levels[level] for name, levels, level in zip(names.attributes, names.levels, product, strict=False)}
            for product in self.task.problem.split(design)
        ]
        if self.price and space.curve:
            for product, price in zip(products, self.prices(design), strict=True):
                product[self.price.attribute] = number_text(price)
        return products

    def prices(self, design: Design) -> list[float]:
        return self.price.of(self.task.problem.space, design) if self.price else []

    def parameter_names(self, columns: Ints, with_levels: bool) -> list[str]:
        """What users call these partworths. In a line an attribute's name alone would not tell them apart."""
        space, names = self.task.problem.space, self.names

        def named(attribute: int, level: int) -> str:
            if attribute >= space.free_attributes:
                first, second = space.ties[attribute - space.free_attributes]
                return " x ".join(map(named, (first, second), divmod(level, int(space.level_counts[second]))))
            return names.attributes[attribute] + (f": {names.levels[attribute][level]}" if with_levels else "")

        on_curve = []
        if self.price and space.curve:
            bends = [
                f"{named(bend, level)} x " for bend in space.curve.bends for level in range(space.level_counts[bend])
            ]
            knots = [f"{self.price.attribute}: {number_text(knot)}" for knot in space.curve.knots]
            on_curve = [bend + knot for bend in ["", *bends] for knot in knots]
        attributes = np.searchsorted(space.starts, columns, side="right") - 1
        return [
            named(attribute, place) if attribute < space.attributes else on_curve[place]
            for attribute, place in zip(attributes.tolist(), (columns - space.starts[attributes]).tolist(), strict=True)
        ]

    def without_uncertainty(self) -> Self:
        """The nominal case that WCL and RI refer to."""
        task = replace(self.task, uncertainty=ProductSet.certain(self.task.problem.market), top=1)
        return replace(self, task=task, method=replace(self.method, separation="dp"), confidence=None)
