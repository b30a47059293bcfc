"""A study's market: its tables read, and its customers set against what is on offer.

The cases of a sweep mostly share these, so the dear steps are remembered.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from nominal.arrays import Floats
from nominal.market import synthetic_market
from robust.partworths.customers import Customers, open_table, read_customers, simulated_customers
from robust.partworths.draws import CustomerDraws, read_draws
from robust.reading.fields import Section
from robust.studies import sections
from robust.studies.model import Study
from robust.studies.offers import Offers, read_offers
from robust.studies.profiles import Profiles
from separation.posterior import Posterior

MOST_SEGMENTS = 20
"""Up to so many rows of a table are taken for segments, and more for a sample of respondents."""


class Competition(NamedTuple):
    """By type, and perhaps by draw before that: what a Market and an Objective hold of all that is on offer."""

    intercepts: Floats
    existing_shares: Floats
    existing_values: Floats


class _Keys:
    """Some keys of a section, as the argument of a remembered function: equal where their content is."""

    def __init__(self, section: Section, *names: str) -> None:
        self.values = [getattr(section, name) for name in names]
        self._content = repr(self.values)

    def __hash__(self) -> int:
        return hash(self._content)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Keys) and other._content == self._content


def customers_of(study: Study) -> Customers:
    market = study.market
    if market.synthetic is not None:
        return _simulated(market.synthetic)
    with study.origin.named():
        return read_customers(open_table(market.partworths, study.origin, market.sheet, market.encoding), market)


def profiles_of(study: Study) -> Profiles:
    earns_price = study.market.price is not None and study.objective.kind != "share"
    with study.origin.named():
        return _profiles(customers_of(study), _Keys(study.market, "attributes", "price"), earns_price)


def offers_of(study: Study, profiles: Profiles | None = None) -> Offers:
    """A caller that has the study's `profiles` spares another look at its file."""
    with study.origin.named():
        return _offers(_Keys(study.market, "competitors", "existing"), profiles or profiles_of(study))


def draws_of(study: Study) -> CustomerDraws | None:
    if study.market.draws is None:
        return None
    with study.origin.named():
        return read_draws(study.market.draws, customers_of(study), study.origin, study.market.encoding)


def competition(values: Floats, customers: Customers, offers: Offers, margins: tuple[float, ...]) -> Competition:
    """`values` are the table's, or a stack of draws of them. `margins` are those of the existing products."""
    utilities = offers.utilities(values)
    outside = np.logaddexp.reduce(utilities, axis=0)
    choices, roles = np.exp(utilities[offers.having("existing")] - outside), customers.layout.roles
    intercepts = (values[..., roles["intercept"]] if "intercept" in roles else 0.0) - outside
    shares = choices.sum(axis=0)
    if all(margin == 1 for margin in margins):
        return Competition(intercepts, shares, shares)
    return Competition(
        intercepts, shares, (np.array(margins) @ choices.reshape(len(margins), -1)).reshape(shares.shape)
    )


@lru_cache(maxsize=4)
def posterior_of(draws: CustomerDraws, profiles: Profiles, offers: Offers, margins: tuple[float, ...]) -> Posterior:
    """In each draw, all that is on offer is scored afresh."""
    customers = profiles.customers
    intercepts, shares, values = competition(draws.values, customers, offers, margins)
    weights = np.tile(customers.weights, (len(intercepts), 1)) if draws.weights is None else draws.weights
    unfiltered = customers.table.rows if customers.table else customers.rows
    is_sample = draws.weights is None and len(unfiltered) > MOST_SEGMENTS
    return Posterior(
        _drawn_partworths(draws, profiles), intercepts, np.array(weights, order="C"), shares, values, is_sample
    )


@lru_cache(maxsize=1)
def _drawn_partworths(draws: CustomerDraws, profiles: Profiles) -> Floats:
    partworths = np.empty((profiles.space.parameters, *draws.values.shape[:2]))
    for draw, values in enumerate(draws.values):
        partworths[:, draw] = profiles.expand(values).T
    return partworths


@lru_cache(maxsize=1)
def _simulated(given: sections.Synthetic) -> Customers:
    return simulated_customers(synthetic_market(given.n, given.types, given.scale, given.seed))


@lru_cache(maxsize=4)
def _profiles(customers: Customers, keys: _Keys, earns_price: bool) -> Profiles:
    attributes, price = keys.values
    return Profiles(customers, attributes, price, earns_price)


@lru_cache(maxsize=4)
def _offers(keys: _Keys, profiles: Profiles) -> Offers:
    competitors, existing = keys.values
    return read_offers(competitors, existing, profiles)
