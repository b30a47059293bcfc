"""Rules and margins as rows of numbers over the levels."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from nominal.arrays import Floats, Ints
from nominal.space import DesignSpace
from robust.partworths.coding import attribute_place
from robust.partworths.customers import Customers
from robust.reading.documents import Location
from robust.studies.keys import plain
from robust.studies.sections import Rule


def design_space(rules: list[Rule], customers: Customers) -> tuple[DesignSpace, Ints]:
    """The space, and for each of its rule rows the rule that it comes from."""
    rows, limits, rule_of_row = [], [], []
    for place, rule in enumerate(rules):
        for row, limit in _inequalities(rule, customers, ("rules", place)):
            rows.append(row)
            limits.append(limit)
            rule_of_row.append(place)
    counts = np.array([len(coding.levels) for coding in customers.codings], dtype=np.int64)
    space = DesignSpace(counts, np.reshape(rows, (len(rows), customers.starts[-1])), np.array(limits, dtype=float))
    return space, np.array(rule_of_row, dtype=np.int64)


def rule_label(place: int, rule: Rule) -> str:
    return f"rules[{place}]: {as_typed(plain(rule))}"


def amounts_per_level(amounts: Mapping[str, Any], customers: Customers, location: Location) -> Floats:
    """A number for every level, which is 0 for those that are not named."""
    row = np.zeros(customers.starts[-1])
    for name, given in amounts.items():
        here = (*location, name)
        attribute = attribute_place(customers.codings, name, here)
        coding, start = customers.codings[attribute], customers.starts[attribute]
        if isinstance(given, Mapping):
            for level, amount in given.items():
                row[start + coding.place(level, (*here, level))] = amount
        else:
            row[start : start + len(coding.levels)] = [given * coding.number(level, here) for level in coding.levels]
    return row


def _inequalities(rule: Rule, customers: Customers, location: Location) -> Iterator[tuple[Floats, float]]:
    """Rows with `row @ x <= limit`. An attribute has one level, so each indicator sums to 0 or 1."""

    def indicators(key: str, level_sets: Mapping[str, list[str]] | None) -> list[Floats]:
        return [
            amounts_per_level({name: dict.fromkeys(levels, 1.0)}, customers, (*location, key))
            for name, levels in (level_sets or {}).items()
        ]

    conditions = indicators("if", rule.if_)
    for consequence in indicators("then", rule.then):
        yield np.sum(conditions, axis=0) - consequence, len(conditions) - 1
    if together := indicators("not_together", rule.not_together):
        yield np.sum(together, axis=0), len(together) - 1
    for name, allowed in zip(rule.allow or {}, indicators("allow", rule.allow), strict=True):
        attribute = attribute_place(customers.codings, name, location)
        every = np.zeros_like(allowed)
        every[customers.starts[attribute] : customers.starts[attribute + 1]] = 1.0
        yield every - allowed, 0
    if rule.linear is not None:
        row = amounts_per_level(rule.linear, customers, (*location, "linear"))
        if rule.at_most is not None:
            yield row, rule.at_most
        if rule.at_least is not None:
            yield 0.0 - row, -rule.at_least


def as_typed(content: Any) -> str:
    """Part of a study on one line, for people to read."""
    if isinstance(content, dict):
        return "{" + ", ".join(f"{key}: {as_typed(entry)}" for key, entry in content.items()) + "}"
    if isinstance(content, list):
        return as_typed(content[0]) if len(content) == 1 else f"[{', '.join(map(as_typed, content))}]"
    return str(content)
