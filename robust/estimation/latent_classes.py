"""The latent-class logit, by bounded maximum likelihood from several starts."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, brentq, minimize
from scipy.special import log_softmax

from nominal.arrays import Floats
from robust.estimation.likelihood import Answers, log_likelihoods
from robust.estimation.survey import Survey

BOUND = 10.0
"""No zero-centred partworth lies further from 0."""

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


def criteria(survey: Survey, classes: Classes) -> dict[str, float]:
    """As the paper counts: every class has its weight and its free partworths, and the sample size is the tasks."""
    parameters = len(classes.weights) * (1 + survey.centred_basis.shape[1])
    deviance = -2 * classes.log_likelihood
    return {
        "classes": len(classes.weights),
        "parameters": parameters,
        "log_likelihood": classes.log_likelihood,
        "aic": deviance + 2 * parameters,
        "bic": deviance + math.log(survey.tasks) * parameters,
        "caic": deviance + (math.log(survey.tasks) + 1) * parameters,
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
        log_likelihood, memberships, gradients = self._evaluate(log_weights, coefficients)
        sums = coefficients @ self.summing
        slope = np.empty(self.shape)
        slope[:, 0] = memberships.shape[1] * np.exp(log_weights) - memberships.sum(axis=1)
        slope[:, 1:] = sums @ self.summing.T - [own @ each for own, each in zip(memberships, gradients, strict=True)]
        return float((sums**2).sum() / 2 - log_likelihood), slope.ravel()

    def classes(self, point: Floats) -> Classes:
        """The point with its coefficients exactly centred, and the likelihood of just those."""
        log_weights, coefficients = self._unpack(point)
        order = np.argsort(-log_weights)
        log_weights, coefficients = log_weights[order], coefficients[order]
        for row in coefficients:
            for span in self.survey.level_spans:
                row[span] = _centre_within_bound(row[span])
        log_likelihood, memberships, _ = self._evaluate(log_weights, coefficients)
        return Classes(np.exp(log_weights), coefficients, memberships.T, log_likelihood)

    def _unpack(self, point: Floats) -> tuple[Floats, Floats]:
        table = point.reshape(self.shape)
        return log_softmax(table[:, 0]), table[:, 1:]

    def _evaluate(self, log_weights: Floats, coefficients: Floats) -> tuple[float, Floats, tuple[Floats, ...]]:
        values, gradients = zip(*(log_likelihoods(self.answers, row) for row in coefficients), strict=True)
        joint = np.array(values) + log_weights[:, None]
        peaks = joint.max(axis=0)
        memberships = np.exp(joint - peaks)
        totals = memberships.sum(axis=0)
        return float((peaks + np.log(totals)).sum()), memberships / totals, gradients


def _centre_within_bound(partworths: Floats) -> Floats:
    """The nearest partworths that sum to 0 and keep the bound."""

    def shifted(shift: float) -> Floats:
        return np.clip(partworths - shift, -BOUND, BOUND)

    return shifted(brentq(lambda shift: shifted(shift).sum(), -2 * BOUND, 2 * BOUND))
