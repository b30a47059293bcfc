"""The study: everything that a user says about a problem."""

import os
from collections.abc import Mapping
from typing import Annotated, Any, Self, TypeAlias

from numpy.typing import ArrayLike
from pydantic import Field, PrivateAttr, ValidationError, model_validator

from robust.errors import InputError
from robust.reading.documents import read_document
from robust.reading.fields import Count, Listed, Section, first_fault, is_absent, shown
from robust.reading.names import quoted
from robust.reading.origin import BadKeyError, Origin, expanded
from robust.studies.arrays import sections_from_arrays
from robust.studies.keys import collide, is_given, plain, swept_values, target_of, with_value
from robust.studies.sections import Market, Objective, Rule, Solver, Uncertainty

_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls")


class Study(Section):
    """A market, rules, an objective and an uncertainty set. docs/study.md describes every key.

    Build one from its sections, as in `Study(market={...}, rules=[...])`, or with `from_file`, `from_frame` or
    `from_arrays`. Bad input raises InputError.
    """

    market: Market
    rules: Annotated[list[Rule], Listed] = Field(default_factory=list)
    uncertainty: Uncertainty | None = None
    objective: Objective = Field(default_factory=Objective)
    products: Annotated[Count, Field(le=100)] = 1
    solver: Solver = Field(default_factory=Solver)
    sweep: dict[str, list[Any]] = Field(default_factory=dict)

    _origin: Origin = PrivateAttr(default_factory=Origin)

    def __init__(self, /, **sections: Any) -> None:
        sweep = _checked_sweep(sections.pop("sweep", None))
        try:
            self._validate(sections | {"sweep": sweep} if sweep else sections)
        except BadKeyError:
            if not sweep:
                raise
            self._validate(_completed(sections, sweep) | {"sweep": sweep})

    def _validate(self, sections: dict[str, Any]) -> None:
        try:
            super().__init__(**sections)
        except ValidationError as error:
            raise first_fault(error) from None

    @model_validator(mode="after")
    def _sections_agree(self) -> Self:
        objective, uncertainty = self.objective, self.uncertainty or Uncertainty()
        if objective.kind != "share" and not objective.has_margins and self.market.price is None:
            problem = f"{objective.kind} needs the earnings on each unit sold. Give base_margin, margins or both."
            raise BadKeyError(("objective",), problem)
        for key, is_used in (("set", uncertainty.set == "draws"), ("confidence", uncertainty.confidence is not None)):
            if is_used and self.market.draws is None:
                raise BadKeyError(("uncertainty", key), "this needs posterior draws. Name them under market.draws.")
        for place, rule in enumerate(self.rules):
            if (last := max(rule.products or [1])) > self.products:
                problem = (
                    f"there is no product {last}, as products is {self.products}. Count from 1, or raise products."
                )
                raise BadKeyError(("rules", place, "products"), problem)
        return self

    @classmethod
    def _standardised(cls, given: dict[Any, Any]) -> dict[Any, Any]:
        """`attributes` may stand beside `market` as well as in it."""
        if "attributes" in given and isinstance(market := given.get("market"), Mapping):
            if "attributes" in market:
                raise BadKeyError(("attributes",), "market.attributes is given as well. Keep only one.")
            given["market"] = {**market, "attributes": given.pop("attributes")}
        return given

    @property
    def origin(self) -> Origin:
        return self._origin

    @property
    def sweeps_sets(self) -> bool:
        return "uncertainty.set" in self.sweep

    @classmethod
    def from_file(cls, path: str | os.PathLike[str]) -> Self:
        """Read a YAML or JSON study. The paths in it are relative to the file."""
        file = expanded(os.fspath(path))
        if file.suffix.lower() in _TABLE_SUFFIXES:
            raise InputError(f"{file}: this is a table, not a study. `robust init --from FILE` writes a study for it.")
        content, lines = read_document(file)
        if not isinstance(content, dict):
            raise InputError(
                f"{file}: a study holds keys such as market and rules, but this file holds {shown(content)}. "
                "`robust init` writes an example."
            )
        lines |= {("market", *location): line for location, line in lines.items() if location[0] == "attributes"}
        return cls._located(content, Origin(file.absolute().parent, str(file), lines))

    @classmethod
    def from_frame(cls, partworths: Any, *, competitors: Any = None, **sections: Any) -> Self:
        """A study on a DataFrame that is laid out like a partworth table. `sections` are the study's other keys."""
        return cls._around({"partworths": partworths, "competitors": competitors}, sections)

    @classmethod
    def from_arrays(
        cls,
        partworths: ArrayLike,
        intercepts: ArrayLike = 0.0,
        weights: ArrayLike | None = None,
        constraints: tuple[ArrayLike, ArrayLike] | None = None,
        *,
        deviations: ArrayLike | None = None,
        intercept_deviations: ArrayLike | None = None,
        **sections: Any,
    ) -> Self:
        """A study on binary attributes `x1` … `xn` with levels `0` and `1`.

        `partworths` and `deviations` have a row per type and a column per attribute. `constraints` is the pair (C, d)
        of C a <= d. `sections` are the study's other keys, such as `uncertainty={"set": "joint", "budget": 4}`.
        """
        table, rules, falls = sections_from_arrays(
            partworths, intercepts, weights, constraints, deviations, intercept_deviations
        )
        if rules:
            sections["rules"] = [*rules, *(sections.get("rules") or [])]
        if falls is not None:
            sections = with_value(sections, ("uncertainty", "deviations"), falls)
        return cls._around({"partworths": table}, sections)

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """A single case: this study without its sweep, and with some dotted keys set, as in {"solver.top": 3}."""
        content = {key: value for key, value in plain(self).items() if key != "sweep"}
        with self._origin.named():
            targets = [(target_of(Study, key).location, value) for key, value in values.items()]
            for location, value in sorted(targets, key=lambda target: len(target[0])):
                content = with_value(content, location, value)
        study = self._located(content, self._origin)
        if study.uncertainty and self.sweeps_sets and (foreign := study.uncertainty.foreign_keys()):
            return study.with_values(dict.fromkeys(f"uncertainty.{key}" for key in foreign))
        return study

    @classmethod
    def _around(cls, market: dict[str, Any], sections: dict[str, Any]) -> Self:
        for key, value in market.items():
            if value is not None:
                sections = with_value(sections, ("market", key), value)
        return cls._located(sections, Origin())

    @classmethod
    def _located(cls, content: Mapping[Any, Any], origin: Origin) -> Self:
        with origin.named():
            study = cls(**{str(key): value for key, value in content.items()})
        study._origin = origin
        return study


StudyLike: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | Study


def load_study(study: StudyLike) -> Study:
    """The study in a file or a dict. The paths in a dict are relative to the current folder."""
    if isinstance(study, Study):
        return study
    if isinstance(study, Mapping):
        return Study._located(study, Origin())
    if isinstance(study, str | os.PathLike):
        return Study.from_file(study)
    raise InputError(
        f"A study is a path, a dict or a robust.Study, not a {type(study).__name__}. "
        "For partworths in memory, use robust.Study.from_frame or robust.Study.from_arrays."
    )


def _checked_sweep(given: Any) -> dict[str, list[Any]]:
    if is_absent(given):
        return {}
    if not isinstance(given, Mapping):
        raise BadKeyError(("sweep",), f"expected keys and lists, as in uncertainty.budget: [1, 2], not {shown(given)}.")
    sweep: dict[str, list[Any]] = {}
    try:
        for key, values in _flattened(given):
            for other in sweep:
                pair = target_of(Study, other).location, target_of(Study, key).location
                if collide(*pair) or collide(*reversed(pair)):
                    raise BadKeyError((key,), f"this sets the same thing as {quoted(other)}. Keep only one.")
            sweep[key] = swept_values(Study, key, values)
    except BadKeyError as error:
        raise BadKeyError(("sweep", *error.location), error.problem) from None
    return sweep


def _flattened(sweep: Mapping[Any, Any], prefix: str = "") -> list[tuple[str, Any]]:
    """Nested keys, as in {uncertainty: {budget: [1, 2]}}, are dotted keys too."""
    pairs = []
    for key, values in sweep.items():
        target_of(Study, dotted_key := f"{prefix}{key}")
        pairs += _flattened(values, f"{dotted_key}.") if isinstance(values, Mapping) else [(dotted_key, values)]
    return pairs


def _completed(sections: dict[str, Any], sweep: dict[str, list[Any]]) -> dict[str, Any]:
    """A study may leave a needed key to its sweep. Its base case then takes that key's first value."""
    for key, values in sweep.items():
        location = target_of(Study, key).location
        if not is_given(sections, location):
            sections = with_value(sections, location, next((value for value in values if value is not None), None))
    return sections
