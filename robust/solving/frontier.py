"""The trade-off between share and profit: solve for profit, raise the floor on share past the answer, and repeat."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from nominal.arrays import Design
from robust.errors import InputError
from robust.records.case import Case
from robust.records.frontier import Frontier, FrontierPoint
from robust.records.result import Status
from robust.solving.assembly import infeasible_result
from robust.solving.confidence import with_budget
from robust.solving.methods import warm_up
from robust.solving.solve import Runner, design_within_rules, solve_case

PRECISION = 2e-11
"""Figures that differ by a smaller part of themselves count as equal. The search tells none closer apart."""
MOST_TIES = 1000

_BATCH = 8  # designs asked of each solve: they show whether the best has a tie, and often hold the next points too
_ROUNDING = 1e-14  # of the amounts in a margin, which matters where they cancel to 0
_TINY = 1e-300


class _Scored(NamedTuple):
    """A design's worst share and value, and by how much another's must differ to count as different."""

    design: Design
    share: float
    value: float
    share_slack: float
    value_slack: float

    def is_beaten_by(self, other: "_Scored") -> bool:
        more_share, more_value = other.share - self.share, other.value - self.value
        share_slack, value_slack = max(self.share_slack, other.share_slack), max(self.value_slack, other.value_slack)
        no_worse = more_share >= -share_slack and more_value >= -value_slack
        return no_worse and (more_share > share_slack or more_value > value_slack)


def trace_frontier(case: Case, run: Runner) -> Frontier:
    """The time limit is for the whole. An early stop leaves the points of highest profit proven."""
    warm_up(case)
    began = time.perf_counter()
    case, budget_status = _with_budget(case, run)
    status: Status = "infeasible"
    front: list[_Scored] = []
    proven_below = 0.0
    if design_within_rules(case.task.problem) is not None:
        status, front, proven_below = _climb(case, run, began + case.method.time_limit)
    if budget_status != "optimal" and status != "infeasible":
        status, proven_below = "interrupted" if run.interrupted() else budget_status, 0.0
    return Frontier(
        status=status,
        seconds=time.perf_counter() - began,
        objective_kind=case.objective_kind,
        points=[
            _point(case, scored, proven=scored.share < proven_below)
            for scored in sorted(front, key=lambda scored: (scored.share, scored.design))
        ],
        min_share=case.task.problem.objective.min_share,
        market_size=case.market_size,
        uncertain=not case.task.uncertainty.is_certain,
        uncertainty=case.task.uncertainty.settings(),
        budget=case.task.budgeted.budget if case.confidence and budget_status != "infeasible" else None,
        has_draws=case.posterior is not None,
        conflict=infeasible_result(case, 0.0).conflict if status == "infeasible" else [],
    )


def _with_budget(case: Case, run: Runner) -> tuple[Case, Status]:
    """A confidence comes to the budget that it would in a solve. The status says whether that budget is final."""
    if case.confidence is None:
        return case, "optimal"
    result, baseline = solve_case(case.without_uncertainty(), run)
    if baseline is None:
        return case, result.status
    is_cut_short = result.status == "optimal" and baseline.optima is not None and baseline.optima.cut_short > 0
    return with_budget(case, baseline), "time_limit" if is_cut_short else result.status


def _climb(case: Case, run: Runner, deadline: float) -> tuple[Status, list[_Scored], float]:
    """The status, the designs that none found beats, and the share below which those are proven and complete."""
    front: list[_Scored] = []
    floor, wanted = case.task.problem.objective.min_share, _BATCH
    while True:
        starts = [scored.design for scored in front if scored.share >= floor]
        outcome = run(_step(case, floor, wanted, max(deadline - time.perf_counter(), 0.0)), starts)
        best = [_scored(case, ranked.design) for ranked in outcome.progress.ranking]
        front = _unbeaten(front, best)
        if outcome.ending != "finished":
            return outcome.ending, front, floor
        if len(best) < wanted:
            return "optimal" if front else "infeasible", front, float("inf")
        if (raised := _next_floor(best)) > floor:
            floor, wanted = raised, _BATCH
        elif wanted > MOST_TIES:
            raise _too_many_ties(case, best)
        else:
            wanted = min(4 * wanted, MOST_TIES + 1)
        if run.interrupted() or time.perf_counter() >= deadline:
            return "interrupted" if run.interrupted() else "time_limit", front, floor


def _step(case: Case, floor: float, wanted: int, seconds: float) -> Case:
    problem = case.task.problem
    problem = replace(problem, objective=replace(problem.objective, min_share=floor))
    task = replace(case.task, problem=problem, gap=0.0, top=wanted)
    return replace(case, task=task, method=replace(case.method, time_limit=seconds))


def _scored(case: Case, design: Design) -> _Scored:
    worst, problem = case.task.worst_case(design), case.task.problem
    amounts = abs(problem.objective.base_margin) + abs(problem.objective.margins[problem.space.columns(design)]).sum()
    value_slack = PRECISION * abs(worst.value) + _ROUNDING * float(amounts) * worst.share
    return _Scored(design, worst.share, worst.value, PRECISION * worst.share + _TINY, value_slack)


def _next_floor(best: Sequence[_Scored]) -> float:
    """A share below which one of the `best` beats every other design.

    None of the others earns more than the last of them. So each beats those with a smaller share, and if it earns
    more than the last, also those with the same share.
    """
    last = best[-1]
    return max(
        scored.share + scored.share_slack * (1 if scored.value - last.value > scored.value_slack else -1)
        for scored in best
    )


def _unbeaten(front: Sequence[_Scored], found: Sequence[_Scored]) -> list[_Scored]:
    known = {scored.design for scored in front}
    fresh = [scored for scored in found if scored.design not in known]
    kept = [scored for scored in front if not any(map(scored.is_beaten_by, fresh))]
    return kept + [scored for scored in fresh if not any(map(scored.is_beaten_by, [*front, *fresh]))]


def _too_many_ties(case: Case, tied: Sequence[_Scored]) -> InputError:
    lines = [case.products(scored.design) for scored in tied]
    varying = [name for name in lines[0][0] if len({frozenset(one[name] for one in line) for line in lines}) > 1]
    return InputError(
        f"More than {MOST_TIES:,} designs have a share of {tied[0].share:.2%} and the same {case.objective_kind}. "
        f"They differ in {', '.join(varying)}. Give those levels margins, or fix them with an allow rule."
    )


def _point(case: Case, scored: _Scored, proven: bool) -> FrontierPoint:
    problem, products = case.task.problem, case.products(scored.design)
    return FrontierPoint(
        design=products[0],
        designs=products,
        share=problem.share(scored.design),
        worst_case=scored.share,
        objective=scored.value,
        nominal_objective=problem.value(scored.design),
        total=None if case.market_size is None else case.market_size * scored.value,
        margins=problem.margins(scored.design).tolist(),
        prices=case.prices(scored.design),
        proven=proven,
    )
