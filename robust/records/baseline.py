"""What all cases of an instance share, so that a sweep works it out once."""

from typing import Any, NamedTuple, Self

from master.contract import Progress, Ranked
from master.loop import Outcome, Step


class DrawOptima(NamedTuple):
    """What solving each draw by itself has shown. `values` are the draws' best, or None where a draw has no design.

    The other fields are those of a Forecast.
    """

    values: list[float | None]
    optimism: float
    cut_short: int
    levels: dict[str, dict[str, float]]


class Baseline(NamedTuple):
    """The outcome without uncertainty and, where there are draws, their own optima."""

    outcome: Outcome
    optima: DrawOptima | None = None

    def to_dict(self) -> dict[str, Any]:
        parts = {"progress": self.outcome.progress._asdict(), "optima": self.optima and self.optima._asdict()}
        return self.outcome._asdict() | parts

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        designs = {
            "ranking": tuple(Ranked(value, tuple(design)) for value, design in stored["progress"]["ranking"]),
            "unsettled": tuple(map(tuple, stored["progress"]["unsettled"])),
        }
        history = tuple(Step(*step) for step in stored["history"])
        outcome = Outcome(stored["ending"], Progress(**stored["progress"] | designs), history, stored["seconds"])
        return cls(outcome, DrawOptima(**stored["optima"]) if stored.get("optima") else None)
