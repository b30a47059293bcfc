"""What a given design would win, and from whom."""

import numpy as np

from nominal.arrays import Design, Floats
from robust.records.case import Case
from robust.records.evaluation import Option, Role, Score, WorstType
from robust.solving.falls import named_falls
from robust.solving.support import refusing
from separation.contract import WorstCase, exposure

Offer = tuple[str, Role, Floats]


def options(offers: list[Offer], weights: Floats) -> list[Option]:
    table = np.array([utilities for _, _, utilities in offers])
    odds = np.exp(table - table.max(axis=0))
    return [
        Option(name, role, float(weights @ shares), utilities.tolist(), shares.tolist())
        for (name, role, utilities), shares in zip(offers, odds / odds.sum(axis=0), strict=True)
    ]


def score(case: Case, name: str, design: Design, offers: list[Offer], outside: Floats) -> Score:
    """`outside` is the utility of all that is on offer, which the case's own utilities are net of."""
    problem = case.task.problem
    products, utilities = case.products(design), problem.utilities(design).T + outside
    labels = [name] if len(products) == 1 else [f"{name}, product {place + 1}" for place in range(len(products))]
    new: list[Offer] = [(label, "new", row) for label, row in zip(labels, utilities, strict=True)]
    with refusing("uncertainty"):
        worst = case.task.worst_case(design)
    violations = _violations(case, design, worst.share)
    return Score(
        name=name,
        design=products[0],
        designs=products,
        share=problem.share(design),
        worst_case=worst.share,
        objective=worst.value,
        nominal_objective=problem.value(design),
        total=None if case.market_size is None else case.market_size * worst.value,
        margins=[] if case.objective_kind == "share" else problem.margins(design).tolist(),
        allowed=not violations,
        violations=violations,
        type_shares=problem.type_shares(design).tolist(),
        options=options([*new, *offers], problem.market.weights),
        worst_types=_worst_types(case, worst, utilities),
        prices=case.prices(design),
    )


def _violations(case: Case, design: Design, share: float) -> list[str]:
    problem, products = case.task.problem, case.task.problem.split(design)
    alone = [problem.with_rules(case.names.rule_of_row == place) for place in range(len(case.names.rules))]
    violations = [
        rule + (f" (product {place + 1})" if len(products) > 1 else "")
        for place, product in enumerate(products)
        for rule, bound in zip(case.names.rules, alone, strict=True)
        if not bound.space_of(place).allows(product)
    ]
    if len(set(products)) < len(products):
        violations.append("products: the line holds the same product twice")
    if share < problem.objective.min_share:
        violations.append(f"objective.min_share: a share of {share:.6g} is below {problem.objective.min_share:g}")
    return violations


def _worst_types(case: Case, worst: WorstCase, utilities: Floats) -> list[WorstType]:
    """The utility of a line is that of its products together: the logarithm of their summed odds."""
    scenario = worst.scenario
    if case.task.uncertainty.is_certain or (falls := case.task.uncertainty.falls(scenario)) is None:
        return []
    fallen = np.logaddexp.reduce(utilities - exposure(case.task.problem, worst.design)[1] @ falls.T, axis=0)
    columns = (scenario.weights.tolist(), fallen.tolist(), scenario.shares.tolist(), named_falls(case, worst, falls))
    return [WorstType(*row) for row in zip(*columns, falls[:, -1].tolist(), strict=True)]
