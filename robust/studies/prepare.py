"""From a study to a case: reading its tables and turning its names into arrays."""

import math
from collections.abc import Mapping

import numpy as np

from master.contract import Task
from nominal.arrays import Floats
from nominal.market import Market, synthetic_market
from nominal.problem import Objective, Problem
from robust.errors import InputError
from robust.partworths.coding import attribute_place
from robust.partworths.customers import Customers, open_table, read_customers, simulated_customers
from robust.reading.documents import Location
from robust.reading.origin import BadKeyError
from robust.records.case import Case, Method, Names
from robust.solving.support import check_support
from robust.studies import sections
from robust.studies.model import Study
from robust.studies.rules import amounts_per_level, design_space, rule_label
from robust.studies.uncertainty import deviations_table, uncertainty_set


def prepare(study: Study) -> Case:
    """The study's base case, with all of its input checked."""
    with study.origin.named():
        customers = customers_of(study)
        rivals = offer_utilities(study, customers, "competitors")
        existing = offer_utilities(study, customers, "existing")
        outside = np.logaddexp.reduce([_outside_utility(customers, rivals), *existing], axis=0)
        intercept = customers.role("intercept")
        intercepts = (0.0 if intercept is None else intercept) - outside
        market = Market(np.array(customers.partworths, order="C"), intercepts, customers.weights.copy())
        space, rule_of_row = design_space(study.rules, customers)
        objective = _objective(study, customers, np.exp(existing - outside))
        solver = study.solver
        problem = Problem(market, space, objective, study.products)
        case = Case(
            Task(problem, uncertainty_set(study, customers, market), solver.gap, solver.top, solver.threads),
            Method(
                solver.method,
                solver.backend,
                solver.separation,
                solver.epsilon,
                math.inf if solver.time_limit is None else solver.time_limit,
            ),
            Names(
                tuple(coding.name for coding in customers.codings),
                tuple(coding.levels for coding in customers.codings),
                customers.ids,
                tuple(rule_label(place, rule) for place, rule in enumerate(study.rules)),
                rule_of_row,
            ),
            study.objective.kind,
            study.objective.market_size,
        )
        _refuse_unsupported(study, case)
    return case


def customers_of(study: Study) -> Customers:
    market = study.market
    if (given := market.synthetic) is not None:
        return simulated_customers(synthetic_market(given.n, given.types, given.scale, given.seed))
    with study.origin.named():
        return read_customers(open_table(market.partworths, study.origin, market.sheet, market.encoding), market)


def reading_notes(study: Study) -> list[str]:
    """What the user should hear of how the tables were read, such as the columns that were left out."""
    deviations = deviations_table(study)
    return [*customers_of(study).notes, *(deviations.notes if deviations else ())]


def offer_utilities(study: Study, customers: Customers, key: str) -> Floats:
    """The utilities of the `competitors` or the `existing` products: a row per product and a column per type."""
    offers = enumerate(getattr(study.market, key))
    utilities = [customers.utility(offer.levels, ("market", key, place, "levels")) for place, offer in offers]
    return np.reshape(utilities, (len(utilities), len(customers.weights)))


def _outside_utility(customers: Customers, rivals: Floats) -> Floats:
    none = customers.role("none")
    options = [*rivals] if none is None else [*rivals, none]
    if options:
        return np.logaddexp.reduce(options, axis=0)
    if customers.role("intercept") is None:
        raise BadKeyError(
            ("market", "competitors"),
            "the product has nothing to compete with, so it has no share. "
            "Name at least one competitor, or give the partworth table a column none or intercept.",
        )
    return np.zeros(len(customers.weights))


def _objective(study: Study, customers: Customers, existing_choices: Floats) -> Objective:
    """`existing_choices` holds each type's probability of buying each existing product, if no new one is bought."""
    stated, shares = study.objective, existing_choices.sum(axis=0)
    margins = amounts_per_level(stated.margins, customers, ("objective", "margins"))
    if stated.kind == "share":
        return Objective(1.0, np.zeros_like(margins), shares, shares.copy(), stated.min_share)
    earned = [
        _existing_margin(product, stated, customers, ("market", "existing", place))
        for place, product in enumerate(study.market.existing)
    ]
    return Objective(stated.base_margin or 0.0, margins, shares, np.array(earned) @ existing_choices, stated.min_share)


def _existing_margin(
    product: sections.ExistingProduct, objective: sections.Objective, customers: Customers, location: Location
) -> float:
    if product.margin is not None:
        return product.margin
    codings, margin = customers.codings, objective.base_margin or 0.0
    levels = {attribute_place(codings, name, location): level for name, level in product.levels.items()}
    for name, amounts in objective.margins.items():
        attribute = attribute_place(codings, name, location)
        coding, level = codings[attribute], levels[attribute]
        if not isinstance(amounts, Mapping):
            margin += amounts * coding.number(level, location)
        elif (place := coding.find(level)) is not None:
            margin += sum(amount for other, amount in amounts.items() if coding.find(other) == place)
        else:
            raise BadKeyError(location, f"objective.margins does not cover {name} {level}. Give this product a margin.")
    return margin


def _refuse_unsupported(study: Study, case: Case) -> None:
    if not case.task.uncertainty.is_certain and (study.products > 1 or study.market.existing):
        line = f"products: {study.products}" if study.products > 1 else "market.existing"
        raise BadKeyError(
            ("uncertainty",),
            f"robust product lines are not supported, and {line} makes this a line. Remove uncertainty to design the "
            "nominal line, or design one robust product with the firm's others listed as competitors.",
        )
    try:
        check_support(case)
    except InputError as error:
        raise BadKeyError((), str(error)) from None
