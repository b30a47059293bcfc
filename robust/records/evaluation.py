"""What scoring given designs returns."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from robust.records.result import Forecast, Levels
from robust.records.versions import stamped

Role = Literal["new", "existing", "competitor", "none"]


@dataclass(frozen=True)
class Option:
    """Something that customers can choose. `utilities` and `type_shares` hold a number for each type."""

    name: str
    role: Role
    share: float
    utilities: list[float]
    type_shares: list[float]


@dataclass(frozen=True)
class WorstType:
    """A type in a design's worst case. `falls` maps an attribute to the utility that its level loses."""

    weight: float
    utility: float
    share: float
    falls: dict[str, float]
    intercept_fall: float


@dataclass(frozen=True)
class Willingness:
    """The rise in price at which the design with this level has the share that it had without it.

    `low` and `high` are a 90% interval, where there are draws. Where a figure is None, `note` says why. `product`
    counts the products of a line from 1.
    """

    attribute: str
    level: str
    amount: float | None
    low: float | None = None
    high: float | None = None
    note: str = ""
    product: int = 1


@dataclass(frozen=True)
class Score:
    """One product or line, launched alone into the study's market. The fields mean what they mean in a Result."""

    name: str
    design: Levels
    designs: list[Levels]
    share: float
    worst_case: float | None
    objective: float | None
    nominal_objective: float
    total: float | None
    margins: list[float]
    allowed: bool
    violations: list[str]
    type_shares: list[float]
    options: list[Option]
    worst_types: list[WorstType]
    forecast: Forecast | None = None
    prices: list[float] = field(default_factory=list)
    willingness_to_pay: list[Willingness] = field(default_factory=list)


@dataclass(frozen=True)
class Evaluation:
    """`today` is the market without any of the designs. docs/results.md describes each field."""

    objective_kind: str
    uncertain: bool
    market_size: float | None
    types: list[str]
    weights: list[float]
    today: list[Option]
    scores: list[Score]
    uncertainty: dict[str, Any] = field(default_factory=dict)
    constants: dict[str, float] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        """Plain values that strict JSON can hold."""
        return stamped(asdict(self))

    def __str__(self) -> str:
        from robust.display.evaluation import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from robust.display.evaluation import as_html

        return as_html(self)
