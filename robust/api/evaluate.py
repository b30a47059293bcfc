"""`robust.evaluate`: what given designs would win, and from whom."""

import logging
from collections.abc import Sequence
from typing import Any

import numpy as np

from robust.records.evaluation import Evaluation, Role
from robust.solving.scoring import Offer, options, score
from robust.studies.designs import NamedDesign, read_designs
from robust.studies.model import Study, StudyLike, load_study
from robust.studies.prepare import customers_of, offer_utilities, prepare, reading_notes

logger = logging.getLogger("robust")


def evaluate(study: StudyLike, designs: Any = None) -> Evaluation:
    """Score designs in a study's market. Nothing is optimised, and a design may break the study's rules.

    `designs` is a dict from attribute to level, a list of designs, a dict from name to design, a Result, a DataFrame,
    or the path of a YAML, JSON, CSV or xlsx file. Inside a list or under a name, a list of products is a line.
    Bad input raises InputError.
    """
    study = load_study(study)
    return score_designs(study, [] if designs is None else read_designs(designs, customers_of(study).codings))


def score_designs(study: Study, designs: Sequence[NamedDesign]) -> Evaluation:
    case = prepare(study.with_values({"solver": {}}))  # no method is run, so none can refuse
    for note in reading_notes(study):
        logger.warning("Note: %s", note)
    offers, weights = _offers(study), case.task.problem.market.weights
    # The case holds utilities net of all else on offer; adding that back gives those of the partworth table.
    outside = np.logaddexp.reduce([utilities for _, _, utilities in offers], axis=0)
    scores = [
        score(case, name or f"Design {number}", design, offers, outside)
        for number, (name, design) in enumerate(designs, start=1)
    ]
    uncertain = not case.task.uncertainty.is_certain
    types, today = list(case.names.types), options(offers, weights)
    return Evaluation(case.objective_kind, uncertain, case.market_size, types, weights.tolist(), today, scores)


def _offers(study: Study) -> list[Offer]:
    customers = customers_of(study)
    groups: dict[str, Role] = {"existing": "existing", "competitors": "competitor"}
    offers: list[Offer] = [
        (getattr(study.market, key)[place].name or f"{role.capitalize()} {place + 1}", role, utilities)
        for key, role in groups.items()
        for place, utilities in enumerate(offer_utilities(study, customers, key))
    ]
    none = customers.role("none")
    if none is not None or not study.market.competitors:
        offers.append(("None", "none", np.zeros(len(customers.weights)) if none is None else none))
    return offers
