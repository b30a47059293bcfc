"""What customers can choose today: competitors, none, and the firm's existing products."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from nominal.arrays import Floats
from robust.reading.origin import BadKeyError
from robust.records.evaluation import Role
from robust.studies import sections
from robust.studies.calibration import calibrated_constants
from robust.studies.conditions import says_not_applicable
from robust.studies.profiles import Profiles


class Offer(NamedTuple):
    """`levels` are by their attribute's place in the table, and `loadings` weigh the table's columns.

    `constant` is None unless the offer is calibrated.
    """

    name: str
    role: Role
    levels: dict[int, str]
    loadings: Floats
    constant: float | None = None


@dataclass(frozen=True, eq=False)
class Offers:
    entries: tuple[Offer, ...]
    notes: tuple[str, ...] = ()

    def utilities(self, values: Floats) -> Floats:
        """Each offer's utilities, for a table's values or for a stack of them."""
        return np.array([values @ offer.loadings + (offer.constant or 0.0) for offer in self.entries])

    def having(self, role: Role) -> list[int]:
        return [place for place, offer in enumerate(self.entries) if offer.role == role]

    @property
    def constants(self) -> dict[str, float]:
        names = [offer.name for offer in self.entries]
        return {
            offer.name + (f" ({place + 1})" if names.count(offer.name) > 1 else ""): offer.constant
            for place, offer in enumerate(self.entries)
            if offer.constant is not None
        }


def read_offers(
    competitors: list[sections.Competitor], existing: list[sections.ExistingProduct], profiles: Profiles
) -> Offers:
    notes: list[str] = []

    def offer(stated: sections.Competitor, role: Role, key: str, place: int) -> Offer:
        location, name = ("market", key, place, "levels"), stated.name or f"{role.capitalize()} {place + 1}"
        levels = profiles.stated_levels(stated.levels, location)
        left_out = len(stated.levels) - len(levels)
        if left_out > sum(map(says_not_applicable, stated.levels.values())):
            notes.append(
                f"market.{key}: {name} has a level of an attribute that does not apply to it. It adds nothing."
            )
        return Offer(name, role, levels, profiles.loadings(levels, location))

    rivals = [offer(stated, "competitor", "competitors", place) for place, stated in enumerate(competitors)]
    ours = [offer(stated, "existing", "existing", place) for place, stated in enumerate(existing)]
    none = _none(profiles, has_rivals=bool(rivals))
    offers = Offers((*rivals, *none, *ours), tuple(notes))
    shares = [*(stated.share for stated in competitors), *[None] * len(none), *(stated.share for stated in existing)]
    return _calibrated(offers, profiles, np.array(shares, dtype=float)) if any(shares) else offers


def _none(profiles: Profiles, has_rivals: bool) -> list[Offer]:
    """Without a none column or a rival, the table's intercept is measured against an outside option of utility 0."""
    roles, loadings = profiles.customers.layout.roles, np.zeros(profiles.customers.values.shape[1])
    if "none" in roles:
        loadings[roles["none"]] = 1.0
    elif has_rivals:
        return []
    elif "intercept" not in roles:
        raise BadKeyError(
            ("market", "competitors"),
            "the product has nothing to compete with, so it has no share. "
            "Name at least one competitor, or give the partworth table a column none or intercept.",
        )
    return [Offer("None", "none", {}, loadings)]


def _calibrated(offers: Offers, profiles: Profiles, targets: Floats) -> Offers:
    customers = profiles.customers
    constants = calibrated_constants(offers.utilities(customers.values), customers.weights, targets).tolist()
    entries = tuple(
        offer if np.isnan(target) else offer._replace(constant=constant)
        for offer, target, constant in zip(offers.entries, targets, constants, strict=True)
    )
    if others := [offer.name for offer in entries if offer.constant is None]:
        rest = f"The other {1 - np.nansum(targets):.1%} go to {', '.join(others)}, whose utility stays as it is."
    else:
        rest = "They are the whole market, so their constants are made to average 0."
    note = f"market: products with a share are calibrated to it. {rest} The new product gets no constant."
    return replace(offers, entries=entries, notes=(*offers.notes, note))
