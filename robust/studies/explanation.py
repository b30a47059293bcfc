"""What `robust check` prints: how a study was understood."""

from collections.abc import Iterator

import numpy as np

from robust.partworths.coding import Coding
from robust.partworths.customers import Customers
from robust.reading.numbers import number_text
from robust.records.case import Case
from robust.studies.grid import grid_points, grid_size
from robust.studies.keys import plain
from robust.studies.markets import customers_of, offers_of, profiles_of
from robust.studies.model import Study
from robust.studies.prepare import prepare, reading_notes
from robust.studies.profiles import Profiles
from robust.studies.rules import as_typed
from robust.studies.storage import storable

_WITHOUT_ROLE = {"id": "rows are numbered", "weight": "all types weigh the same"}


def explain(study: Study) -> Iterator[str]:
    """The lines, one by one, so that those on the table are seen even if a later part of the study is wrong."""
    customers = customers_of(study)
    yield from _section("Customers", _customers(study, customers))
    yield from _section("Attributes", [_attribute(coding, customers) for coding in customers.codings])
    yield from _section("Notes on the table", list(customers.notes))
    yield from _section("Tied attributes", _structure(profiles_of(study)))
    case = prepare(study)
    yield from _section("Notes", [note for note in reading_notes(study) if note not in customers.notes])
    yield from _section("On the market, with each one's share before the new product", _offers(study, customers))
    yield from _section("Rules", list(case.names.rules))
    yield from _section(
        "Problem", [_objective(case), *case.task.uncertainty.explanation(), *_draws(case), _solver(study)]
    )
    yield from _section("Sweep", [f"{key}: {as_typed(storable(values))[:200]}" for key, values in study.sweep.items()])


def verdict(study: Study) -> str:
    """Check the cases of the sweep too, and say what was checked."""
    if not study.sweep:
        return "The study is valid."
    for point in grid_points(study):
        point.prepare()
    return f"The study is valid, and so are all {grid_size(study):,} cases of its sweep."


def _section(title: str, lines: list[str]) -> list[str]:
    return [title, *(f"  {line}" for line in lines), ""] if lines else []


def _customers(study: Study, customers: Customers) -> list[str]:
    count, table = len(customers.rows), customers.table
    if table is None:
        return [f"{count:,} simulated types of equal weight, with intercept -3"]
    lines = [f"{count:,} types, from the {len(table.rows):,} rows of {table.source}"]
    if study.market.filter:
        lines.append(f"filter: {as_typed(study.market.filter)}")
    for role in ("id", "weight", "none", "intercept"):
        if (column := customers.layout.roles.get(role)) is not None:
            lines.append(f"{role}: column {column + 1}, {table.header[column] or 'without a name'}")
        elif role in _WITHOUT_ROLE:
            lines.append(f"{role}: no column, so {_WITHOUT_ROLE[role]}")
    if customers.exponent != 1:
        lines.append(f"exponent: every utility is multiplied by {customers.exponent:g}")
    return lines


def _attribute(coding: Coding, customers: Customers) -> str:
    headers = [customers.table.header[column] for column in coding.columns] if customers.table else []
    remarks = []
    if coding.slope:
        remarks.append("a slope")
    elif coding.tested is not None:
        remarks.append(f"interpolated between {', '.join(map(number_text, coding.tested))}")
    if coding.reference:
        worth = "minus the sum of the others" if coding.basis.min() < 0 else "0"
        remarks.append(f"{coding.reference} is the reference, worth {worth}")
    if any(not header.startswith(f"{coding.name}:") for header in headers):
        remarks.append(f"from {' | '.join(headers)}")
    return f"{coding.name}: {' | '.join(coding.levels)}" + (f"  ({'; '.join(remarks)})" if remarks else "")


def _structure(profiles: Profiles) -> list[str]:
    codings, names = profiles.codings, [coding.name for coding in profiles.table_codings]
    lines = [
        f"{codings[attribute].name} applies only if "
        + " and ".join(
            f"{codings[other].name} is {' or '.join(codings[other].levels[level] for level in among)}"
            for other, among in requires.items()
        )
        for attribute, requires in profiles.conditions
    ]
    for pair in profiles.customers.layout.interactions:
        lines.append(f"{names[pair.first]} x {names[pair.second]}: an interaction, from {len(pair.columns)} columns")
    if pricing := profiles.pricing:
        total = f"{pricing.stated.base:g} + {as_typed(plain(pricing.stated.adds))}"
        kind = (
            f"summed: {total}, with its utility interpolated"
            if pricing.is_summed
            else f"conditional: ({total}) × (1 + level)"
        )
        lines.append(f"{pricing.coding.name} is {kind}")
    return lines


def _draws(case: Case) -> list[str]:
    if (posterior := case.posterior) is None:
        return []
    kind = "a sample of respondents, whom each draw weighs afresh" if posterior.is_sample else "segments"
    lines = [f"{posterior.draws:,} posterior draws give a forecast; the types are taken for {kind}"]
    if case.confidence:
        lines.append(
            f"The budget will be the smallest that matches the forecast at a confidence of {case.confidence:g}"
        )
    return lines


def _offers(study: Study, customers: Customers) -> list[str]:
    offers = offers_of(study)
    utilities = offers.utilities(customers.values)
    shares = np.exp(utilities - np.logaddexp.reduce(utilities, axis=0)) @ customers.weights
    none = "Buying nothing" if "none" in customers.layout.roles else "An outside option of utility 0"
    return [
        f"{share:6.1%}  {none if offer.role == 'none' else offer.name}"
        + (" (ours)" if offer.role == "existing" else "")
        + ("" if offer.constant is None else f", calibrated with a constant of {offer.constant:+.3f}")
        for offer, share in zip(offers.entries, shares, strict=True)
    ]


def _objective(case: Case) -> str:
    problem = case.task.problem
    products = "one product" if problem.products == 1 else f"{problem.products} products"
    floor = f", with a share of at least {problem.objective.min_share:.1%}" if problem.objective.min_share else ""
    designs = (
        f"{problem.space.size:,}" if problem.space.size < 10**15 else f"over 2^{problem.space.size.bit_length() - 1}"
    )
    return f"The largest {case.objective_kind} for {products}{floor}, among {designs} designs before rules"


def _solver(study: Study) -> str:
    solver = study.solver
    limit = "no time limit" if solver.time_limit is None else f"a time limit of {solver.time_limit:g} s"
    return f"Method {solver.method}, to a gap of {solver.gap:g}, with {limit}"
