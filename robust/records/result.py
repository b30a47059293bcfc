"""What a solve returns."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal, Self

from robust.records.versions import stamped, upgraded

Status = Literal["optimal", "time_limit", "interrupted", "infeasible", "heuristic"]
Levels = dict[str, str | None]
"""A level for each attribute, or None where the attribute does not apply."""


@dataclass(frozen=True)
class NominalOptimum:
    """The best design without uncertainty. `worst_case` is its worst share, `worst_objective` its worst objective."""

    status: Status
    design: Levels
    designs: list[Levels]
    share: float
    worst_case: float
    objective: float
    worst_objective: float


@dataclass(frozen=True)
class RankedDesign:
    design: Levels
    designs: list[Levels]
    objective: float
    share: float
    worst_case: float


@dataclass(frozen=True)
class Change:
    """One attribute of one product, counted from 1, set to another level. `cost` is the objective that this loses.

    A change that is not `allowed` breaks a rule or the floor on share, or repeats a product.
    """

    product: int
    attribute: str
    level: str
    objective: float
    cost: float
    allowed: bool


@dataclass(frozen=True)
class TypeHit:
    """What the worst case does to a customer type: `falls` maps an attribute to the utility that its level loses."""

    type: str
    weight: float
    worst_weight: float
    share: float
    worst_case: float
    falls: dict[str, float]
    intercept_fall: float


@dataclass(frozen=True)
class Bounds:
    seconds: float
    objective: float | None
    bound: float | None


@dataclass(frozen=True)
class Forecast:
    """What a design should earn, in the objective's unit: `value`, and a 90% interval from `low` to `high`.

    `chance_best` is the part of the `draws` in which no design does better, and `regret` the mean by which the best
    one does. `optimism` is what an optimised design's value has lost. `cut_short` counts the draws whose own best
    design is not proven, and `resampled` says that the interval allows for respondents being a sample. `levels` gives,
    for each attribute and level, the part of the draws whose best design has it.
    """

    value: float
    low: float
    high: float
    chance_best: float
    regret: float
    optimism: float
    draws: int
    cut_short: int
    resampled: bool
    levels: dict[str, dict[str, float]]


@dataclass(frozen=True)
class Result:
    """The outcome of one solve; docs/results.md describes each field. Fields without a meaning are None or empty."""

    status: Status
    seconds: float
    method: str
    objective_kind: str
    design: Levels | None = None
    designs: list[Levels] = field(default_factory=list)
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    share: float | None = None
    worst_case: float | None = None
    nominal: NominalOptimum | None = None
    wcl: float | None = None
    ri: float | None = None
    uncertain: bool = False
    product_shares: list[float] = field(default_factory=list)
    margins: list[float] = field(default_factory=list)
    market_size: float | None = None
    total: float | None = None
    guarantee: float | None = None
    top: list[RankedDesign] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)
    hits: list[TypeHit] = field(default_factory=list)
    conflict: list[str] = field(default_factory=list)
    cuts: int = 0
    patterns: int = 0
    cones_saved: int = 0
    nodes: int = 0
    history: list[Bounds] = field(default_factory=list)
    nominal_objective: float | None = None
    uncertainty: dict[str, Any] = field(default_factory=dict)
    budget: float | None = None
    forecast: Forecast | None = None
    prices: list[float] = field(default_factory=list)
    constants: dict[str, float] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        """Plain values that strict JSON can hold."""
        return stamped(asdict(self))

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        """The result that `to_dict` wrote."""
        fields = upgraded(stored, "This result")
        for key, part in (("top", RankedDesign), ("changes", Change), ("hits", TypeHit), ("history", Bounds)):
            fields[key] = [part(**entry) for entry in fields[key]]
        for key, single in (("nominal", NominalOptimum), ("forecast", Forecast)):
            fields[key] = fields.get(key) and single(**fields[key])
        return cls(**fields)

    def __str__(self) -> str:
        from robust.display.result import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from robust.display.result import as_html

        return as_html(self)
