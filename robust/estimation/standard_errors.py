"""Standard errors of latent-class partworths, and which of them the answers do not determine."""

import numpy as np
from scipy.linalg import helmert

from nominal.arrays import Flags, Floats
from robust.estimation.latent_classes import BOUND_PRECISION, Classes, at_bound
from robust.estimation.likelihood import Answers, log_likelihoods, logit_information
from robust.estimation.survey import Survey

_LEAST_SHARE_OF_BOUND = 0.25


def standard_errors(survey: Survey, classes: Classes) -> tuple[Floats, Flags]:
    """For each class and column of the partworth table: the error, and whether the partworth is not identified.

    The observed information is singular where the answers are silent. Adding the bound's precision keeps every error
    finite and barely touches the others. A partworth is not identified if it lies on the bound, or if a good part
    of its variance comes from that added precision.
    """
    count, size = len(classes.weights), survey.centred_basis.shape[1]
    variances, directions = principal_variances(survey, classes)
    to_columns = survey.centred_basis.T @ survey.to_columns
    loadings = to_columns.T @ directions[: count * size].reshape(count, size, -1)
    variance, from_bound = loadings**2 @ variances, loadings**2 @ (BOUND_PRECISION * variances**2)
    if np.ptp(survey.weights) > 0:
        # A weight of 2 doubles a respondent's pull on the estimate, but is no second respondent: hence a sandwich.
        noises, axes = np.linalg.eigh(_observed_information(survey, classes, survey.weights**2))
        variance = from_bound + ((loadings * variances) @ (directions.T @ axes)) ** 2 @ np.maximum(noises, 0.0)
    # A slope's partworths may pass the bound while its coefficient is far from it.
    on_bound = at_bound(classes.coefficients @ survey.to_columns) & (
        at_bound(classes.coefficients) @ (survey.to_columns != 0)
    )
    return np.sqrt(variance), on_bound | (from_bound > _LEAST_SHARE_OF_BOUND * variance)


def principal_variances(survey: Survey, classes: Classes) -> tuple[Floats, Floats]:
    """The eigenvalues and eigenvectors of the inverse of the information, to which the bound's precision is added."""
    strengths, directions = np.linalg.eigh(_observed_information(survey, classes, survey.weights))
    return 1 / (np.maximum(strengths, 0.0) + BOUND_PRECISION), directions


def confounded_attributes(survey: Survey) -> list[str]:
    """The attributes that the survey's design ties together, so that no answers could tell their effects apart."""
    basis = survey.centred_basis
    strengths, directions = np.linalg.eigh(basis.T @ (survey.contrasts.T @ survey.contrasts).toarray() @ basis)
    unseen = np.abs(basis @ directions[:, strengths <= 1e-10 * strengths.max()]).sum(axis=1)
    return [each.name for each, span in zip(survey.attributes, survey.spans, strict=True) if unseen[span].max() > 1e-6]


def _observed_information(survey: Survey, classes: Classes, counts: Floats) -> Floats:
    """Minus the Hessian, in each class's free coefficients and then the centred logits of the weights.

    By Louis's identity it is the information if classes were known, less the variance of the score over classes.
    `counts` says how much each respondent counts.
    """
    basis, answers = survey.centred_basis, Answers.of(survey, survey.contrasts)
    count, size = len(classes.weights), basis.shape[1]
    logit_scores = (np.eye(count) - classes.weights) @ helmert(count).T
    logits = np.arange(count * size, count * size + count - 1)
    information = np.zeros((count * size + count - 1,) * 2)
    mean_scores = np.zeros((len(survey.respondents), len(information)))
    for place, (coefficients, members) in enumerate(zip(classes.coefficients, classes.memberships.T, strict=True)):
        own = np.arange(place * size, (place + 1) * size)
        both = np.concatenate([own, logits])
        gradients = log_likelihoods(answers, coefficients)[1] @ basis
        scores = np.column_stack([gradients, np.tile(logit_scores[place], (len(members), 1))])
        information[np.ix_(own, own)] += basis.T @ logit_information(survey, coefficients, counts * members) @ basis
        information[np.ix_(both, both)] -= scores.T @ ((counts * members)[:, None] * scores)
        mean_scores[:, both] += members[:, None] * scores
    information[np.ix_(logits, logits)] += counts.sum() * (logit_scores.T * classes.weights) @ logit_scores
    mean_scores *= np.sqrt(counts)[:, None]
    return information + mean_scores.T @ mean_scores
