"""Rules as rows of numbers over the levels."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from nominal.arrays import Floats, Ints
from nominal.problem import ProductRules
from nominal.space import DesignSpace
from robust.partworths.coding import attribute_place
from robust.reading.documents import Location
from robust.reading.numbers import number_text
from robust.studies.keys import plain
from robust.studies.profiles import Profiles
from robust.studies.sections import Rule

Inequality = tuple[Floats, float]
"""A row and a limit, with `row @ x <= limit`."""


class Rules(NamedTuple):
    """`rule_of_row` covers the rows of the space and then those of `product_rules`, as Names describes it."""

    space: DesignSpace
    product_rules: ProductRules | None
    labels: tuple[str, ...]
    rule_of_row: Ints


def read_rules(rules: list[Rule], profiles: Profiles, products: int) -> Rules:
    labels = [f"rules[{place}]: {as_typed(plain(rule))}" for place, rule in enumerate(rules)]
    everyone = [True] * products
    entries = [
        (*inequality, place, [rule.products is None or number in rule.products for number in range(1, products + 1)])
        for place, rule in enumerate(rules)
        for inequality in _inequalities(rule, profiles, ("rules", place))
    ]
    entries += [(*inequality, -1, everyone) for inequality in _consistency(profiles)]
    if curve := profiles.space.curve:
        lowest, highest = curve.knots[[0, -1]]
        entries += [(curve.adds, highest - curve.base, len(labels), everyone)]
        entries += [(0.0 - curve.adds, curve.base - lowest, len(labels), everyone)]
        labels.append(f"market.price: within the tested range, {number_text(lowest)} to {number_text(highest)}")
    entries.sort(key=lambda entry: not all(entry[3]))
    rows = np.reshape([entry[0] for entry in entries], (len(entries), profiles.starts[-1]))
    limits = np.array([entry[1] for entry in entries], dtype=float)
    binds, common = np.array([entry[3] for entry in entries], dtype=bool), sum(all(entry[3]) for entry in entries)
    return Rules(
        replace(profiles.space, rule_rows=rows[:common], rule_limits=limits[:common]),
        ProductRules(rows[common:], limits[common:], binds[common:]) if common < len(entries) else None,
        tuple(labels),
        np.array([entry[2] for entry in entries], dtype=np.int64),
    )


def _inequalities(rule: Rule, profiles: Profiles, location: Location) -> Iterator[Inequality]:
    """An attribute has one level, so each indicator sums to 0 or 1. It is 0 where the attribute does not apply."""

    def indicators(key: str, level_sets: Mapping[str, list[str]] | None) -> list[Floats]:
        return [
            profiles.amounts({name: dict.fromkeys(levels, 1.0)}, (*location, key))
            for name, levels in (level_sets or {}).items()
        ]

    conditions = indicators("if", rule.if_)
    for consequence in indicators("then", rule.then):
        yield np.sum(conditions, axis=0) - consequence, len(conditions) - 1
    if together := indicators("not_together", rule.not_together):
        yield np.sum(together, axis=0), len(together) - 1
    for name, allowed in zip(rule.allow or {}, indicators("allow", rule.allow), strict=True):
        every = np.zeros_like(allowed)
        every[profiles.columns_of(attribute_place(profiles.codings, name, location))] = 1.0
        yield every - allowed, 0
    if rule.linear is not None:
        row, constant = _linear(rule.linear, profiles, (*location, "linear"))
        if rule.at_most is not None:
            yield row, rule.at_most - constant
        if rule.at_least is not None:
            yield 0.0 - row, -(rule.at_least - constant)


def _linear(amounts: Mapping[str, Any], profiles: Profiles, location: Location) -> tuple[Floats, float]:
    """A row and a constant. A number for a summed price multiplies that price."""
    for name, factor in amounts.items():
        attribute_place(profiles.table_codings, name, (*location, name))
        if (curve := profiles.space.curve) and profiles.is_summed_price(name) and not isinstance(factor, Mapping):
            others = profiles.amounts({other: given for other, given in amounts.items() if other != name}, location)
            return others + factor * curve.adds, factor * curve.base
    return profiles.amounts(amounts, location), 0.0


def _consistency(profiles: Profiles) -> Iterator[Inequality]:
    """Ties agree with their attributes, and an attribute has a level exactly where it applies."""
    space, starts = profiles.space, profiles.starts

    def marks(attribute: int, levels: Any) -> Floats:
        row = np.zeros(starts[-1])
        row[starts[attribute] + np.asarray(levels)] = 1.0
        return row

    for own, (first, second) in enumerate(space.ties, space.free_attributes):
        cells = np.arange(space.level_counts[own]).reshape(space.level_counts[[first, second]])
        for attribute, table in ((first, cells), (second, cells.T)):
            yield from ((marks(attribute, level) - marks(own, row), 0) for level, row in enumerate(table))
    for attribute, requires in space.conditions:
        absent = marks(attribute, space.level_counts[attribute] - 1)
        met = [marks(other, among) for other, among in requires.items()]
        yield from ((0.0 - absent - indicator, -1) for indicator in met)
        yield absent + np.sum(met, axis=0), len(met)


def as_typed(content: Any) -> str:
    """Part of a study on one line, for people to read."""
    if isinstance(content, dict):
        return "{" + ", ".join(f"{key}: {as_typed(entry)}" for key, entry in content.items()) + "}"
    if isinstance(content, list):
        return as_typed(content[0]) if len(content) == 1 else f"[{', '.join(map(as_typed, content))}]"
    return str(content)
