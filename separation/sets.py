"""The uncertainty sets, and the scenarios in them."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol, Self

import numpy as np

from nominal.arrays import Design, Floats, Ints
from nominal.market import Market


@dataclass(frozen=True, eq=False)
class UncertaintySet:
    """Parameters may fall by their `deviations`: a row per type, a column per level and a last one for the intercept.

    At most `budget` of them fall for each type in the product set, and for all types together in the joint set.
    Besides, `weight_shift` of the total weight may move between types.
    """

    kind: Literal["product", "joint"]
    deviations: Floats
    budget: float
    weight_shift: float = 0.0

    @classmethod
    def certain(cls, market: Market) -> Self:
        """The set that holds the nominal parameters alone."""
        return cls("product", np.zeros((market.types, market.partworths.shape[1] + 1)), 0.0)

    @property
    def lowers_utilities(self) -> bool:
        return self.budget > 0 and bool(self.deviations.any())

    @property
    def is_certain(self) -> bool:
        return not self.lowers_utilities and self.weight_shift == 0

    @property
    def needs_cuts(self) -> bool:
        """Whether the types are coupled, so that the worst case is not a sum of one term per type."""
        return (self.kind == "joint" and self.lowers_utilities) or self.weight_shift > 0


class Scenario(NamedTuple):
    """One member of an uncertainty set.

    `columns` are the parameters in use: a level per attribute, then the intercept. `pattern` has a row per type and
    holds the fraction of its deviation by which each of them falls. `shares` are the types' shares that result.
    """

    columns: Ints
    pattern: Floats
    weights: Floats
    shares: Floats

    @property
    def share(self) -> float:
        return float(self.weights @ self.shares)


class WorstCase(NamedTuple):
    """A design's lowest value and share. Unless `proven`, both are only upper bounds, though the scenarios are valid.

    `scenario` gives the lowest share, and `costliest` the lowest value. They differ only at a negative margin, where
    selling more loses more.
    """

    design: Design
    value: float
    scenario: Scenario
    costliest: Scenario
    proven: bool = True

    @property
    def share(self) -> float:
        return self.scenario.share


class Separator(Protocol):
    def __call__(self, designs: list[Design], seconds: float, /) -> list[WorstCase]:
        """The worst case of each design, in order, taking about `seconds` at most."""
