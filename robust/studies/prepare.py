"""From a study to a case: reading its tables and turning its names into arrays."""

import logging
import math

from master.contract import Task
from nominal.market import Market
from nominal.problem import Objective, Problem
from robust.errors import InputError
from robust.reading.origin import BadKeyError
from robust.records.case import Case, Method, Names
from robust.solving.support import check_support
from robust.studies.margins import read_margins
from robust.studies.markets import competition, draws_of, offers_of, posterior_of, profiles_of
from robust.studies.model import Study
from robust.studies.rules import read_rules
from robust.studies.uncertainty import Ingredients, deviations_of, uncertainty_set


def prepare(study: Study, *, solves_here: bool = True) -> Case:
    """The study's base case, with all of its input checked."""
    with study.origin.named():
        profiles, solver = profiles_of(study), study.solver
        customers, offers, draws = profiles.customers, offers_of(study, profiles), draws_of(study)
        rules = read_rules(study.rules, profiles, study.products)
        margins = read_margins(study, profiles, offers)
        intercepts, shares, values = competition(customers.values, customers, offers, margins.existing)
        market = Market(profiles.partworths, intercepts, customers.weights.copy())
        objective = Objective(margins.base, margins.levels, shares, values, study.objective.min_share)
        problem = Problem(market, rules.space, objective, study.products, rules.product_rules)
        posterior = posterior_of(draws, profiles, offers, margins.existing) if draws else None
        uncertainty = uncertainty_set(Ingredients(study, profiles, problem, posterior))
        time_limit = math.inf if solver.time_limit is None else solver.time_limit
        attributes = tuple(coding.name for coding in profiles.codings)
        case = Case(
            task=Task(problem, uncertainty, solver.gap, solver.top, solver.threads),
            method=Method(solver.method, solver.backend, solver.separation, solver.epsilon, time_limit),
            names=Names(attributes, tuple(profiles.levels), customers.ids, rules.labels, rules.rule_of_row),
            objective_kind=study.objective.kind,
            market_size=study.objective.market_size,
            posterior=posterior,
            confidence=study.uncertainty.confidence if study.uncertainty else None,
            price=profiles.price,
            constants=offers.constants,
        )
        try:
            check_support(case, solves_here)
        except InputError as error:
            raise BadKeyError((), str(error)) from None
    return case


def reading_notes(study: Study) -> list[str]:
    """What the user should hear of how the study was read, such as the columns that were left out."""
    profiles = profiles_of(study)
    customers = profiles.customers
    sources = (customers, deviations_of(study, customers), draws_of(study), offers_of(study, profiles))
    notes = [note for source in sources if source is not None for note in source.notes]
    if study.market.price and study.objective.kind == "revenue" and study.objective.has_margins:
        notes.append("objective: under market.price, revenue is the price alone. The margins count for profit only.")
    return notes


def log_notes(study: Study) -> None:
    for note in reading_notes(study):
        logging.getLogger("robust").warning("Note: %s", note)
