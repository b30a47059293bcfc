"""The exact worst case of a design."""

from dataclasses import dataclass

import numpy as np

from nominal.arrays import Design, Floats, Ints, sigmoid
from nominal.problem import Problem
from separation.knapsack import worst_allocation
from separation.sets import Scenario, UncertaintySet, WorstCase
from separation.shift import worst_allocation_with_shift, worst_weights


@dataclass(frozen=True)
class ExactSeparator:
    """Separation by sorting and the dynamic program. It always finishes, so it ignores the time it is given."""

    problem: Problem
    uncertainty: UncertaintySet

    def __call__(self, designs: list[Design], seconds: float = np.inf) -> list[WorstCase]:
        return [worst_case(self.problem, self.uncertainty, design) for design in designs]


def worst_case(problem: Problem, uncertainty: UncertaintySet, design: Design) -> WorstCase:
    if uncertainty.is_certain:
        columns = parameters_in_use(problem, design)
        pattern = np.broadcast_to(0.0, (problem.market.types, len(columns)))
        scenario = Scenario(columns, pattern, problem.market.weights, problem.type_shares(design))
        return WorstCase(design, problem.value(design), scenario, scenario)
    return worst_case_under(problem, uncertainty, design, _worst_pattern(problem, uncertainty, design))


def worst_case_under(
    problem: Problem, uncertainty: UncertaintySet, design: Design, pattern: Floats, proven: bool = True
) -> WorstCase:
    """The outcome for a single product, once the pattern that lowers its share most is known."""
    columns = parameters_in_use(problem, design)
    weights, shift = problem.market.weights, uncertainty.weight_shift
    utilities = problem.utilities(design)[:, 0]
    shares = sigmoid(utilities - (pattern * uncertainty.deviations[:, columns]).sum(axis=1))
    costliest = scenario = Scenario(columns, pattern, worst_weights(weights, shares, shift), shares)
    margin = float(problem.margins(design)[0])
    if margin < 0:
        shares = sigmoid(utilities)
        costliest = Scenario(columns, np.zeros_like(pattern), worst_weights(weights, -shares, shift), shares)
    return WorstCase(design, margin * costliest.share, scenario, costliest, proven)


def parameters_in_use(problem: Problem, design: Design) -> Ints:
    return np.append(problem.space.columns(design), problem.space.levels)


def _worst_pattern(problem: Problem, uncertainty: UncertaintySet, design: Design) -> Floats:
    """A type that suffers m deviations is hurt most by its m largest, so only the numbers m are left to choose."""
    deviations = uncertainty.deviations[:, parameters_in_use(problem, design)]
    order = np.argsort(-deviations, axis=1, kind="stable")
    ranked = np.take_along_axis(deviations, order, axis=1)
    if uncertainty.kind == "product":
        budgets = np.full(problem.market.types, uncertainty.budget)
    else:
        losses = np.column_stack([np.zeros(len(ranked)), ranked.cumsum(axis=1)])
        budgets = _joint_budgets(problem.market.weights, sigmoid(problem.utilities(design) - losses), uncertainty)
    pattern = np.empty_like(deviations)
    np.put_along_axis(pattern, order, np.clip(budgets[:, None] - np.arange(ranked.shape[1]), 0, 1), axis=1)
    return pattern * (deviations > 0)


def _joint_budgets(weights: Floats, shares: Floats, uncertainty: UncertaintySet) -> Floats:
    budget = int(min(uncertainty.budget, shares.size))
    if uncertainty.weight_shift > 0:
        return worst_allocation_with_shift(shares, weights, budget, uncertainty.weight_shift).astype(float)
    return worst_allocation(weights[:, None] * shares, budget).astype(float)
