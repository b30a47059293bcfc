"""Draws of latent classes: the fit made again, each time with respondents counted by fresh random weights.

This is the Bayesian bootstrap. Reweighting cannot move a partworth on which the answers are silent, so each draw also
has a weak normal prior around a random centre. Such partworths then vary as widely as their standard errors say.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import helmert
from scipy.optimize import minimize
from scipy.special import log_softmax

from nominal.arrays import Floats
from robust.estimation.latent_classes import BOUND_PRECISION, Classes, mixture_likelihood
from robust.estimation.likelihood import Answers
from robust.estimation.standard_errors import principal_variances
from robust.estimation.survey import Survey

_STEPS = 25
_TOLERANCE = 0.05
"""In standard errors."""


def draw_classes(
    survey: Survey, classes: Classes, kept: int, seed: int, advance: Callable[[], None]
) -> tuple[Floats, Floats]:
    """Class sizes and partworths by draw. Every climb starts from the fit, so a class keeps its place."""
    refit = _Refit(survey, classes)
    random = np.random.default_rng([seed, len(classes.weights), 1])
    draws = []
    for _ in range(kept):
        counts = survey.weights * random.standard_exponential(len(survey.weights))
        centre = random.normal(0, BOUND_PRECISION**-0.5, len(refit.fitted))
        draws.append(refit.climb(counts / counts.mean(), centre))
        advance()
    log_weights, coefficients = map(np.array, zip(*draws, strict=True))
    return np.exp(log_weights), coefficients @ survey.to_columns


class _Refit:
    """A point holds each class's free coefficients, and then the centred logits of the class sizes.

    A step is measured from the fit, in standard errors. In those units the top is round, and a few steps reach it.
    """

    def __init__(self, survey: Survey, classes: Classes) -> None:
        self.answers = Answers.of(survey, survey.contrasts)
        self.basis, self.logit_basis = survey.centred_basis, helmert(len(classes.weights))
        self.fitted = np.append(classes.coefficients @ self.basis, self.logit_basis @ np.log(classes.weights))
        variances, directions = principal_variances(survey, classes)
        self.metric = directions * np.sqrt(variances)

    def climb(self, counts: Floats, centre: Floats) -> tuple[Floats, Floats]:
        options = {"maxiter": _STEPS, "gtol": _TOLERANCE}
        found = minimize(self._loss, 0 * centre, (counts, centre), "L-BFGS-B", jac=True, options=options)
        return self._unpack(self.fitted + self.metric @ found.x)

    def _loss(self, step: Floats, counts: Floats, centre: Floats) -> tuple[float, Floats]:
        point = self.fitted + self.metric @ step
        found = mixture_likelihood(self.answers, counts, *self._unpack(point))
        slope = np.append(found.by_coefficient @ self.basis, self.logit_basis @ found.by_logit)
        pull = BOUND_PRECISION * (point - centre)
        return float(pull @ (point - centre)) / 2 - found.value, (pull - slope) @ self.metric

    def _unpack(self, point: Floats) -> tuple[Floats, Floats]:
        free, logits = np.split(point, [len(point) - len(self.logit_basis)])
        return log_softmax(logits @ self.logit_basis), free.reshape(-1, self.basis.shape[1]) @ self.basis.T
