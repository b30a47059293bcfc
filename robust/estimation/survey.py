"""A survey's answers as the estimators see them, whatever file they came from."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, pairwise, product
from typing import Self

import numpy as np
from scipy.linalg import block_diag, helmert
from scipy.sparse import csr_array

from nominal.arrays import Floats, Ints
from robust.reading.numbers import number_text

MOST_VALUES = 20

LevelSets = dict[str, list[str]]


@dataclass(frozen=True)
class Attribute:
    """An attribute has a feature for each level. A numeric one, whose `values` are set, has one feature in all.

    With `only_if`, it applies only to products that have one of these levels of each attribute named there.
    """

    name: str
    levels: tuple[str, ...]
    values: tuple[float, ...] = ()
    only_if: LevelSets = field(default_factory=dict, hash=False)

    @classmethod
    def numeric(cls, name: str, values: Sequence[float] | Floats) -> Self:
        """Its levels are the values, or five evenly spaced ones where the values are too many to be a design's."""
        distinct = np.unique(values).tolist()
        if len(distinct) > MOST_VALUES:
            distinct = [float(f"{value:.6g}") for value in np.linspace(distinct[0], distinct[-1], 5)]
        return cls(name, tuple(map(number_text, distinct)), tuple(distinct))

    @property
    def width(self) -> int:
        return 1 if self.values else len(self.levels)

    @property
    def unit(self) -> float:
        """How far a numeric attribute's outermost value lies from the mean of its values."""
        return float(np.abs(np.subtract(self.values, np.mean(self.values))).max())

    def standardise(self, values: Floats) -> Floats:
        """A numeric attribute's feature. It stays within ±1, so that neither bound nor prior depends on the units."""
        return (values - np.mean(self.values)) / self.unit

    @property
    def columns(self) -> list[str]:
        return [f"{self.name}: {level}" for level in self.levels]

    @property
    def basis(self) -> Floats:
        """Orthonormal columns that span the zero-centred coefficients."""
        return np.eye(1) if self.values else helmert(self.width).T

    @property
    def to_columns(self) -> Floats:
        return self.standardise(np.array([self.values])) if self.values else np.eye(self.width) - 1 / self.width


@dataclass(frozen=True)
class Interaction:
    """What two attributes' levels are worth together, beyond their own partworths.

    Its features are products of the two bases, so all are free, and its partworths sum to 0 over either attribute.
    """

    first: Attribute
    second: Attribute

    @cached_property
    def bases(self) -> tuple[Floats, Floats]:
        return _basis_beside(self.first, self.second), _basis_beside(self.second, self.first)

    @property
    def width(self) -> int:
        return int(self.bases[0].shape[1] * self.bases[1].shape[1])

    @property
    def columns(self) -> list[str]:
        return [f"{one} x {other}" for one, other in product(self.first.columns, self.second.columns)]

    @property
    def to_columns(self) -> Floats:
        return np.asarray(np.kron(self.bases[0].T @ self.first.to_columns, self.bases[1].T @ self.second.to_columns))

    def features(self, first: csr_array, second: csr_array) -> Floats:
        """From the two attributes' features for the same products."""
        pairs = np.einsum("ij,ik->ijk", first @ self.bases[0], second @ self.bases[1])
        return pairs.reshape(len(pairs), -1).round(14)  # zeros stay zeros, and the contrasts sparse


def _basis_beside(attribute: Attribute, other: Attribute) -> Floats:
    """Only the levels to which the other attribute applies can interact with it."""
    if attribute.name not in other.only_if:
        return attribute.basis
    applies = np.isin(attribute.levels, other.only_if[attribute.name])
    return np.eye(attribute.width)[:, applies] @ helmert(applies.sum()).T


@dataclass(frozen=True, eq=False)
class Holdout:
    """A task that is kept out of the fit. `features` has a row for each alternative."""

    name: str
    respondent: int
    features: Floats
    chosen: int


@dataclass(frozen=True, eq=False)
class Survey:
    """`contrasts` has a row for each rejected alternative: its features less those of the chosen one.

    The features are the attributes' in turn, then the interactions', then the none option's. Task t owns the rows from
    `task_starts[t]` to `task_starts[t + 1]`, and `respondent_starts` divides the tasks in the same way. A dual
    response is a task of its own. `exclusions` are levels that no product had together, and that no design may have.
    """

    attributes: tuple[Attribute, ...]
    respondents: tuple[str, ...]
    contrasts: csr_array
    task_starts: Ints
    respondent_starts: Ints
    notes: tuple[str, ...] = ()
    stated_weights: Floats | None = None
    interactions: tuple[Interaction, ...] = ()
    exclusions: tuple[LevelSets, ...] = ()
    holdouts: tuple[Holdout, ...] = ()
    dual_responses: int = 0

    @classmethod
    def from_tasks(
        cls,
        attributes: Sequence[Attribute],
        contrasts: csr_array,
        sizes: Sequence[int],
        respondents: Sequence[str],
        notes: Sequence[str] = (),
    ) -> Self:
        """From tasks in any order, given each one's number of rows in `contrasts` and its respondent."""
        places = {name: place for place, name in enumerate(dict.fromkeys(respondents))}
        owners = np.array([places[name] for name in respondents])
        ordered = csr_array(contrasts[np.argsort(np.repeat(owners, sizes), kind="stable")])
        ordered.eliminate_zeros()
        ordered.sort_indices()
        task_starts = np.cumsum([0, *np.asarray(sizes)[np.argsort(owners, kind="stable")]])
        respondent_starts = np.cumsum([0, *np.bincount(owners)])
        return cls(tuple(attributes), tuple(places), ordered, task_starts, respondent_starts, tuple(notes))

    @cached_property
    def weights(self) -> Floats:
        """How much each respondent counts. All are positive, and their mean is 1."""
        stated = self.stated_weights
        return np.ones(len(self.respondents)) if stated is None else stated / stated.mean()

    @property
    def has_none(self) -> bool:
        return bool(self.contrasts.shape[1] > sum(term.width for term in self._terms))

    @property
    def tasks(self) -> int:
        return len(self.task_starts) - 1

    @property
    def columns(self) -> list[str]:
        """The columns of the partworth table."""
        return [column for term in self._terms for column in term.columns] + ["none"] * self.has_none

    @cached_property
    def spans(self) -> list[slice]:
        """The features of each attribute."""
        ends = accumulate((attribute.width for attribute in self.attributes), initial=0)
        return [slice(start, end) for start, end in pairwise(ends)]

    @cached_property
    def level_spans(self) -> list[slice]:
        """The features of each attribute that is not numeric. Adding one number to all of them changes no choice."""
        return [span for span, attribute in zip(self.spans, self.attributes, strict=True) if not attribute.values]

    @cached_property
    def centred_basis(self) -> Floats:
        """Orthonormal columns, one per free parameter, that span the zero-centred coefficients."""
        free = self.contrasts.shape[1] - self.spans[-1].stop
        return block_diag(*(attribute.basis for attribute in self.attributes), np.eye(free))

    @cached_property
    def to_columns(self) -> Floats:
        """`coefficients @ to_columns` gives zero-centred partworths that predict the same choices."""
        matrix = block_diag(*(term.to_columns for term in self._terms), np.eye(int(self.has_none)))
        if self.has_none:
            # Centring takes each attribute's mean off every product, so none must lose the same.
            for span in self.level_spans:
                matrix[span, -1] = -1 / (span.stop - span.start)
        return matrix

    @property
    def _terms(self) -> tuple[Attribute | Interaction, ...]:
        return *self.attributes, *self.interactions
