"""What the paper's two sets have in common: parameters fall by their deviations, as many as a budget allows."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from nominal.arrays import Design, Floats, sigmoid
from nominal.problem import Problem
from separation.contract import Budgeted, Restriction, Scenario, UncertaintySet, WorstCase, parameters_in_use
from separation.lines import check_size, is_additive_single, line_worst_case
from separation.shift import worst_weights

_FOR_FALLS = ("search", "P", "local-search")
_FOR_SHIFT = ("search", "P", "RA", "P-RPT", "SOC", "local-search")


@dataclass(frozen=True, eq=False)
class BudgetSet(UncertaintySet):
    """The fields mean what they mean in `Budgeted`. `scope` says in words whom the budget is for."""

    deviations: Floats
    budget: float
    weight_shift: float = 0.0

    is_one_sided: ClassVar[bool] = True
    is_shared: ClassVar[bool]
    scope: ClassVar[str]

    @abstractmethod
    def spending(self, outcomes: Floats, weights: Floats) -> Floats:
        """Each type's part of the budget at worst. `outcomes[k, m]`, within [0, 1], is type k's after m falls."""

    @cached_property
    def lowers_utilities(self) -> bool:
        return self.budget > 0 and bool(self.deviations.any())

    @property
    def is_certain(self) -> bool:
        return not self.lowers_utilities and self.weight_shift == 0

    @property
    def needs_cuts(self) -> bool:
        return (self.is_shared and self.lowers_utilities) or self.weight_shift > 0

    def worst_case(self, problem: Problem, design: Design) -> WorstCase:
        if self.is_certain:
            columns = parameters_in_use(problem, design)
            pattern = np.broadcast_to(0.0, (problem.market.types, len(columns)))
            scenario = Scenario(columns, pattern, problem.market.weights, problem.type_shares(design))
            return WorstCase(design, problem.value(design), scenario, scenario)
        if not is_additive_single(problem, design):
            return line_worst_case(self.relaxed(problem), design, self.spending)
        return self.worst_case_under(problem, design, self._worst_pattern(problem, design))

    def worst_case_under(self, problem: Problem, design: Design, pattern: Floats, proven: bool = True) -> WorstCase:
        """The outcome for a single product, once the pattern that lowers its share most is known."""
        columns = parameters_in_use(problem, design)
        weights, shift = problem.market.weights, self.weight_shift
        utilities = problem.utilities(design)[:, 0]
        shares = sigmoid(utilities - (pattern * self.deviations[:, columns]).sum(axis=1))
        costliest = scenario = Scenario(columns, pattern, worst_weights(weights, shares, shift), shares)
        margin = float(problem.margins(design)[0])
        if margin < 0:
            shares = sigmoid(utilities)
            costliest = Scenario(columns, np.zeros_like(pattern), worst_weights(weights, -shares, shift), shares)
        return WorstCase(design, margin * costliest.share, scenario, costliest, proven)

    def _worst_pattern(self, problem: Problem, design: Design) -> Floats:
        """A type that suffers m deviations is hurt most by its m largest, so only the numbers m are left to choose."""
        deviations = self.deviations[:, parameters_in_use(problem, design)]
        order = np.argsort(-deviations, axis=1, kind="stable")
        ranked = np.take_along_axis(deviations, order, axis=1)
        budgets = np.full(len(ranked), self.budget)
        if self.is_shared:
            losses = np.column_stack([np.zeros(len(ranked)), ranked.cumsum(axis=1)])
            budgets = self.spending(sigmoid(problem.utilities(design) - losses), problem.market.weights)
        pattern = np.empty_like(deviations)
        np.put_along_axis(pattern, order, np.clip(budgets[:, None] - np.arange(ranked.shape[1]), 0, 1), axis=1)
        return pattern * (deviations > 0)

    def relaxed(self, problem: Problem, cuts: Sequence[Floats] = ()) -> Budgeted:
        """Nothing is given away: masters know these sets exactly."""
        return Budgeted(problem, self.deviations, self.budget, self.is_shared, self.weight_shift)

    def check(self, problem: Problem) -> None:
        if problem.products > 1 and self.lowers_utilities:
            check_size(self.relaxed(problem))

    @property
    def restrictions(self) -> list[Restriction]:
        falls = Restriction(f"the {self.name} set", _FOR_FALLS, "it is defined for known partworths only")
        shift = Restriction("a weight shift", _FOR_SHIFT, "it is built on the nominal share of one new product")
        return [falls] * self.lowers_utilities + [shift] * bool(self.weight_shift)

    def identity(self) -> dict[str, Any]:
        sizes = {"budget": self.budget, "weight_shift": self.weight_shift}
        return {"kind": self.name, "deviations": self.deviations, **sizes}

    def settings(self) -> dict[str, Any]:
        sizes = {"budget": float(self.budget), "weight_shift": float(self.weight_shift)}
        return {"set": self.name if self.deviations.any() else None, **sizes}

    @classmethod
    def in_words(cls, settings: Mapping[str, Any]) -> str:
        budget, shift, events = settings["budget"], settings["weight_shift"], []
        if settings["set"] and budget:
            estimates = f"up to {budget:,.10g} of these estimates (the partworths) {cls.scope}"
            events.append(f"{estimates} {'proves' if budget == 1 else 'prove'} too high")
        if shift:
            events.append(f"up to {100 * shift:g}% of the customers belong to other types than estimated")
        return ", and ".join(events)

    def falls(self, scenario: Scenario) -> Floats:
        return scenario.pattern * self.deviations[:, scenario.columns]

    def explanation(self) -> list[str]:
        lines = []
        if self.lowers_utilities:
            intercept = "uncertain" if self.deviations[:, -1].any() else "certain"
            lines.append(
                f"Up to {self.budget:g} partworths may fall {self.scope} ({self.name} set), by "
                f"{self.deviations[:, :-1].mean():.3g} on average; the intercept is {intercept}"
            )
        if self.weight_shift:
            lines.append(f"Up to {self.weight_shift:.1%} of the weight may move between types")
        return lines or ["Nothing is uncertain"]
