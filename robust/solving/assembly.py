"""Turns the outcome of the loop into a result. Every value in it is recomputed exactly from the design."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from master.contract import relative_gap
from master.loop import Outcome
from nominal.arrays import Design
from robust.records.baseline import Baseline
from robust.records.case import Case
from robust.records.result import Bounds, Change, NominalOptimum, RankedDesign, Result, Status, TypeHit
from robust.solving.falls import named_falls
from robust.solving.forecast import forecast
from separation.contract import WorstCase


def assemble(case: Case, outcome: Outcome, baseline: Baseline, fallback: Design) -> Result:
    """`fallback` meets the rules, and stands in where an early stop found no design."""
    ranking, nominal = _ranking(case, outcome, [fallback]), baseline.outcome
    if case.task.uncertainty.is_certain:
        result = summarise(case, outcome, ranking, nominal)
    else:
        at_nominal = [case.task.worst_case(ranked.design) for ranked in nominal.progress.ranking[:1]]
        ceiling = nominal.progress.bound if case.task.uncertainty.is_one_sided else math.inf
        result = summarise(case, outcome, ranking, nominal, at_nominal, ceiling)
        if nominal.ending == "finished" and not at_nominal:  # draws can clear a floor that the table's values do not
            result = replace(result, nominal=None, wcl=None, ri=None)
    if not ranking:
        return result
    best = ranking[0]
    if case.posterior and baseline.optima:
        result = replace(result, forecast=forecast(case, case.posterior, baseline.optima, best.design, optimised=True))
    return replace(result, changes=_changes(case, best), hits=_hits(case, best))


def summarise(
    case: Case,
    outcome: Outcome,
    ranking: Sequence[WorstCase],
    nominal: Outcome,
    at_nominal: Sequence[WorstCase] = (),
    ceiling: float = math.inf,
) -> Result:
    """What follows from the worst cases of the best designs and of the nominal optimum, whatever the set."""
    progress, problem = outcome.progress, case.task.problem
    bound = min(progress.bound, ceiling)
    if not ranking:
        if _status(outcome) == "optimal":
            return infeasible_result(case, outcome.seconds)
        return Result(_status(outcome), outcome.seconds, case.method.name, case.objective_kind, bound=_finite(bound))

    best = ranking[0]
    bound = max(bound, best.value)
    reference = _nominal_optimum(case, _status(nominal), at_nominal[0] if at_nominal else best)
    products = case.products(best.design)
    return Result(
        status=_status(outcome),
        seconds=outcome.seconds,
        method=case.method.name,
        objective_kind=case.objective_kind,
        design=products[0],
        designs=products,
        objective=best.value,
        bound=_finite(bound),
        gap=_finite(relative_gap(best.value, bound)),
        share=problem.share(best.design),
        worst_case=best.share,
        nominal=reference,
        wcl=_percent(reference.objective - reference.worst_objective, reference.objective),
        ri=_percent(best.value - reference.worst_objective, reference.worst_objective),
        uncertain=not case.task.uncertainty.is_certain,
        product_shares=(problem.market.weights @ problem.choices(best.design)[:, :-1]).tolist(),
        margins=[] if case.objective_kind == "share" else problem.margins(best.design).tolist(),
        market_size=case.market_size,
        total=None if case.market_size is None else case.market_size * best.value,
        guarantee=progress.guarantee,
        top=[_ranked_design(case, worst) for worst in ranking],
        cuts=progress.cuts,
        patterns=progress.patterns,
        cones_saved=0 if case.task.is_relaxed else progress.cuts * problem.market.types - progress.patterns,
        nodes=progress.nodes,
        history=[
            Bounds(step.seconds, step.objective, _finite(max(min(step.bound, ceiling), bound)))
            for step in outcome.history
        ],
        nominal_objective=problem.value(best.design),
        uncertainty=case.task.uncertainty.settings(),
        budget=case.task.budgeted.budget if case.confidence else None,
        prices=case.prices(best.design),
        constants=case.constants,
    )


def assembly_seconds(case: Case, design: Design) -> float:
    """An estimate of the time that `assemble` takes, nearly all of it for a worst case per single change."""
    began = time.perf_counter()
    case.task.worst_case(design)
    problem = case.task.problem
    return (time.perf_counter() - began) * problem.products * (problem.space.levels - problem.space.attributes)


def infeasible_result(case: Case, seconds: float) -> Result:
    """The result where no design exists, naming the demands that conflict."""
    from nominal.feasibility import any_line, conflicting_rules, distinct_designs

    problem = case.task.problem
    if any_line(problem) is not None:
        conflict = [f"objective.min_share: no design within the rules reaches {problem.objective.min_share:g}"]
    else:
        rules = conflicting_rules(problem, case.names.rule_of_row)
        conflict = [case.names.rules[rule] for rule in rules]
        if all(distinct_designs(problem.space_of(place), 1) for place in range(problem.products)):
            conflict.append(f"products: there are fewer than {problem.products} distinct designs")
    return Result("infeasible", seconds, case.method.name, case.objective_kind, conflict=conflict)


def _status(outcome: Outcome) -> Status:
    if outcome.ending != "finished":
        return outcome.ending
    return "heuristic" if outcome.progress.heuristic else "optimal"


def _is_allowed(case: Case, worst: WorstCase) -> bool:
    return case.task.problem.allows(worst.design) and worst.share >= case.task.problem.objective.min_share


def _ranking(case: Case, outcome: Outcome, fallbacks: list[Design]) -> list[WorstCase]:
    designs = [ranked.design for ranked in outcome.progress.ranking] + list(outcome.progress.unsettled)
    if not designs and outcome.ending != "finished":
        designs = fallbacks
    allowed = [worst for design in designs if _is_allowed(case, worst := case.task.worst_case(design))]
    return sorted(allowed, key=lambda worst: -worst.value)[: case.task.top]


def _nominal_optimum(case: Case, status: Status, worst: WorstCase) -> NominalOptimum:
    problem, products = case.task.problem, case.products(worst.design)
    share, value = problem.share(worst.design), problem.value(worst.design)
    return NominalOptimum(status, products[0], products, share, worst.share, value, worst.value)


def _ranked_design(case: Case, worst: WorstCase) -> RankedDesign:
    products = case.products(worst.design)
    return RankedDesign(products[0], products, worst.value, case.task.problem.share(worst.design), worst.share)


def _changes(case: Case, best: WorstCase) -> list[Change]:
    """A change that makes another attribute apply is scored with that attribute's best level."""
    changes, problem, names = [], case.task.problem, case.names
    products = problem.split(best.design)
    for number, product in enumerate(products):
        before, after = sum(products[:number], ()), sum(products[number + 1 :], ())
        for attribute, (current, levels) in enumerate(zip(product, names.levels, strict=False)):
            for level, name in enumerate(levels):
                if level != current and name is not None and levels[current] is not None:
                    lines = (before + other + after for other in problem.space.with_level(product, attribute, level))
                    allowed, value = max(
                        (_is_allowed(case, worst), worst.value) for worst in map(case.task.worst_case, lines)
                    )
                    changes.append(
                        Change(number + 1, names.attributes[attribute], name, value, best.value - value, allowed)
                    )
    return changes


def _hits(case: Case, best: WorstCase) -> list[TypeHit]:
    """The types whose utility or weight the worst case changes, those that lose the most share first."""
    if case.task.uncertainty.is_certain or (falls := case.task.uncertainty.falls(best.scenario)) is None:
        return []
    scenario, weights = best.scenario, case.task.problem.market.weights
    shares = case.task.problem.type_shares(best.design)
    touched = falls.any(axis=1) | (scenario.weights != weights)
    order = np.argsort(scenario.weights * scenario.shares - weights * shares, kind="stable")
    hit = order[touched[order]]
    figures = np.column_stack([weights, scenario.weights, shares, scenario.shares])[hit].tolist()
    rows = zip(hit.tolist(), figures, named_falls(case, best, falls[hit]), falls[hit, -1].tolist(), strict=True)
    return [
        TypeHit(case.names.types[k], weight, worst_weight, share, worst_share, named, intercept_fall)
        for k, (weight, worst_weight, share, worst_share), named, intercept_fall in rows
    ]


def _percent(difference: float, base: float) -> float | None:
    if difference == 0:
        return 0.0
    return _finite(100 * difference / abs(base)) if base else None


def _finite(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None
