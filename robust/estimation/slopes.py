"""Units for slopes in which the bound of latent classes, and the prior of hierarchical Bayes, leave them alone.

A slope's feature runs from -1 to 1 over the attribute's values. If a few values lie far out, the others then differ
by very little, and a modest effect needs a huge coefficient. The centre is far off as well, which `none` or some
levels must make up for.
"""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from nominal.arrays import Floats
from robust.estimation.latent_classes import BOUND
from robust.estimation.likelihood import Answers, log_likelihoods, logit_information
from robust.estimation.survey import Survey

_USUAL_COEFFICIENT = 2.5
_LEAST_STANDARD_ERRORS = 2.0
_NEWTON_STEPS = 100
_HALVINGS = 40
_LEAST_GAIN = 1e-6  # stops while a level that is never chosen still has information above rounding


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
    sizes, informations = zip(*(_measured_sizes(survey, counts) for counts in groups), strict=True)
    largest, information = np.max(sizes, axis=0), np.sum(informations, axis=0)
    if largest[features].max() <= BOUND:
        return survey
    slopes, change = _slopes(survey), np.eye(len(largest))
    others = survey.centred_basis[:, ~survey.centred_basis[slopes].any(axis=0)]
    # Take out of each slope what the other features explain, which centres it where people really chose.
    explained = np.linalg.lstsq(others.T @ information @ others, others.T @ information[:, slopes], rcond=1e-13)[0]
    change[:, slopes] -= others @ explained
    change[:, slopes] *= np.maximum(largest[slopes] / _USUAL_COEFFICIENT, 1.0)
    parts = {field.name: getattr(survey, field.name) for field in fields(Survey)}
    parts["contrasts"] = csr_array(survey.contrasts @ csr_array(change))
    return _Rescaled(**parts, rescaled_to_columns=change.T @ survey.to_columns)


def _slopes(survey: Survey) -> list[int]:
    """Those of numeric attributes, and of their interactions."""
    numeric = [bool(attribute.values) for attribute in survey.attributes for _ in range(attribute.width)]
    numeric += [
        bool(pair.first.values or pair.second.values) for pair in survey.interactions for _ in range(pair.width)
    ]
    return [feature for feature, is_slope in enumerate(numeric) if is_slope]


def _measured_sizes(survey: Survey, counts: Floats) -> tuple[Floats, Floats]:
    """A plain logit's absolute coefficients, with 0 for those that are not well measured, and its information.

    Newton's method does not care about units. Where the answers push a coefficient out without end, its standard
    error grows faster than it does, so it is not well measured and stays within the bound.
    """
    answers, basis = Answers.of(survey, survey.contrasts), survey.centred_basis

    def height(coefficients: Floats) -> tuple[float, Floats]:
        values, gradients = log_likelihoods(answers, coefficients)
        return float(counts @ values), counts @ gradients

    coefficients = np.zeros(len(basis))
    for _ in range(_NEWTON_STEPS):
        value, slope = height(coefficients)
        information = logit_information(survey, coefficients, counts)
        covariance = basis @ _inverse(basis.T @ information @ basis) @ basis.T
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
