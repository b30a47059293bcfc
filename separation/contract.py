"""What every uncertainty set offers, and the scenarios in it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np

from nominal.arrays import Design, Floats, Ints
from nominal.problem import Problem


class Scenario(NamedTuple):
    """One member of an uncertainty set.

    `columns` are the parameters in use, the intercept last. `pattern` has a row per type and holds the fraction of its
    deviation by which each of them falls. `shares` are the types' shares that result.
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

    `scenario` gives the lowest share, and `costliest` the lowest value. They differ where margins do, as at a negative
    one, where selling more loses more.
    """

    design: Design
    value: float
    scenario: Scenario
    costliest: Scenario
    proven: bool = True

    @property
    def share(self) -> float:
        return self.scenario.share


class Budgeted(NamedTuple):
    """The one form of uncertainty that masters know: a problem whose parameters may fall by their `deviations`.

    These have a row per type, a column per partworth and a last one for the intercept. At most `budget` of them fall
    for each type or, if it is `shared`, for all types together. Besides, `weight_shift` may move between types.
    """

    problem: Problem
    deviations: Floats
    budget: float = 0.0
    shared: bool = False
    weight_shift: float = 0.0

    @classmethod
    def certain(cls, problem: Problem) -> "Budgeted":
        types, columns = problem.market.partworths.shape
        return cls(problem, np.broadcast_to(0.0, (types, columns + 1)))

    @property
    def lowers_utilities(self) -> bool:
        return self.budget > 0 and bool(self.deviations.any())


class Restriction(NamedTuple):
    """Only these `methods` take a `feature`. The `reason` is why any other does not."""

    feature: str
    methods: tuple[str, ...]
    reason: str


class UncertaintySet(ABC):
    """`name` is what a study calls the set. `is_one_sided` promises that no worst case is above the nominal value."""

    name: ClassVar[str]
    is_one_sided: ClassVar[bool] = False

    @property
    def is_certain(self) -> bool:
        """Whether the set holds the nominal parameters alone."""
        return False

    @property
    @abstractmethod
    def needs_cuts(self) -> bool:
        """Whether the worst case is not a sum of one term per type, so that masters learn it scenario by scenario."""

    @abstractmethod
    def worst_case(self, problem: Problem, design: Design) -> WorstCase:
        """The exact worst case."""

    def cuts(self, worst: WorstCase) -> list[Scenario]:
        """The scenarios that a master should keep."""
        if not self.needs_cuts:
            return []
        return [worst.scenario] if worst.costliest is worst.scenario else [worst.scenario, worst.costliest]

    @abstractmethod
    def relaxed(self, problem: Problem, cuts: Sequence[Floats] = ()) -> Budgeted:
        """A problem over the same designs, in which no design's worst value or share is lower than in this set.

        `cuts` are the weights of scenarios, the most promising first.
        """

    def easier_subset(self, problem: Problem) -> "UncertaintySet | None":
        """A part of the set whose best design is far quicker to prove, and so gives an early bound."""
        return None

    def check(self, problem: Problem) -> None:  # noqa: B027 - most sets take every problem
        """Raise UnsupportedError if worst cases of this problem are out of reach."""

    @property
    @abstractmethod
    def restrictions(self) -> list[Restriction]:
        """Which methods take the set."""

    @abstractmethod
    def identity(self) -> dict[str, Any]:
        """All that a case's id takes from the set. A release may not change it."""

    def settings(self) -> dict[str, Any]:
        """The set's name and size, as a sweep stores them."""
        return {"set": self.name}

    @classmethod
    @abstractmethod
    def in_words(cls, settings: Mapping[str, Any]) -> str:
        """What happens in the worst case under these `settings`, as a clause. It is empty if nothing does."""

    def falls(self, scenario: Scenario) -> Floats | None:
        """The utility that each type loses in each parameter in use, if the set's scenarios are about types."""
        return None

    def explanation(self) -> list[str]:
        """What `robust check` says of the set."""
        return [f"In the worst case, {self.in_words(self.settings())}"]


class Separator(Protocol):
    def __call__(self, designs: list[Design], seconds: float, /) -> list[WorstCase]:
        """The worst case of each design, in order, taking about `seconds` at most."""


@dataclass(frozen=True)
class ExactSeparator:
    """Asks the set. It always finishes, so it ignores the time it is given."""

    problem: Problem
    uncertainty: UncertaintySet

    def __call__(self, designs: list[Design], seconds: float = math.inf) -> list[WorstCase]:
        return [self.uncertainty.worst_case(self.problem, design) for design in designs]


def parameters_in_use(problem: Problem, design: Design) -> Ints:
    """The columns of an additive product's levels, and the intercept's."""
    return np.append(problem.space.columns(design), problem.space.parameters)


def exposure(problem: Problem, design: Design) -> tuple[Ints, Floats]:
    """The columns that any product of the design uses, the intercept's last, and each product's weight on them."""
    columns, weights = problem.space.terms(design)
    used, places = np.unique(columns, return_inverse=True)
    loadings = np.zeros((len(columns), len(used) + 1))
    np.put_along_axis(loadings, places.reshape(columns.shape), weights, axis=1)
    loadings[:, -1] = 1.0
    return np.append(used, problem.space.parameters), loadings
