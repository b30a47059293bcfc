"""What tracing the trade-off between share and profit returns."""

from dataclasses import asdict, dataclass, field
from typing import Any

from robust.records.result import Levels, Status
from robust.records.versions import stamped


@dataclass(frozen=True)
class FrontierPoint:
    """A design that no other beats in `worst_case` and `objective`. Without uncertainty, `worst_case` is its `share`.

    The fields mean what they mean in a Result. Unless it is `proven`, a design that was not found may beat it.
    """

    design: Levels
    designs: list[Levels]
    share: float
    worst_case: float
    objective: float
    nominal_objective: float
    total: float | None
    margins: list[float]
    prices: list[float]
    proven: bool


@dataclass(frozen=True)
class Frontier:
    """`points` run from the most profitable design to the one with the largest share.

    They are complete if the `status` is `optimal`. docs/frontier.md describes each field.
    """

    status: Status
    seconds: float
    objective_kind: str
    points: list[FrontierPoint] = field(default_factory=list)
    min_share: float = 0.0
    market_size: float | None = None
    uncertain: bool = False
    uncertainty: dict[str, Any] = field(default_factory=dict)
    budget: float | None = None
    has_draws: bool = False
    conflict: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        """Plain values that strict JSON can hold."""
        return stamped(asdict(self))

    def __str__(self) -> str:
        from robust.display.frontier import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from robust.display.frontier import as_html

        return as_html(self)
