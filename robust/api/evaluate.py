"""`robust.evaluate`: what given designs would win, and from whom."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from robust.records.baseline import DrawOptima
from robust.records.case import Case
from robust.records.evaluation import Evaluation, Score
from robust.solving.forecast import forecast, solve_draws
from robust.solving.scoring import Offer, options, score
from robust.solving.solve import settled
from robust.studies.designs import NamedDesign, read_designs
from robust.studies.markets import offers_of, profiles_of
from robust.studies.model import Study, StudyLike, load_study
from robust.studies.prepare import log_notes, prepare
from robust.studies.rules import read_rules
from robust.studies.uncertainty import Ingredients, uncertainty_set
from robust.studies.willingness import PriceResponse


def evaluate(study: StudyLike, designs: Any = None, *, wtp: str | None = None) -> Evaluation:
    """Score designs in a study's market. They are not optimised, and a design may break the study's rules.

    `designs` is a dict from attribute to level, a list of designs, a dict from name to design, a Result, a DataFrame,
    or the path of a YAML, JSON, CSV or xlsx file. Inside a list or under a name, a list of products is a line.
    `wtp` names the price attribute, and gives each score its willingness to pay. Bad input raises InputError.
    """
    study = load_study(study)
    return score_designs(study, [] if designs is None else read_designs(designs, profiles_of(study)), wtp)


def score_designs(study: Study, designs: Sequence[NamedDesign], wtp: str | None = None) -> Evaluation:
    # The study's method is not run, so it cannot refuse. Draws are solved by the search, within the study's limits.
    study = study.with_values({"solver": study.solver.model_dump(include={"gap", "time_limit", "threads"})})
    case, profiles = prepare(study), profiles_of(study)
    log_notes(study)
    response = PriceResponse(study, wtp, case.posterior) if wtp else None
    case = settled(case) if designs else case
    offers, weights = _offers(study), case.task.problem.market.weights
    outside = np.logaddexp.reduce([utilities for _, _, utilities in offers], axis=0)

    @cache
    def optima(products: int) -> DrawOptima:
        assert case.posterior is not None
        starts = [design for _, design in designs if len(design) == products * profiles.space.attributes]
        starts = list(filter(sized(products).task.problem.allows, starts))
        return solve_draws(sized(products), case.posterior, starts, case.method.time_limit, lambda: False)

    def sized(products: int) -> Case:
        return case if products == study.products else _with_products(case, study, products)

    def scored(name: str, design: tuple[int, ...]) -> Score:
        products = len(design) // profiles.space.attributes
        own = sized(products)
        found = score(own, name, design, offers, outside)
        if case.posterior:
            found = replace(found, forecast=forecast(own, case.posterior, optima(products), design, optimised=False))
        return replace(found, willingness_to_pay=response.willingness(own, design)) if response else found

    return Evaluation(
        objective_kind=case.objective_kind,
        uncertain=not case.task.uncertainty.is_certain,
        market_size=case.market_size,
        types=list(case.names.types),
        weights=weights.tolist(),
        today=options(offers, weights),
        scores=[scored(name or f"Design {number}", design) for number, (name, design) in enumerate(designs, start=1)],
        uncertainty=case.task.uncertainty.settings(),
        constants=case.constants,
    )


def _with_products(case: Case, study: Study, products: int) -> Case:
    """The case for a line of another size. A rule for some products binds those of them that the line has."""
    rules = read_rules(study.rules, profiles_of(study), products)
    problem = replace(case.task.problem, space=rules.space, products=products, product_rules=rules.product_rules)
    uncertainty = case.task.uncertainty
    if case.confidence is None:  # a budget is capped at the number of partworths in use
        uncertainty = uncertainty_set(Ingredients(study, profiles_of(study), problem, case.posterior))
    task = replace(case.task, problem=problem, uncertainty=uncertainty)
    return replace(case, task=task, names=replace(case.names, rule_of_row=rules.rule_of_row))


def _offers(study: Study) -> list[Offer]:
    offers = offers_of(study)
    utilities = offers.utilities(profiles_of(study).customers.values)
    places = [*offers.having("existing"), *offers.having("competitor"), *offers.having("none")]
    return [(offers.entries[place].name, offers.entries[place].role, utilities[place]) for place in places]
