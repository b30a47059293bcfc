"""A study made ready to solve: arrays for the lower layers, and the names to report them by."""

import math
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from master.contract import Task
from nominal.arrays import Design, Ints
from separation.product import ProductSet


@dataclass(frozen=True, eq=False)
class Names:
    """`rule_of_row` gives, for each rule row of the design space, its place in `rules`."""

    attributes: tuple[str, ...]
    levels: tuple[tuple[str, ...], ...]
    types: tuple[str, ...]
    rules: tuple[str, ...] = ()
    rule_of_row: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))

    def products(self, design: Design) -> list[dict[str, str]]:
        """Attribute to level, for each product of the design."""
        return [
            {name: levels[level] for name, levels, level in zip(self.attributes, self.levels, row, strict=True)}
            for row in np.reshape(design, (-1, len(self.attributes)))
        ]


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
    """It refers to no file, so it can be sent to any worker."""

    task: Task
    method: Method
    names: Names
    objective_kind: str = "share"
    market_size: float | None = None

    def without_uncertainty(self) -> Self:
        """The nominal case that WCL and RI refer to."""
        task = replace(self.task, uncertainty=ProductSet.certain(self.task.problem.market), top=1)
        return replace(self, task=task, method=replace(self.method, separation="dp"))
