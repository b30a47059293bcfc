"""The latent-class logit, by bounded maximum likelihood from several starts."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, brentq, minimize
from scipy.special import log_softmax

from nominal.arrays import Flags, Floats
from robust.estimation.likelihood import Answers, log_likelihoods
from robust.estimation.survey import Survey

BOUND = 10.0
"""No coefficient lies further from 0. Those of levels are zero-centred partworths."""

BOUND_PRECISION = 3 / BOUND**2
"""All that is known of a coefficient without any answers is the bound: this is 1 / variance of a uniform within it."""

_FINALISTS = 2
_TRIAL_STEPS = 50
_FINAL_STEPS = 1000
_START_SPREAD = 0.3


@dataclass(frozen=True, eq=False)
class Classes:
    """Fitted classes, the largest first. `memberships` is each respondent's probability of being in each."""

    weights: Floats
    coefficients: Floats
    memberships: Floats
    log_likelihood: float


class Likelihood(NamedTuple):
    """A mixture's log-likelihood, its derivatives, and the respondents' probabilities. Arrays have a row per class."""

    value: float
    by_logit: Floats
    by_coefficient: Floats
    memberships: Floats


def mixture_likelihood(answers: Answers, counts: Floats, log_weights: Floats, coefficients: Floats) -> Likelihood:
    """`counts` says how much each respondent counts, and `log_weights` how large each class is."""
    values, gradients = zip(*(log_likelihoods(answers, row) for row in coefficients), strict=True)
    joint = np.array(values) + log_weights[:, None]
    peaks = joint.max(axis=0)
    memberships = np.exp(joint - peaks)
    totals = memberships.sum(axis=0)
    memberships /= totals
    members = memberships * counts
    by_logit = members.sum(axis=1) - counts.sum() * np.exp(log_weights)
    by_coefficient = np.array([own @ each for own, each in zip(members, gradients, strict=True)])
    return Likelihood(float((counts * (peaks + np.log(totals))).sum()), by_logit, by_coefficient, memberships)


def fit_classes(survey: Survey, count: int, starts: int, seed: int, advance: Callable[[], None]) -> Classes:
    """Climb a little from every start, and to the top from the best few. `advance` is called `climbs` times."""
    mixture = _Mixture(survey, count)
    random = np.random.default_rng([seed, count])
    trials = []
    for _ in range(starts if count > 1 else 1):
        trials.append(mixture.climb(mixture.random_start(random), _TRIAL_STEPS))
        advance()
    finals = []
    for point in sorted(trials, key=lambda point: mixture.loss(point)[0])[:_FINALISTS]:
        finals.append(mixture.classes(mixture.climb(point, _FINAL_STEPS)))
        advance()
    return max(finals, key=lambda classes: classes.log_likelihood)


def climbs(count: int, starts: int) -> int:
    """One class has a concave likelihood, and so needs one start."""
    return starts + min(starts, _FINALISTS) if count > 1 else 2


def at_bound(values: Floats) -> Flags:
    return np.abs(values) > BOUND - 0.01


def criteria(survey: Survey, classes: Classes) -> dict[str, float]:
    """As the paper counts: every class has its weight and its free partworths, and the sample size is the tasks."""
    parameters = len(classes.weights) * (1 + survey.centred_basis.shape[1])
    deviance = -2 * classes.log_likelihood
    log_tasks = math.log(survey.weights @ np.diff(survey.respondent_starts))
    return {
        "classes": len(classes.weights),
        "parameters": parameters,
        "log_likelihood": classes.log_likelihood,
        "aic": deviance + 2 * parameters,
        "bic": deviance + log_tasks * parameters,
        "caic": deviance + (log_tasks + 1) * parameters,
    }


class _Mixture:
    """A point holds, for each class, the logit of its weight and then a coefficient for every feature.

    No level is left out as a reference, so that the bound treats all alike. A penalty on each attribute's sum, which
    the likelihood cannot see, keeps the coefficients centred.
    """

    def __init__(self, survey: Survey, count: int) -> None:
        self.survey = survey
        self.answers = Answers.of(survey, survey.contrasts)
        self.shape = count, 1 + survey.contrasts.shape[1]
        self.summing = np.zeros((self.shape[1] - 1, len(survey.level_spans)))
        for place, span in enumerate(survey.level_spans):
            self.summing[span, place] = 1.0

    def random_start(self, random: np.random.Generator) -> Floats:
        basis = self.survey.centred_basis
        coefficients = random.normal(0, _START_SPREAD, (self.shape[0], basis.shape[1])) @ basis.T
        return np.column_stack([np.zeros(self.shape[0]), coefficients]).ravel()

    def climb(self, point: Floats, steps: int) -> Floats:
        options = {"maxiter": steps, "ftol": 1e-10, "maxcor": 20}
        bounds = Bounds(-BOUND, BOUND)
        return minimize(self.loss, point, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x

    def loss(self, point: Floats) -> tuple[float, Floats]:
        """The penalised negative log-likelihood and its gradient."""
        log_weights, coefficients = self._unpack(point)
        found = mixture_likelihood(self.answers, self.survey.weights, log_weights, coefficients)
        sums = coefficients @ self.summing
        slope = np.column_stack([-found.by_logit, sums @ self.summing.T - found.by_coefficient])
        return float((sums**2).sum() / 2 - found.value), slope.ravel()

    def classes(self, point: Floats) -> Classes:
        """The point with its coefficients exactly centred, and the likelihood of just those."""
        log_weights, coefficients = self._unpack(point)
        order = np.argsort(-log_weights)
        log_weights, coefficients = log_weights[order], coefficients[order]
        for row in coefficients:
            for span in self.survey.level_spans:
                row[span] = _centre_within_bound(row[span])
        found = mixture_likelihood(self.answers, self.survey.weights, log_weights, coefficients)
        return Classes(np.exp(log_weights), coefficients, found.memberships.T, found.value)

    def _unpack(self, point: Floats) -> tuple[Floats, Floats]:
        table = point.reshape(self.shape)
        return log_softmax(table[:, 0]), table[:, 1:]


def _centre_within_bound(partworths: Floats) -> Floats:
    """The nearest partworths that sum to 0 and keep the bound."""

    def shifted(shift: float) -> Floats:
        return np.clip(partworths - shift, -BOUND, BOUND)

    return shifted(brentq(lambda shift: shifted(shift).sum(), -2 * BOUND, 2 * BOUND))
