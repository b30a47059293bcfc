"""Solving one case: the nominal problem first, then each posterior draw, then the robust problem."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

from master import loop
from master.contract import Progress
from master.loop import Outcome
from nominal.arrays import Design
from nominal.problem import Problem
from robust.records.baseline import Baseline
from robust.records.case import Case
from robust.records.result import Result
from robust.solving.assembly import assemble, assembly_seconds, infeasible_result
from robust.solving.confidence import with_budget
from robust.solving.forecast import solve_draws
from robust.solving.methods import build_master, build_separator, warm_up

NOMINAL_PART = 0.4
"""The most of a robust solve's time limit that goes to the nominal problem."""
DRAWS_PART = 0.4
"""The most of the time left that goes to the draws' own solves."""

_ASSEMBLY_PART = 0.25  # the most of a time limit that is kept back for writing the result


class Runner(Protocol):
    @property
    def interrupted(self) -> Callable[[], bool]:
        """Tells whether the user wants the solve to stop."""

    def __call__(self, case: Case, starts: Sequence[Design], /) -> Outcome:
        """Run the cutting-plane loop on the case, somewhere."""


@dataclass(frozen=True)
class LocalRunner:
    watch: Callable[[Progress], None] = lambda progress: None
    interrupted: Callable[[], bool] = lambda: False

    def __call__(self, case: Case, starts: Sequence[Design] = ()) -> Outcome:
        master, separator = build_master(case), build_separator(case)
        return loop.run(master, separator, case.method.time_limit, starts, self.watch, self.interrupted)


class Solved(NamedTuple):
    """`baseline` is None where the rules leave no design."""

    result: Result
    baseline: Baseline | None


def solve_case(case: Case, run: Runner, baseline: Baseline | None = None) -> Solved:
    """`baseline` is that of `case.without_uncertainty()`, where a sweep has it already."""
    warm_up(case)
    began = time.perf_counter()
    if (fallback := design_within_rules(case.task.problem)) is None:
        return Solved(infeasible_result(case, time.perf_counter() - began), None)
    deadline = began + case.method.time_limit
    is_certain = case.task.uncertainty.is_certain
    if is_certain:
        deadline -= _kept_back(case, [fallback])

    def time_left(fraction: float = 1.0) -> float:
        return max(deadline - time.perf_counter(), 0.0) * fraction

    def solved(part: Case, fraction: float = 1.0, starts: Sequence[Design] = ()) -> Outcome:
        return run(replace(part, method=replace(part.method, time_limit=time_left(fraction))), starts)

    if baseline is None:
        alone = 1.0 if case.posterior is None else 1 - DRAWS_PART
        baseline = Baseline(solved(case, alone) if is_certain else solved(case.without_uncertainty(), NOMINAL_PART))
        if case.posterior is not None:
            starts, seconds = _designs(baseline.outcome), time_left(1.0 if is_certain else DRAWS_PART)
            baseline = baseline._replace(optima=solve_draws(case, case.posterior, starts, seconds, run.interrupted))
    elif is_certain and case.task.top > 1:
        baseline = baseline._replace(outcome=solved(case))
    case = with_budget(case, baseline)
    outcome = baseline.outcome
    if not is_certain:
        # A poor design's worst case can take far longer than a good one's, so the fallback is no guide here.
        deadline -= _kept_back(case, _designs(outcome))
        outcome = solved(case, starts=_designs(outcome))
    result = assemble(case, outcome, baseline, fallback)
    if run.interrupted() and baseline.optima and baseline.optima.cut_short:
        result = replace(result, status="interrupted")
    return Solved(replace(result, seconds=max(time.perf_counter() - began, outcome.seconds)), baseline)


def design_within_rules(problem: Problem) -> Design | None:
    """A design to fall back on at an early stop, or None if the rules leave none."""
    if len(problem.space.rule_limits) == 0 and problem.products == 1:
        return (0,) * problem.space.attributes
    from nominal.feasibility import any_line

    return any_line(problem)


def _kept_back(case: Case, designs: list[Design]) -> float:
    """The seconds of a time limit that writing the result will need, judged by a design like the answer."""
    if not (designs and math.isfinite(case.method.time_limit)):
        return 0.0
    return min(assembly_seconds(case, designs[0]), _ASSEMBLY_PART * case.method.time_limit)


def _designs(outcome: Outcome) -> list[Design]:
    return [ranked.design for ranked in outcome.progress.ranking[:1]]


def settled(case: Case) -> Case:
    """The case with the budget that its confidence comes to, which takes a solve without uncertainty."""
    if case.confidence is None or (baseline := solve_case(case.without_uncertainty(), LocalRunner()).baseline) is None:
        return case
    return with_budget(case, baseline)
