"""A study's attributes, prices and products as the plain data that assets/products.js works on.

A product has a value for each attribute of the table: a number for a numeric attribute, and else its level's place.
A term is a pair of a column of the packed utilities and that column's weight in a product's utility.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from nominal.arrays import Floats
from robust.partworths.coding import Coding, attribute_place
from robust.records.case import Case
from robust.records.result import Levels, Result
from robust.reports.simulator.rules import by_attribute, described_rules
from robust.studies.markets import offers_of, profiles_of
from robust.studies.model import Study
from robust.studies.pricing import knots_of


class Model:
    """`columns` are those of the table that hold utilities. Nothing else of the table is described."""

    def __init__(self, study: Study, case: Case) -> None:
        self.study, self.case, self.profiles = study, case, profiles_of(study)
        self.codings, self.layout = self.profiles.table_codings, self.profiles.customers.layout
        used = {column for coding in self.codings for column in coding.columns}
        used |= {column for pair in self.layout.interactions for column in pair.columns}
        self.columns = sorted(used | {self.layout.roles[role] for role in ("none", "intercept") if self._has(role)})
        self._places = {column: place for place, column in enumerate(self.columns)}

    def described(self, result: Result) -> dict[str, Any]:
        return {
            "attributes": list(map(self._attribute, self.codings)),
            "conditions": self._conditions(),
            "interactions": [
                {
                    "first": pair.first,
                    "second": pair.second,
                    "cells": [[self._terms(pair.columns, cell) for cell in row] for row in pair.cells],
                }
                for pair in self.layout.interactions
            ],
            "none": self._role_terms("none"),
            "intercept": self._role_terms("intercept"),
            "price": self._price(),
            "objective": self._objective(),
            "rules": described_rules(self.study, self.case, self.profiles),
            "offers": self._offers(),
            "products": self.study.products,
            "solve": self._solve(result),
        }

    def _attribute(self, coding: Coding) -> dict[str, Any]:
        """A value is a mix of `anchors`: of the estimated levels, or a multiple of the slope."""
        basis = np.eye(1) if coding.slope else coding.basis
        return {
            "name": coding.name,
            "levels": coding.levels,
            "values": [_value(coding, level) for level in coding.levels],
            "anchors": [self._terms(coding.columns, row) for row in basis],
            "tested": None if coding.tested is None else coding.tested.tolist(),
            "slope": coding.slope,
        }

    def _conditions(self) -> list[dict[str, Any]]:
        places = [self.codings.index(coding) for coding in self.profiles.codings]
        return [
            {"attribute": places[attribute], "requires": [[places[other], among] for other, among in requires.items()]}
            for attribute, requires in self.profiles.conditions
        ]

    def _price(self) -> dict[str, Any] | None:
        if (pricing := self.profiles.pricing) is None:
            return None
        return {
            "attribute": pricing.place,
            "summed": pricing.is_summed,
            "range": knots_of(pricing.coding)[[0, -1]].tolist(),
            **self._sum(pricing.stated.base, pricing.stated.adds),
        }

    def _objective(self) -> dict[str, Any]:
        stated = self.study.objective
        is_price_alone = stated.kind == "revenue" and self.profiles.pricing is not None
        return {
            "kind": stated.kind,
            "margin": self._sum(0.0, {}) if is_price_alone else self._sum(stated.base_margin or 0.0, stated.margins),
            "marketSize": stated.market_size,
            "minShare": stated.min_share,
        }

    def _sum(self, base: float, amounts: Mapping[str, Any]) -> dict[str, Any]:
        """`perUnit` serves a product on the market whose value lies between the levels."""
        per_unit = [0.0] * len(self.codings)
        for name, given in amounts.items():
            if not isinstance(given, Mapping):
                per_unit[attribute_place(self.codings, name, ())] = given
        by_level = by_attribute(self.profiles.amounts(amounts, ()), self.profiles)
        return {"base": base, "byLevel": by_level, "perUnit": per_unit}

    def _offers(self) -> list[dict[str, Any]]:
        offers, existing = offers_of(self.study), self.study.market.existing
        margins = {place: stated.margin for place, stated in zip(offers.having("existing"), existing, strict=True)}
        return [
            {
                "name": (offer := offers.entries[place]).name,
                "role": offer.role,
                "values": self._values(offer.levels),
                "constant": offer.constant,
                "margin": margins.get(place),
            }
            for place in (*offers.having("existing"), *offers.having("competitor"))
        ]

    def _solve(self, result: Result) -> dict[str, Any]:
        nominal, forecast = result.nominal if result.uncertain else None, result.forecast
        return {
            "status": result.status,
            "line": self._line(result.designs),
            "objective": result.objective,
            "bound": result.bound,
            "uncertain": not self.case.task.uncertainty.is_certain,
            "nominal": nominal and {"status": nominal.status, "line": self._line(nominal.designs)},
            "forecast": forecast and {"value": forecast.value, "low": forecast.low, "high": forecast.high},
        }

    def _line(self, designs: Sequence[Levels]) -> list[list[float]]:
        return [self._values(dict(enumerate(design[coding.name] for coding in self.codings))) for design in designs]

    def _values(self, levels: Mapping[int, str | None]) -> list[float]:
        """An attribute that does not apply gets its first level, for when the reader makes it apply."""
        return [_value(coding, levels.get(place) or coding.levels[0]) for place, coding in enumerate(self.codings)]

    def _terms(self, columns: Sequence[int], weights: Floats) -> list[tuple[int, float]]:
        return [
            (self._places[column], weight) for column, weight in zip(columns, weights.tolist(), strict=True) if weight
        ]

    def _role_terms(self, role: str) -> list[tuple[int, float]] | None:
        return self._terms([self.layout.roles[role]], np.ones(1)) if self._has(role) else None

    def _has(self, role: str) -> bool:
        return role in self.layout.roles


def _value(coding: Coding, level: str) -> float:
    return coding.number(level, ()) if coding.is_numeric else coding.place(level, ())
