"""`robust.evaluate`: what given designs would win, and from whom."""

import logging
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal

import numpy as np

from nominal.arrays import Design, Floats
from robust.case import Case
from robust.result import Levels
from robust.studies.designs import NamedDesign, read_designs
from robust.studies.model import Study, StudyLike, load_study
from robust.studies.prepare import customers_of, offer_utilities, prepare, reading_notes
from separation.exact import worst_case
from separation.sets import WorstCase

FORMAT_VERSION = 1

Role = Literal["new", "existing", "competitor", "none"]

logger = logging.getLogger("robust")


@dataclass(frozen=True)
class Option:
    """Something that customers can choose. `utilities` and `type_shares` hold a number for each type."""

    name: str
    role: Role
    share: float
    utilities: list[float]
    type_shares: list[float]


@dataclass(frozen=True)
class WorstType:
    """A type in a design's worst case. `falls` maps an attribute to the utility that its level loses."""

    weight: float
    utility: float
    share: float
    falls: dict[str, float]
    intercept_fall: float


@dataclass(frozen=True)
class Score:
    """One product or line, launched alone into the study's market. The fields mean what they mean in a Result."""

    name: str
    design: Levels
    designs: list[Levels]
    share: float
    worst_case: float | None
    objective: float | None
    nominal_objective: float
    total: float | None
    margins: list[float]
    allowed: bool
    violations: list[str]
    type_shares: list[float]
    options: list[Option]
    worst_types: list[WorstType]


@dataclass(frozen=True)
class Evaluation:
    """`today` is the market without any of the designs. docs/results.md describes each field."""

    objective_kind: str
    uncertain: bool
    market_size: float | None
    types: list[str]
    weights: list[float]
    today: list[Option]
    scores: list[Score]

    def to_dict(self) -> dict[str, Any]:
        """Plain values that strict JSON can hold."""
        return {"format_version": FORMAT_VERSION, **asdict(self)}

    def __str__(self) -> str:
        from robust.reports.scores import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from robust.reports.scores import as_html

        return as_html(self)


Offer = tuple[str, Role, Floats]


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
        _score(case, name or f"Design {number}", design, offers, outside)
        for number, (name, design) in enumerate(designs, start=1)
    ]
    uncertain = not case.task.uncertainty.is_certain
    types, today = list(case.names.types), _options(offers, weights)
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


def _options(offers: list[Offer], weights: Floats) -> list[Option]:
    table = np.array([utilities for _, _, utilities in offers])
    odds = np.exp(table - table.max(axis=0))
    return [
        Option(name, role, float(weights @ shares), utilities.tolist(), shares.tolist())
        for (name, role, utilities), shares in zip(offers, odds / odds.sum(axis=0), strict=True)
    ]


def _score(case: Case, name: str, design: Design, offers: list[Offer], outside: Floats) -> Score:
    problem, uncertainty = case.task.problem, case.task.uncertainty
    products, utilities = case.names.products(design), problem.utilities(design).T + outside
    labels = [name] if len(products) == 1 else [f"{name}, product {place + 1}" for place in range(len(products))]
    new: list[Offer] = [(label, "new", row) for label, row in zip(labels, utilities, strict=True)]
    worst = worst_case(problem, uncertainty, design) if uncertainty.is_certain or len(products) == 1 else None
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
        options=_options([*new, *offers], problem.market.weights),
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
    falls = scenario.pattern * case.task.uncertainty.deviations[:, scenario.columns]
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
