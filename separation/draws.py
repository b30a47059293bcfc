"""The set of posterior draws: a design is worth its mean over the draws that treat it worst."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from nominal.arrays import Design, Floats
from nominal.problem import Problem
from separation.contract import Budgeted, Restriction, Scenario, UncertaintySet, WorstCase
from separation.posterior import Posterior


@dataclass(frozen=True, eq=False)
class DrawsSet(UncertaintySet):
    """The mean over the worst `tail` is the lowest mean under weights of at most 1 / (tail × draws) each.

    So a scenario is such a set of weights, with draws in the place of types, and its cut is a nominal problem.
    """

    posterior: Posterior
    tail: float

    name: ClassVar[str] = "draws"

    @property
    def needs_cuts(self) -> bool:
        return True

    def worst_case(self, problem: Problem, design: Design) -> WorstCase:
        values, shares = self.posterior.outcomes(problem, design)
        costliest = scenario = self._scenario(shares, shares)
        if not problem.objective.is_share:
            costliest = self._scenario(values, shares)
        return WorstCase(design, float(costliest.weights @ values), scenario, costliest)

    def tail_weights(self, outcomes: Floats) -> Floats:
        """The weights that make the mean of one outcome per draw lowest."""
        size = max(round(self.tail * len(outcomes), 9), 1.0)  # 0.07 × 100 must not reach into an eighth draw
        weights = np.empty(len(outcomes))
        weights[np.argsort(outcomes, kind="stable")] = np.clip(size - np.arange(len(outcomes)), 0, 1) / size
        return weights

    def _scenario(self, outcomes: Floats, shares: Floats) -> Scenario:
        return Scenario(np.zeros(0, dtype=np.int64), np.zeros((len(shares), 0)), self.tail_weights(outcomes), shares)

    def relaxed(self, problem: Problem, cuts: Sequence[Floats] = ()) -> Budgeted:
        """The first cut alone. Any mean of cuts is a cut too, should a master want to mix them."""
        weights = cuts[0] if len(cuts) else self.tail_weights(np.zeros(self.posterior.draws))
        return Budgeted.certain(self.posterior.mixture(problem, weights))

    @property
    def restrictions(self) -> list[Restriction]:
        return [Restriction("the draws set", ("search", "local-search"), "it takes one table of partworths")]

    def identity(self) -> dict[str, Any]:
        """The draws themselves belong to the case, which has them under any set."""
        return {"kind": self.name, "tail": self.tail}

    def settings(self) -> dict[str, Any]:
        return {"set": self.name, "tail": float(self.tail)}

    @classmethod
    def in_words(cls, settings: Mapping[str, Any]) -> str:
        if settings["tail"] == 1:
            return "the outcome is the mean over all posterior draws"
        return f"the outcome is the mean over the worst {100 * settings['tail']:g}% of the posterior draws"
