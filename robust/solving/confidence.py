"""From a confidence to a budget."""

from dataclasses import replace

from robust.errors import InputError
from robust.records.baseline import Baseline
from robust.records.case import Case
from robust.solving.forecast import lower_end
from separation.budget import BudgetSet

_STEPS_PER_FALL = 10**6  # of a budget that may be fractional


def with_budget(case: Case, baseline: Baseline) -> Case:
    """The case at the smallest budget that brings the nominal design down to the lower end of its forecast."""
    uncertainty, ranking = case.task.uncertainty, baseline.outcome.progress.ranking
    if not (case.confidence and case.posterior and baseline.optima and ranking and isinstance(uncertainty, BudgetSet)):
        return case
    design, steps = ranking[0].design, 1 if uncertainty.is_shared else _STEPS_PER_FALL
    target = lower_end(case, case.posterior, baseline.optima, design, case.confidence)

    def worst_value(step: int) -> float:
        return replace(uncertainty, budget=step / steps).worst_case(case.task.problem, design).value

    # Doubling first, as the worst case of a line is dear at large budgets.
    too_small, enough, most = -1, 0, round(uncertainty.budget * steps)
    while (value := worst_value(enough)) > target:
        if enough == most:
            raise InputError(
                f"uncertainty.confidence: no budget is large enough. If every partworth falls, the nominal design "
                f"keeps {value:.4g}, and its forecast at {case.confidence:g} is {target:.4g}. Allow larger falls with "
                "multiplier or relative, lower the confidence, or use set: draws."
            )
        too_small, enough = enough, min(max(2 * enough, steps), most)
    while enough - too_small > 1:
        middle = (too_small + enough) // 2
        too_small, enough = (middle, enough) if worst_value(middle) > target else (too_small, middle)
    return replace(case, task=replace(case.task, uncertainty=replace(uncertainty, budget=enough / steps)))
