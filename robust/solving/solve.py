"""Solving one case: the nominal problem first, then the robust one."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from master import loop
from master.contract import Progress
from master.loop import Outcome
from nominal.arrays import Design
from robust.records.case import Case
from robust.records.result import Result
from robust.solving.assembly import assemble, assembly_seconds, infeasible_result
from robust.solving.methods import build_master, build_separator, warm_up

NOMINAL_PART = 0.4
"""The most of a robust solve's time limit that goes to the nominal problem."""

_ASSEMBLY_PART = 0.25  # the most of a time limit that is kept back for writing the result


class Runner(Protocol):
    def __call__(self, case: Case, starts: Sequence[Design], /) -> Outcome:
        """Run the cutting-plane loop on the case, somewhere."""


@dataclass(frozen=True)
class LocalRunner:
    watch: Callable[[Progress], None] = lambda progress: None
    interrupted: Callable[[], bool] = lambda: False

    def __call__(self, case: Case, starts: Sequence[Design] = ()) -> Outcome:
        master, separator = build_master(case), build_separator(case)
        return loop.run(master, separator, case.method.time_limit, starts, self.watch, self.interrupted)


def solve_case(case: Case, run: Runner, nominal: Outcome | None = None) -> Result:
    """`nominal` is the outcome of `case.without_uncertainty()`, where a sweep has it already."""
    warm_up(case)
    began = time.perf_counter()
    starts = _designs_within_rules(case)
    if starts is None:
        return infeasible_result(case, time.perf_counter() - began)
    deadline = began + case.method.time_limit
    if math.isfinite(deadline):
        deadline -= min(assembly_seconds(case, starts[0]), _ASSEMBLY_PART * case.method.time_limit)

    def with_time(part: Case, fraction: float = 1.0) -> Case:
        left = max(deadline - time.perf_counter(), 0.0)
        return replace(part, method=replace(part.method, time_limit=left * fraction))

    if case.task.uncertainty.is_certain:
        if nominal is None or case.task.top > 1:
            nominal = run(with_time(replace(case.without_uncertainty(), task=case.task)), [])
        outcome = nominal
    else:
        nominal = nominal or run(with_time(case.without_uncertainty(), NOMINAL_PART), [])
        outcome = run(with_time(case), [ranked.design for ranked in nominal.progress.ranking])
    result = assemble(case, outcome, nominal, fallbacks=starts)
    return replace(result, seconds=max(time.perf_counter() - began, outcome.seconds))


def _designs_within_rules(case: Case) -> list[Design] | None:
    """A design to fall back on at an early stop, or None if the rules leave none."""
    problem = case.task.problem
    if len(problem.space.rule_limits) == 0 and problem.products == 1:
        return [(0,) * problem.space.attributes]
    from nominal.feasibility import distinct_designs

    products = distinct_designs(problem.space, problem.products)
    return [problem.canonical(sum(products, ()))] if len(products) == problem.products else None
