"""What a given design would win, and from whom."""

import numpy as np

from nominal.arrays import Design, Floats
from robust.records.case import Case
from robust.records.evaluation import Option, Role, Score, WorstType
from separation.contract import WorstCase

Offer = tuple[str, Role, Floats]


def options(offers: list[Offer], weights: Floats) -> list[Option]:
    table = np.array([utilities for _, _, utilities in offers])
    odds = np.exp(table - table.max(axis=0))
    return [
        Option(name, role, float(weights @ shares), utilities.tolist(), shares.tolist())
        for (name, role, utilities), shares in zip(offers, odds / odds.sum(axis=0), strict=True)
    ]


def score(case: Case, name: str, design: Design, offers: list[Offer], outside: Floats) -> Score:
    problem, uncertainty = case.task.problem, case.task.uncertainty
    products, utilities = case.names.products(design), problem.utilities(design).T + outside
    labels = [name] if len(products) == 1 else [f"{name}, product {place + 1}" for place in range(len(products))]
    new: list[Offer] = [(label, "new", row) for label, row in zip(labels, utilities, strict=True)]
    worst = case.task.worst_case(design) if uncertainty.is_certain or len(products) == 1 else None
    violations = _violations(case, design, problem.share(design) if worst is None else worst.share)
    return Score(
        name=name,
        design=products[0],
        designs=products,
        share=problem.share(design),
        worst_case=None if worst is None else worst.share,
        objective=None if worst is None else worst.value,
        nominal_objective=problem.value(design),
        total=None if worst is None or case.market_size is None else case.market_size * worst.value,
        margins=[] if case.objective_kind == "share" else problem.margins(design).tolist(),
        allowed=not violations,
        violations=violations,
        type_shares=problem.type_shares(design).tolist(),
        options=options([*new, *offers], problem.market.weights),
        worst_types=[] if worst is None or uncertainty.is_certain else _worst_types(case, worst, utilities[0]),
    )


def _violations(case: Case, design: Design, share: float) -> list[str]:
    problem, products = case.task.problem, case.task.problem.split(design)
    violations = [
        rule + (f" (product {number})" if len(products) > 1 else "")
        for number, product in enumerate(products, start=1)
        for place, rule in enumerate(case.names.rules)
        if not problem.space.with_rules(case.names.rule_of_row == place).allows(product)
    ]
    if len(set(products)) < len(products):
        violations.append("products: the line holds the same product twice")
    if share < problem.objective.min_share:
        violations.append(f"objective.min_share: a share of {share:.6g} is below {problem.objective.min_share:g}")
    return violations


def _worst_types(case: Case, worst: WorstCase, utilities: Floats) -> list[WorstType]:
    scenario = worst.scenario
    if (falls := case.task.uncertainty.falls(scenario)) is None:
        return []
    columns = (scenario.weights, utilities - falls.sum(axis=1), scenario.shares, falls)
    return [
        WorstType(
            weight,
            utility,
            share,
            {name: fall for name, fall in zip(case.names.attributes, row, strict=False) if fall},
            row[-1],
        )
        for weight, utility, share, row in zip(*(column.tolist() for column in columns), strict=True)
    ]
