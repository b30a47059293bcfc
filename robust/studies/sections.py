"""The sections of a study, and what can be checked of them without reading a table. docs/study.md lists every key."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from robust.partworths.draws import as_draws
from robust.partworths.options import TableOptions
from robust.reading.fields import (
    Amounts,
    Count,
    Fraction,
    Levels,
    LevelSets,
    Listed,
    NotNegative,
    Number,
    Positive,
    Seconds,
    Section,
    TableSource,
    Text,
    Whole,
    one_of,
)
from robust.reading.origin import BadKeyError

MOST_SYNTHETIC_PARTWORTHS = 10_000_000
MOST_SYNTHETIC_TYPES = 250_000

SetKind = Literal["product", "joint", "draws"]
ObjectiveKind = Literal["share", "profit", "revenue"]
MethodName = Literal["search", "P", "RA", "P-RPT", "SOC", "greedy", "local-search", "kkdp", "gm", "dp"]
Backend = Literal["highs", "mosek"]
Separation = Literal["dp", "micp"]


class Competitor(Section):
    """A product on the market. With a `share`, its utility is calibrated so that today's market gives it that."""

    name: Text | None = None
    levels: Levels
    share: Annotated[Positive, Field(le=1)] | None = None


class ExistingProduct(Competitor):
    """A product that the firm sells already. Without a `margin`, the objective's formula gives it."""

    margin: Number | None = None


class Synthetic(Section):
    n: Count
    types: Count
    scale: NotNegative = 5.0
    seed: Whole = 0

    @model_validator(mode="after")
    def _fits_in_memory(self) -> Self:
        if self.n * self.types > MOST_SYNTHETIC_PARTWORTHS or self.n > 10_000 or self.types > MOST_SYNTHETIC_TYPES:
            raise ValueError(
                f"the limits are 10,000 for n, {MOST_SYNTHETIC_TYPES:,} for types and "
                f"{MOST_SYNTHETIC_PARTWORTHS:,} for n × types. Lower them."
            )
        return self


class Price(Section):
    """The price follows the features. The levels of `attribute` are percentages of it, or amounts to interpolate."""

    attribute: Text
    base: Number = 0.0
    adds: Amounts = Field(default_factory=dict)


class Market(TableOptions):
    partworths: TableSource = None
    draws: Annotated[Any, PlainValidator(as_draws)] = None
    price: Price | None = None
    sheet: Text | None = None
    encoding: Text | None = None
    synthetic: Synthetic | None = None
    competitors: Annotated[list[Competitor], Listed] = Field(default_factory=list)
    existing: Annotated[list[ExistingProduct], Listed] = Field(default_factory=list)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.synthetic is None and self.partworths is None:
            raise ValueError("there are no customers. Give partworths: FILE, or synthetic: {n: 30, types: 10}.")
        if self.synthetic is not None:
            for key in self.model_dump(exclude={"synthetic", "existing", "draws"}, exclude_defaults=True):
                raise BadKeyError((key,), "a synthetic market is complete in itself. Remove this key or synthetic.")
            if self.draws is not None:
                raise BadKeyError(("draws",), "a synthetic market has no draws. Remove this key or synthetic.")
        return self


class Rule(Section):
    name: Text | None = None
    if_: LevelSets | None = Field(None, alias="if")
    then: LevelSets | None = None
    not_together: LevelSets | None = None
    allow: LevelSets | None = None
    linear: Amounts | None = None
    at_most: Number | None = None
    at_least: Number | None = None
    products: Annotated[list[Count], Field(min_length=1), Listed] | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.if_ is None) != (self.then is None):
            raise ValueError("if and then go together. Add the missing one.")
        if (self.linear is None) != (self.at_most is None and self.at_least is None):
            raise ValueError("linear goes together with at_most or at_least. Add the missing one.")
        if sum(kind is not None for kind in (self.if_, self.not_together, self.allow, self.linear)) != 1:
            raise ValueError("a rule is one of if/then, not_together, allow and linear. Start each with its own '-'.")
        if self.not_together is not None and len(self.not_together) < 2:
            raise ValueError("not_together needs two attributes or more. To rule out levels of one, use allow.")
        return self


_BUDGET_SETS = ("product", "joint")
_BUDGET_KEYS = ("budget", "budget_per_type", "confidence", "relative", "deviations", "sheet", "multiplier")
SET_KEYS = {**dict.fromkeys(_BUDGET_SETS, (*_BUDGET_KEYS, "weight_shift")), "draws": ("tail",)}
"""The keys that each set takes."""


class Uncertainty(Section):
    set: Annotated[SetKind, one_of(SetKind)] | None = None
    budget: NotNegative | None = None
    budget_per_type: NotNegative | None = None
    relative: NotNegative | None = None
    deviations: TableSource = None
    sheet: Text | None = None
    multiplier: NotNegative | None = None
    weight_shift: Fraction = 0.0
    confidence: Annotated[Number, Field(ge=0.5, lt=1)] | None = None
    tail: Annotated[Positive, Field(le=1)] | None = None

    def foreign_keys(self) -> list[str]:
        """The keys given that belong to another set. A sweep over sets may hold them, and its cases drop them."""
        given = [key for key, field in type(self).model_fields.items() if getattr(self, key) is not field.default]
        taken = SET_KEYS[self.set] if self.set else ("weight_shift",)
        return [key for key in given if key not in ("set", *taken) and getattr(self, key)]

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.set is None:
            if self.model_fields_set - {"weight_shift"}:
                raise BadKeyError(("set",), "this key is missing. Add set: draws, set: product or set: joint.")
            return self
        if self.set not in _BUDGET_SETS:
            return self
        if sum(size is not None for size in (self.budget, self.budget_per_type, self.confidence)) != 1:
            raise ValueError(
                "give exactly one of budget and budget_per_type: how many partworths may fall. "
                "With market.draws, confidence can take their place."
            )
        if (self.relative is None) == (self.deviations is None):
            raise ValueError("give exactly one of relative and deviations: how far a partworth may fall.")
        if self.deviations is None and (self.multiplier is not None or self.sheet):
            raise ValueError("multiplier and sheet apply to a deviations table. Remove them, or give deviations.")
        if self.set == "joint" and self.budget is not None and not self.budget.is_integer():
            raise BadKeyError(("budget",), "the joint set needs a whole number. Round it, or use set: product.")
        return self


class Objective(Section):
    kind: Annotated[ObjectiveKind, one_of(ObjectiveKind)] = "share"
    base_margin: Number | None = None
    margins: Amounts = Field(default_factory=dict)
    market_size: Positive | None = None
    min_share: Fraction = 0.0

    @property
    def has_margins(self) -> bool:
        return self.base_margin is not None or bool(self.margins)

    @model_validator(mode="after")
    def _margins_fit_kind(self) -> Self:
        if self.has_margins and "kind" not in self.model_fields_set:
            raise BadKeyError(("kind",), "share, the default, has no use for margins. Add kind: profit or revenue.")
        return self


class Solver(Section):
    method: Annotated[MethodName, one_of(MethodName)] = "search"
    backend: Annotated[Backend, one_of(Backend)] = "highs"
    separation: Annotated[Separation, one_of(Separation)] = "dp"
    gap: Annotated[NotNegative, Field(lt=1)] = 1e-4
    time_limit: Seconds = None
    threads: Annotated[Count, Field(le=1024)] = 1
    top: Annotated[Count, Field(le=100_000)] = 1
    epsilon: Annotated[Positive, Field(lt=1)] = 0.1
