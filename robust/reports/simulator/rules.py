"""A study's rules for the simulator: a sentence to show, and inequalities to check."""

from collections.abc import Mapping
from typing import Any

from nominal.arrays import Floats
from robust.reading.numbers import number_text
from robust.records.case import Case
from robust.studies.model import Study
from robust.studies.profiles import Profiles
from robust.studies.sections import Rule


def described_rules(study: Study, case: Case, profiles: Profiles) -> list[dict[str, Any]]:
    """In the order of `case.names.rules`. A row has a number for each level of each attribute of the table."""
    stated = [(_sentence(rule), rule.products) for rule in study.rules]
    if curve := profiles.space.curve:
        lowest, highest = map(number_text, curve.knots[[0, -1]])
        stated.append((f"The price must lie within the range that the survey tested, {lowest} to {highest}.", None))
    rules = []
    for place, (sentence, products) in enumerate(stated):
        alone = case.task.problem.with_rules(case.names.rule_of_row == place)
        space = alone.space_of(products[0] - 1 if products else 0)
        inequalities = [
            {"row": by_attribute(row, profiles), "limit": float(limit)}
            for row, limit in zip(space.rule_rows, space.tolerant_limits, strict=True)
        ]
        rules.append({"sentence": sentence, "products": products, "inequalities": inequalities})
    return rules


def by_attribute(row: Floats, profiles: Profiles) -> list[list[float]]:
    """A row over the levels of a design, cut up by the table's attributes. A summed price has no levels."""
    own = {coding: row[profiles.columns_of(place)].tolist() for place, coding in enumerate(profiles.codings)}
    return [own.get(coding, []) for coding in profiles.table_codings]


def _sentence(rule: Rule) -> str:
    if rule.if_ and rule.then:
        words = f"If {_clauses(rule.if_, 'is')}, then {_clauses(rule.then, 'must be')}"
    elif rule.not_together:
        words = f"These do not go together: {_clauses(rule.not_together, 'is')}"
    elif rule.allow:
        words = _clauses(rule.allow, "must be")
    else:
        limits = (("at least", rule.at_least), ("at most", rule.at_most))
        bounds = " and ".join(f"{side} {number_text(limit)}" for side, limit in limits if limit is not None)
        words = f"The amounts that the study gives to {', '.join(rule.linear or {})} must add up to {bounds}"
    return f"{rule.name}: {words}." if rule.name else f"{words}."


def _clauses(level_sets: Mapping[str, list[str]], verb: str) -> str:
    return " and ".join(f"{name} {verb} {' or '.join(levels)}" for name, levels in level_sets.items())
