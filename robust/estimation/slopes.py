"""Units for slopes in which the bound of latent classes, and the prior of hierarchical Bayes, leave them alone.

A slope's feature runs from -1 to 1 over the attribute's values. If a few values lie far out, the others then differ
by very little, and a modest effect needs a huge coefficient. So does `none`, to make up for the far-off centre.
"""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from nominal.arrays import Floats
from robust.estimation.latent_classes import BOUND, BOUND_PRECISION
from robust.estimation.likelihood import Answers, log_likelihoods, logit_information
from robust.estimation.survey import Survey

_USUAL_COEFFICIENT = 2.5
_LEAST_STANDARD_ERRORS = 2.0
_NEWTON_STEPS = 100
_HALVINGS = 40
_LEAST_GAIN = 1e-9


@dataclass(frozen=True, eq=False, kw_only=True)
class _Rescaled(Survey):
    """The same answers and the same columns, with other features."""

    rescaled_to_columns: Floats

    @cached_property
    def to_columns(self) -> Floats:
        return self.rescaled_to_columns


def unbounded_features(survey: Survey) -> list[int]:
    """The slopes, and with them `none`: the features whose coefficients may rightly be of any size."""
    slopes = _slopes(survey)
    return slopes + [survey.contrasts.shape[1] - 1] * (survey.has_none and bool(slopes))


def with_room_for_slopes(survey: Survey, memberships: Floats | None = None) -> Survey:
    """The survey in new units if the bound would clip a well-measured slope, and otherwise the survey itself.

    The slopes are those of all respondents together, or of each class that has a column in `memberships`.
    """
    if not (features := unbounded_features(survey)):
        return survey
    groups = [survey.weights] if memberships is None else survey.weights * memberships.T
    sizes, informations = zip(*(_measured_sizes(survey, counts, features) for counts in groups), strict=True)
    largest, information = np.max(sizes, axis=0), np.sum(informations, axis=0)
    if largest[features].max() <= BOUND:
        return survey
    change = np.eye(len(largest))
    for slope in _slopes(survey):
        change[slope, slope] = max(1.0, largest[slope] / _USUAL_COEFFICIENT)
        if survey.has_none and information[-1, -1] > 0:
            # Measure none against a product with the values among which people really chose.
            change[-1, slope] = -change[slope, slope] * information[-1, slope] / information[-1, -1]
    parts = {field.name: getattr(survey, field.name) for field in fields(Survey)}
    parts["contrasts"] = csr_array(survey.contrasts @ csr_array(change))
    return _Rescaled(**parts, rescaled_to_columns=change.T @ survey.to_columns)


def _slopes(survey: Survey) -> list[int]:
    return [span.start for span, attribute in zip(survey.spans, survey.attributes, strict=True) if attribute.values]


def _measured_sizes(survey: Survey, counts: Floats, unbounded: list[int]) -> tuple[Floats, Floats]:
    """A plain logit's absolute coefficients, with 0 for those that are not well measured, and its information.

    Newton's method does not care about units. Where the answers push a coefficient out without end, its standard
    error grows faster than it does, so it is not well measured and stays within the bound.
    """
    answers = Answers.of(survey, survey.contrasts)
    prior = np.full(survey.contrasts.shape[1], BOUND_PRECISION)
    prior[unbounded] = 0.0

    def height(coefficients: Floats) -> tuple[float, Floats]:
        values, gradients = log_likelihoods(answers, coefficients)
        return counts @ values - prior @ coefficients**2 / 2, counts @ gradients - prior * coefficients

    coefficients = np.zeros(len(prior))
    for _ in range(_NEWTON_STEPS):
        value, slope = height(coefficients)
        information = logit_information(survey, coefficients, counts) + np.diag(prior)
        covariance = _inverse(information)
        step = covariance @ slope
        steps = (step / 2**halving for halving in range(_HALVINGS if step @ slope > _LEAST_GAIN else 0))
        if (better := next((each for each in steps if height(coefficients + each)[0] > value), None)) is None:
            break
        coefficients += better
    is_measured = coefficients**2 > _LEAST_STANDARD_ERRORS**2 * np.diag(covariance)
    return np.abs(coefficients) * is_measured, information


def _inverse(information: Floats) -> Floats:
    """Finite but huge in the directions without information, whatever the units of the features."""
    units = np.sqrt(np.maximum(np.diag(information), 1e-100))
    strengths, directions = np.linalg.eigh(information / np.outer(units, units))
    return (directions / np.maximum(strengths, 1e-14)) @ directions.T / np.outer(units, units)
