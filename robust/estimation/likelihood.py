"""The logit likelihood of each respondent's answers, with its gradient: the inner loop of both estimators."""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from nominal.arrays import Floats
from nominal.compiled import inlined, kernel
from robust.estimation.survey import Survey

# Unsigned, which spares the compiled code a test for negative indices.
Places = NDArray[np.uint32]

_SAFE_UTILITY = 200.0
_SAFE_PRODUCT = 1e150


class Answers(NamedTuple):
    """A survey's contrasts as compressed sparse rows, with its division into tasks and respondents."""

    values: Floats
    features: Places
    row_starts: Places
    task_starts: Places
    respondent_starts: Places
    most_rows: int

    @classmethod
    def of(cls, survey: Survey, contrasts: csr_array) -> Self:
        """`contrasts` are the survey's, or some of their columns."""
        places = contrasts.indices, contrasts.indptr, survey.task_starts, survey.respondent_starts
        features, rows, tasks, respondents = (array.astype(np.uint32) for array in places)
        return cls(contrasts.data, features, rows, tasks, respondents, int(np.diff(survey.task_starts).max()))


def log_likelihoods(answers: Answers, coefficients: Floats) -> tuple[Floats, Floats]:
    """Each respondent's log-likelihood and its gradient, given a row of coefficients for each or one row for all."""
    respondents = len(answers.respondent_starts) - 1
    values, gradients = np.empty(respondents), np.zeros((respondents, coefficients.shape[-1]))
    rows = np.ascontiguousarray(np.atleast_2d(coefficients))
    _fill(answers, rows, np.empty(answers.most_rows), values, gradients)
    return values, gradients


def logit_information(survey: Survey, coefficients: Floats, members: Floats) -> Floats:
    """The covariance of the features within each task, summed with a weight for each respondent."""
    contrasts, starts = survey.contrasts, survey.task_starts
    task_of_row = np.repeat(np.arange(survey.tasks), np.diff(starts))
    utilities = contrasts @ coefficients
    log_totals = np.logaddexp(0.0, np.logaddexp.reduceat(utilities, starts[:-1]))
    probabilities = np.exp(utilities - log_totals[task_of_row])
    weights = np.repeat(members, np.diff(survey.respondent_starts))
    means = csr_array((probabilities, np.arange(len(utilities)), starts)) @ contrasts
    squares = contrasts.T @ contrasts.multiply((weights[task_of_row] * probabilities)[:, None])
    return (squares - means.T @ means.multiply(weights[:, None])).toarray()


@kernel
def _fill(answers: Answers, coefficients: Floats, odds: Floats, values: Floats, gradients: Floats) -> None:
    for respondent in range(len(values)):
        own = coefficients[respondent if len(coefficients) > 1 else 0]
        # Logarithms are slow, so the tasks' denominators are multiplied for as long as that is safe.
        value, product = 0.0, 1.0
        for task in range(answers.respondent_starts[respondent], answers.respondent_starts[respondent + 1]):
            shift, total = _odds_against_choice(answers, task, own, odds)
            _add_gradient(answers, task, odds, total, gradients[respondent])
            value -= shift
            product *= total
            if product > _SAFE_PRODUCT:
                value, product = value - math.log(product), 1.0
        values[respondent] = value - math.log(product)


@inlined
def _odds_against_choice(answers: Answers, task: int, coefficients: Floats, odds: Floats) -> tuple[float, float]:
    """Fill in exp(utility - shift) of each rejected alternative; return the shift, and the sum with the chosen one."""
    first, end = answers.task_starts[task], answers.task_starts[task + 1]
    shift = 0.0
    for row in range(first, end):
        utility = 0.0
        for entry in range(answers.row_starts[row], answers.row_starts[row + 1]):
            utility += answers.values[entry] * coefficients[answers.features[entry]]
        odds[row - first] = utility
        if utility > _SAFE_UTILITY and utility > shift:
            shift = utility
    total = math.exp(-shift) if shift else 1.0
    for row in range(first, end):
        odds[row - first] = math.exp(odds[row - first] - shift)
        total += odds[row - first]
    return shift, total


@inlined
def _add_gradient(answers: Answers, task: int, odds: Floats, total: float, gradient: Floats) -> None:
    first = answers.task_starts[task]
    for row in range(first, answers.task_starts[task + 1]):
        probability = odds[row - first] / total
        for entry in range(answers.row_starts[row], answers.row_starts[row + 1]):
            gradient[answers.features[entry]] -= probability * answers.values[entry]
