"""What a sale earns."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from nominal.arrays import Floats
from robust.partworths.coding import attribute_place
from robust.reading.documents import Location
from robust.reading.origin import BadKeyError
from robust.studies.model import Study
from robust.studies.offers import Offers
from robust.studies.pricing import refuse_signed_percentages
from robust.studies.profiles import Profiles

_LOCATION = ("objective", "margins")


class Margins(NamedTuple):
    """A new product earns `base` plus a number for each of its levels. `existing` has one per existing product."""

    base: float
    levels: Floats
    existing: tuple[float, ...]


def read_margins(study: Study, profiles: Profiles, offers: Offers) -> Margins:
    stated, pricing = study.objective, profiles.pricing
    of_levels = profiles.amounts(stated.margins, _LOCATION)
    if stated.kind == "share":
        return Margins(1.0, np.zeros_like(of_levels), (1.0,) * len(study.market.existing))
    for name, given in stated.margins.items():
        if not isinstance(given, Mapping):
            coding = profiles.codings[attribute_place(profiles.codings, name, _LOCATION)]
            if pricing and coding is pricing.coding:
                raise BadKeyError((*_LOCATION, name), "market.price counts the price already. Remove it here.")
            refuse_signed_percentages(coding, (*_LOCATION, name))
    base, amounts = stated.base_margin or 0.0, stated.margins
    if pricing and stated.kind == "revenue":
        base, amounts, of_levels = 0.0, {}, np.zeros_like(of_levels)
    existing = []
    for place, (product, entry) in enumerate(zip(study.market.existing, offers.having("existing"), strict=True)):
        if (margin := product.margin) is None:
            levels, location = offers.entries[entry].levels, ("market", "existing", place)
            margin = _total(base, amounts, levels, profiles, location) + stated_price(levels, profiles, location)
        existing.append(margin)
    if profiles.price is None:
        return Margins(base, of_levels, tuple(existing))
    return Margins(base + profiles.price.base, of_levels + _price_by_level(profiles), tuple(existing))


def stated_price(levels: Mapping[int, str], profiles: Profiles, location: Location) -> float:
    """The price shown for a product on the market, or 0 without market.price."""
    if (pricing := profiles.pricing) is None:
        return 0.0
    if pricing.is_summed:
        return pricing.coding.number(levels[pricing.place], location)
    rise = pricing.rise(levels[pricing.place]) if pricing.place in levels else 0.0
    return _total(pricing.stated.base, pricing.stated.adds, levels, profiles, location) * (1 + rise)


def _price_by_level(profiles: Profiles) -> Floats:
    """(base + adds) × (1 + rise), less the base, as a sum over levels and ties."""
    assert profiles.price is not None
    (_, base, adds, rises), space = profiles.price, profiles.space
    row = adds + base * rises
    for own, tie in enumerate(space.ties, space.free_attributes):
        first, second = (slice(*space.starts[attribute : attribute + 2]) for attribute in tie)
        cells = np.outer(adds[first], rises[second]) + np.outer(rises[first], adds[second])
        row[space.starts[own] : space.starts[own + 1]] = cells.ravel()
    return row


def _total(
    base: float, amounts: Mapping[str, Any], levels: Mapping[int, str], profiles: Profiles, location: Location
) -> float:
    for name, given in amounts.items():
        attribute = attribute_place(profiles.table_codings, name, location)
        if (level := levels.get(attribute)) is None:
            continue
        coding = profiles.table_codings[attribute]
        if not isinstance(given, Mapping):
            base += given * coding.number(level, location)
        elif (place := coding.find(level)) is not None:
            base += sum(amount for other, amount in given.items() if coding.find(other) == place)
        else:
            raise BadKeyError(location, f"objective.margins does not cover {name} {level}. Give this product a margin.")
    return base
