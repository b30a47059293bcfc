"""Willingness to pay: the rise in price that cancels what a level adds to the share, against the competition."""

from itertools import zip_longest
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from nominal.arrays import Design, Floats
from nominal.structure import neighbours
from robust.partworths.coding import attribute_place
from robust.reading.numbers import number_text
from robust.records.case import Case
from robust.records.evaluation import Willingness
from robust.solving.forecast import INTERVAL, resampled
from robust.studies.margins import stated_price
from robust.studies.markets import competition, draws_of, offers_of, profiles_of
from robust.studies.model import Study
from robust.studies.pricing import as_numeric, knots_of
from separation.posterior import Posterior

_LOCATION = ("wtp",)
_STEPS_PER_PIECE = 8  # the share need not fall all the way with the price, so the first crossing is sought in steps
_HALVINGS = (45, 18)  # for the amount, and for the draws behind its interval

Stated = dict[int, str]


class _Tables(NamedTuple):
    """A stack of partworth tables, each with its types' weights and what they are offered besides."""

    values: Floats
    weights: Floats
    intercepts: Floats
    existing_shares: Floats
    halvings: int


class PriceResponse:
    """How a study's shares answer to one numeric attribute, at any number within its tested range."""

    def __init__(self, study: Study, attribute: str, posterior: Posterior | None) -> None:
        self._profiles = profiles = profiles_of(study)
        self._place = attribute_place(profiles.table_codings, attribute, _LOCATION)
        self._codings = list(profiles.table_codings)
        self._codings[self._place] = self._price = as_numeric(self._codings[self._place], _LOCATION)
        self._knots = knots_of(self._price)
        self._is_market_price = profiles.pricing is not None and profiles.pricing.place == self._place
        customers = profiles.customers
        intercepts, shares, _ = competition(customers.values[None], customers, offers_of(study), ())
        self._tables = [_Tables(customers.values[None], customers.weights[None], intercepts, shares, _HALVINGS[0])]
        if posterior and (draws := draws_of(study)):
            weights = resampled(posterior).weights
            self._tables.append(
                _Tables(draws.values, weights, posterior.intercepts, posterior.existing_shares, _HALVINGS[1])
            )

    def willingness(self, case: Case, design: Design) -> list[Willingness]:
        """For every level that a product lacks. An attribute that comes to apply with it takes its best level."""
        problem, found = case.task.problem, []
        products = problem.split(design)
        line = [self._stated(case, product) for product in products]
        for number, product in enumerate(products):
            for attribute, (coding, current) in enumerate(zip(self._profiles.codings, product, strict=False)):
                if coding.name == self._price.name or current == len(coding.levels):
                    continue
                for level in (level for level in range(len(coding.levels)) if level != current):
                    changed = self._stated(
                        case, max(problem.space.with_level(product, attribute, level), key=problem.share)
                    )
                    figures = self._figures(line, number, changed)
                    found.append(Willingness(coding.name, coding.levels[level], *figures, product=number + 1))
        return found

    def _stated(self, case: Case, product: Design) -> Stated:
        levels = case.products(product)[0]
        return {
            place: level for place, coding in enumerate(self._codings) if (level := levels[coding.name]) is not None
        }

    def _figures(
        self, line: list[Stated], number: int, changed: Stated
    ) -> tuple[float | None, float | None, float | None, str]:
        """The amount, its interval and a note."""
        if self._place not in line[number] or self._place not in changed:
            return None, None, None, f"{self._price.name} does not apply to this product"
        before = self._price.number(line[number][self._place], _LOCATION)
        lowest, highest = self._knots[[0, -1]]
        outside = f"the tested range, {number_text(lowest)} to {number_text(highest)}"
        if not lowest <= before <= highest:
            return None, None, None, f"the price is outside {outside}"
        point, *drawn = (self._break_even(tables, line, number, changed, before) for tables in self._tables)
        ends = np.quantile(drawn[0], INTERVAL, method="nearest").tolist() if drawn else []
        amounts = [
            self._shown(changed, price) - self._shown(line[number], before) if np.isfinite(price) else None
            for price in (float(point[0]), *ends)
        ]
        note = (
            ""
            if None not in amounts
            else f"{'the price' if amounts[0] is None else 'the interval'} would leave {outside}"
        )
        amount, low, high = (*amounts, None, None)[:3]
        return amount, low, high, note

    def _shown(self, levels: Stated, number: float) -> float:
        """A conditional price is a percentage of the product's own base, and willingness to pay is money."""
        if not self._is_market_price:
            return number
        return stated_price(levels | {self._place: number_text(number)}, self._profiles, _LOCATION)

    def _break_even(self, tables: _Tables, line: list[Stated], number: int, changed: Stated, before: float) -> Floats:
        """For each table, the nearest price at which the share is as it was. It is infinite beyond the tested range."""

        def utilities(levels: Stated) -> Floats:
            return tables.values @ self._profiles.loadings(levels, _LOCATION, self._codings) + tables.intercepts

        others = [utilities(levels) for place, levels in enumerate(line) if place != number]
        crowd = np.logaddexp.reduce([np.zeros_like(tables.intercepts), *others], axis=0)
        stakes = tables.weights * (1 - tables.existing_shares) * np.exp(-crowd)  # the part of each type not yet ours
        at_knots = np.array([utilities(changed | {self._place: number_text(knot)}) - crowd for knot in self._knots])
        target, rows = (stakes * expit(utilities(line[number]) - crowd)).sum(axis=1), np.arange(len(stakes))

        def excess(prices: Floats) -> Floats:
            around, parts = neighbours(self._knots, prices)
            utility = parts[:, :1] * at_knots[around[:, 0], rows] + parts[:, 1:] * at_knots[around[:, 1], rows]
            return (stakes * expit(utility)).sum(axis=1) - target

        near = np.full(len(rows), before)
        gained = excess(near)
        side = np.sign(gained) * (np.abs(gained) > 1e-13 * target)
        far = np.where(side == 0, before, np.copysign(np.inf, side))
        grid = np.interp(
            np.arange(0, len(self._knots) - 0.99, 1 / _STEPS_PER_PIECE), np.arange(len(self._knots)), self._knots
        )
        rising, falling = grid[grid > before], grid[grid < before][::-1]
        for up, down in zip_longest(rising, falling, fillvalue=np.nan):
            price = np.where(side > 0, up, down)
            if not (is_open := np.isinf(far) & ~np.isnan(price)).any():
                break
            crossed = side * excess(np.where(is_open, price, before)) <= 1e-13 * target
            near, far = np.where(is_open & ~crossed, price, near), np.where(is_open & crossed, price, far)
        for _ in range(tables.halvings if np.isfinite(far).any() else 0):
            middle = np.where(np.isinf(far), near, (near + far) / 2)
            crossed = (side * excess(middle) <= 0) & np.isfinite(far)
            near, far = np.where(crossed, near, middle), np.where(crossed, middle, far)
        return far
