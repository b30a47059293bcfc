"""How a product's levels lead to the columns of the partworth table, for designs and for products on the market."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from nominal.arrays import Floats
from nominal.space import DesignSpace
from nominal.structure import Curve, Tie
from robust.partworths.coding import Coding, attribute_place
from robust.partworths.customers import Customers
from robust.partworths.interactions import Interaction
from robust.partworths.options import Attribute
from robust.reading.documents import Location
from robust.reading.names import listing, quoted
from robust.reading.numbers import number_text
from robust.reading.origin import BadKeyError
from robust.records.case import Price
from robust.studies import sections
from robust.studies.conditions import read_conditions, says_not_applicable
from robust.studies.pricing import LOCATION, Pricing, knots_of

MOST_PAIRS = 5_000
"""Of levels, in all interactions and conditional prices together."""

Block = tuple[tuple[int, ...], Floats]
"""Some columns of the table, and their weights in each of some neighbouring parameters."""


class Profiles:
    """`codings` are the attributes that a design chooses: those of the table, less a summed price.

    With `earns_price`, a conditional price is tied to the attributes that add to it, so that margins stay additive.
    """

    def __init__(
        self, customers: Customers, attributes: list[Attribute], price: sections.Price | None, earns_price: bool
    ) -> None:
        self.customers = customers
        self.pricing = pricing = Pricing.of(price, customers.codings) if price else None
        self.summed = summed = pricing if pricing and pricing.is_summed else None
        self.table_codings = list(customers.codings)
        if pricing:
            self.table_codings[pricing.place] = pricing.coding
        places = [place for place in range(len(self.table_codings)) if not summed or place != summed.place]
        self.codings = [self.table_codings[place] for place in places]
        self._attribute_of = {place: attribute for attribute, place in enumerate(places)}
        self._refuse_conditions_on_summed_price(attributes)
        self.conditions = read_conditions(attributes, self.codings)
        optional = {condition.attribute for condition in self.conditions}
        self.levels: list[tuple[str | None, ...]] = [
            (*coding.levels, None) if attribute in optional else coding.levels
            for attribute, coding in enumerate(self.codings)
        ]
        self._paired: dict[Tie, Interaction | None] = {}
        self._bends: dict[int, Interaction] = {}
        for interaction in customers.layout.interactions:
            ends = [self._attribute_of[end] for end in (interaction.first, interaction.second) if end in places]
            if len(ends) == 2:
                self._paired[Tie(*ends)] = interaction
            else:
                self._bends[ends[0]] = interaction
        if pricing and not summed and earns_price:
            for name in pricing.stated.adds:
                attribute = attribute_place(self.codings, name, LOCATION)
                if Tie(attribute, pricing.place) not in self._paired:
                    self._paired.setdefault(Tie(pricing.place, attribute))
        counts = [len(levels) for levels in self.levels]
        pairs = [counts[first] * counts[second] for first, second in self._paired]
        if sum(pairs) > MOST_PAIRS:
            raise BadKeyError(
                ("market",),
                f"interactions and conditional prices tie {sum(pairs):,} pairs of levels, and the limit is "
                f"{MOST_PAIRS:,}. Try fewer values, or leave some interactions out.",
            )
        self._counts = np.array(counts + pairs, dtype=np.int64)
        self.starts: list[int] = [0, *np.cumsum(self._counts).tolist()]

    @cached_property
    def price(self) -> Price | None:
        if (pricing := self.pricing) is None:
            return None
        adds, rises = self.amounts(pricing.stated.adds, (*LOCATION, "adds")), np.zeros(self.starts[-1])
        if not pricing.is_summed:
            rises[self.columns_of(pricing.place)] = list(map(pricing.rise, pricing.coding.levels))
        return Price(pricing.coding.name, pricing.stated.base, adds, rises)

    @cached_property
    def space(self) -> DesignSpace:
        """The designs before any rule, even those that enforce ties and conditions."""
        curve = None
        if self.summed and self.price:
            curve = Curve(self.price.base, self.price.adds, knots_of(self.summed.coding), tuple(self._bends))
        no_rules = np.zeros((0, self.starts[-1])), np.zeros(0)
        return DesignSpace(self._counts, *no_rules, tuple(self._paired), self.conditions, curve)

    @cached_property
    def partworths(self) -> Floats:
        return np.array(self.expand(self.customers.values), order="C")

    @cached_property
    def blocks(self) -> list[Block]:
        """The parameters of the space in order: levels, then ties, then the curve and its bends."""
        return list(self._blocks())

    def expand(self, values: Floats, absolute: bool = False) -> Floats:
        """From columns of the table to parameters. Mixed columns fall furthest if each moves against the parameter."""
        return np.hstack([values[:, columns] @ (abs(block) if absolute else block).T for columns, block in self.blocks])

    def columns_of(self, attribute: int) -> slice:
        """The columns of the levels that an attribute has where it applies."""
        return slice(self.starts[attribute], self.starts[attribute] + len(self.codings[attribute].levels))

    def is_summed_price(self, name: str) -> bool:
        return self.summed is not None and attribute_place(self.table_codings, name, ()) == self.summed.place

    def amounts(self, amounts: Mapping[str, Any], location: Location) -> Floats:
        """A number for every level, which is 0 for those that are not named."""
        row = np.zeros(self.starts[-1])
        for name, given in amounts.items():
            here = (*location, name)
            if (attribute := self._attribute_of.get(attribute_place(self.table_codings, name, here))) is None:
                raise BadKeyError(
                    here,
                    "under market.price this is a sum, and has no levels to name. Profit and revenue count it already. "
                    f"To limit it, write a rule such as {{linear: {{{name}: 1}}, at_most: 150}}.",
                )
            coding, own = self.codings[attribute], row[self.columns_of(attribute)]
            if isinstance(given, Mapping):
                for level, amount in given.items():
                    own[coding.place(level, (*here, level))] = amount
            else:
                own[:] = [given * coding.number(level, here) for level in coding.levels]
        return row

    def stated_levels(self, levels: Mapping[str, str], location: Location) -> dict[int, str]:
        """The levels of a product on the market, by their attribute's place in the table. Only those that apply."""
        given = {attribute_place(self.table_codings, name, (*location, name)): level for name, level in levels.items()}
        places, skipped = list(self._attribute_of), set()
        for attribute, requires in self.conditions:
            found = {other: self.codings[other].find(given.get(places[other], "")) for other in requires}
            if any(found[other] not in among for other, among in requires.items()):
                skipped.add(places[attribute])
                if not says_not_applicable(level := given.pop(places[attribute], "")):
                    self.codings[attribute].weights(level, (*location, self.codings[attribute].name))
        if unnamed := [coding for place, coding in enumerate(self.table_codings) if place not in {*given, *skipped}]:
            raise BadKeyError(
                location,
                f"there is no level for {listing(coding.name for coding in unnamed)}. Give one for every attribute, "
                f"as in {unnamed[0].name}: {unnamed[0].levels[0]}.",
            )
        return given

    def loadings(self, levels: Mapping[int, str], location: Location, codings: list[Coding] | None = None) -> Floats:
        """The weight of each column of the table in the utility of a product with these `stated_levels`."""
        codings, weights = codings or self.table_codings, np.zeros(self.customers.values.shape[1])
        for place, level in levels.items():
            weights[list(codings[place].columns)] = codings[place].weights(level, (*location, codings[place].name))
        for pair in self.customers.layout.interactions:
            if pair.first in levels and pair.second in levels:
                mixes = (codings[place].mix(levels[place], location) for place in (pair.first, pair.second))
                weights[list(pair.columns)] = pair.weights(*mixes)
        return weights

    def _blocks(self) -> Iterator[Block]:
        for coding, levels in zip(self.codings, self.levels, strict=True):
            absent = len(levels) - len(coding.levels)
            yield coding.columns, np.pad(coding.matrix, ((0, absent), (0, 0))) if absent else coding.matrix
        for (first, second), interaction in self._paired.items():
            if interaction is None:
                yield (), np.zeros((len(self.levels[first]) * len(self.levels[second]), 0))
            else:
                yield self._pair_block(interaction, product(self.levels[first], self.levels[second]))
        if self.summed:
            coding = self.summed.coding
            knots = list(map(number_text, knots_of(coding)))
            yield coding.columns, np.array([coding.weights(knot, LOCATION) for knot in knots])
            for attribute, interaction in self._bends.items():
                step = -1 if interaction.first == self.summed.place else 1
                yield self._pair_block(interaction, (pair[::step] for pair in product(self.levels[attribute], knots)))

    def _pair_block(self, interaction: Interaction, pairs: Iterator[tuple[str | None, ...]]) -> Block:
        first, second = self.table_codings[interaction.first], self.table_codings[interaction.second]
        rows = [
            np.zeros(len(interaction.columns))
            if one is None or other is None
            else interaction.weights(first.mix(one, ()), second.mix(other, ()))
            for one, other in pairs
        ]
        return interaction.columns, np.array(rows)

    def _refuse_conditions_on_summed_price(self, attributes: list[Attribute]) -> None:
        for place, attribute in enumerate(attributes if self.summed else []):
            location = ("market", "attributes", place, "only_if")
            for name in [attribute.name, *attribute.only_if] if attribute.only_if else []:
                if attribute_place(self.table_codings, name, location) not in self._attribute_of:
                    raise BadKeyError(location, f"only_if cannot involve the summed price {quoted(name)}. Remove it.")
