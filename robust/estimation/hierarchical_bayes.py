"""Hierarchical Bayes: a Gibbs sampler for a logit whose coefficients are normal across respondents.

    coefficients ~ N(mean, covariance),  mean ~ N(0, 100 covariance),  covariance ~ IW(n + 3, (n + 3) I)

These are the paper's priors. Like the paper's, the n coefficients are differences from each attribute's first level.

Respondent weights say how much each respondent counts towards the mean and the covariance. They leave the likelihood
of a respondent's own coefficients alone: a weight of 2 makes nobody's answers more telling about themselves.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nominal.arrays import Floats
from robust.estimation.likelihood import Answers, log_likelihoods
from robust.estimation.survey import Survey

_MEAN_PRECISION = 0.01
_EXTRA_DEGREES = 3
_LEAPS = 2
_POPULATION_LEAPS = 8
_POPULATION_EVERY = 4
_TARGET_ACCEPTANCE = 0.7
_TRACE_LENGTH = 5000


@dataclass(frozen=True, eq=False)
class Posterior:
    """Zero-centred partworths by respondent, and traces by draw of the population and the likelihood."""

    partworths: Floats
    deviations: Floats
    kept_draws: Floats
    mean_trace: Floats
    spread_trace: Floats
    log_likelihood_trace: Floats
    acceptance: float


def sample_posterior(
    survey: Survey, draws: int, burn_in: int, seed: int, advance: Callable[[], None], kept: int = 0
) -> Posterior:
    """`draws` counts the burn-in, during which the steps are tuned. `advance` is called after each draw.

    Of the draws after the burn-in, up to `kept` are returned, evenly spaced.
    """
    free = np.delete(np.arange(survey.contrasts.shape[1]), [span.start for span in survey.level_spans])
    to_columns = survey.to_columns[free]
    chain = _Chain(Answers.of(survey, survey.contrasts[:, free]), survey.weights, len(free), seed)
    for draw in range(burn_in):
        chain.step(draw, tuning=True)
        advance()

    used = draws - burn_in
    sums, squares = np.zeros((2, len(survey.respondents), to_columns.shape[1]))
    kept_draws = np.empty((min(kept, used), *sums.shape))
    traces, acceptance = [], 0.0
    for draw in range(used):
        acceptance += chain.step(draw, tuning=False) / used
        partworths = chain.coefficients @ to_columns
        sums += partworths
        squares += partworths**2
        if kept:
            # Each place ends up with the last draw of its stretch of the chain.
            kept_draws[draw * len(kept_draws) // used] = partworths
        if draw % math.ceil(used / _TRACE_LENGTH) == 0:
            spreads = np.linalg.norm(chain.root.T @ to_columns, axis=0)
            traces.append((chain.mean @ to_columns, spreads, chain.pooled(chain.values)))
        advance()
    deviations = np.sqrt(np.maximum(squares / used - (sums / used) ** 2, 0.0))
    mean_trace, spread_trace, log_likelihood_trace = (np.array(trace) for trace in zip(*traces, strict=True))
    return Posterior(sums / used, deviations, kept_draws, mean_trace, spread_trace, log_likelihood_trace, acceptance)


class _Chain:
    """The covariance is `root @ root.T`. `values` and `gradients` are the log-likelihood's at `coefficients`.

    `angles` are the respondents' step sizes; `stride` and `metric` are the size and shape of the population's.
    """

    def __init__(self, answers: Answers, weights: Floats, size: int, seed: int) -> None:
        self.answers, self.weights = answers, weights
        self.random = np.random.default_rng(seed)
        self.degrees = size + _EXTRA_DEGREES
        self.mean, self.root = np.zeros(size), np.eye(size)
        self.coefficients = np.zeros((len(weights), size))
        self.values, self.gradients = log_likelihoods(answers, self.coefficients)
        self.angles = np.full(len(weights), 0.2)
        self.stride, self.information = 0.1, self._scatter(self.gradients) + self.degrees * np.eye(size)
        self.metric = np.linalg.inv(np.linalg.cholesky(self.information)).T

    def step(self, draw: int, tuning: bool) -> float:
        """One draw of everything. Returns the respondents' mean probability of accepting their move."""
        rate = (draw + 10) ** -0.6
        acceptance = self._move_respondents()
        if tuning:
            # A quarter turn in all already gives a draw that owes nothing to the last.
            self.angles *= np.exp(rate * (acceptance - _TARGET_ACCEPTANCE))
            self.angles = np.minimum(self.angles, math.pi / 2 / _LEAPS)
        self._draw_population()
        if draw % _POPULATION_EVERY == 0:
            moved = self._move_population()
            if tuning:
                self.stride *= math.exp(rate * (moved - _TARGET_ACCEPTANCE))
                self._tune_metric(rate)
        return float(acceptance.mean())

    def pooled(self, values: Floats) -> float:
        return float((self.weights * values).sum())

    def _scatter(self, rows: Floats) -> Floats:
        scaled = np.sqrt(self.weights)[:, None] * rows
        return scaled.T @ scaled

    def _tune_metric(self, rate: float) -> None:
        """Scale the population's move by what the answers and the prior together say about it."""
        information = self._scatter(self.gradients) + 2 * self.degrees * np.linalg.inv(self.root @ self.root.T)
        self.information += rate * (information - self.information)
        self.metric = np.linalg.inv(np.linalg.cholesky(self.information)).T

    def _move_respondents(self) -> Floats:
        """A Hamiltonian move for each respondent, in coordinates where the population is standard normal.

        There the prior's own motion is a rotation, followed exactly, and only the likelihood needs leapfrog kicks.
        """
        angles = (self.angles * self.random.uniform(0.7, 1.3, len(self.angles)))[:, None]
        cosines, sines = np.cos(angles), np.sin(angles)
        position = self._standardised()
        momentum = self.random.standard_normal(position.shape)
        energy = _energy(position, momentum) - self.values
        momentum += angles / 2 * (self.gradients @ self.root)
        for leap in range(1, _LEAPS + 1):
            position, momentum = cosines * position + sines * momentum, cosines * momentum - sines * position
            proposal = position @ self.root.T + self.mean
            values, gradients = log_likelihoods(self.answers, proposal)
            momentum += (angles / 2 if leap == _LEAPS else angles) * (gradients @ self.root)
        acceptance = np.exp(np.minimum(energy - _energy(position, momentum) + values, 0.0))
        stay = self.random.random(len(acceptance)) >= acceptance
        proposal[stay], values[stay], gradients[stay] = self.coefficients[stay], self.values[stay], self.gradients[stay]
        self.coefficients, self.values, self.gradients = proposal, values, gradients
        return acceptance

    def _draw_population(self) -> None:
        """The conjugate normal and inverse Wishart draw, by Bartlett's decomposition."""
        respondents, size = self.coefficients.shape
        precision = respondents + _MEAN_PRECISION
        centre = (self.weights[:, None] * self.coefficients).sum(axis=0) / precision
        scatter = self._scatter(self.coefficients) - precision * np.outer(centre, centre)
        bartlett = np.tril(self.random.standard_normal((size, size)), -1)
        np.fill_diagonal(bartlett, np.sqrt(self.random.chisquare(self.degrees + respondents - np.arange(size))))
        self.root = np.linalg.cholesky(scatter + self.degrees * np.eye(size)) @ np.linalg.inv(bartlett.T)
        self.mean = centre + self.root @ self.random.standard_normal(size) / math.sqrt(precision)

    def _move_population(self) -> float:
        """A Hamiltonian move of the mean and the root that carries every respondent along.

        Gibbs steps crawl where respondents' own answers say little, and there this move is at its best.
        """
        standard = np.column_stack([np.ones(len(self.values)), self._standardised()])
        weighted = self.weights[:, None] * standard
        population = np.column_stack([self.mean, self.root])
        stride = self.stride * self.random.uniform(0.7, 1.3)
        momentum = self.random.standard_normal(population.shape)
        prior, slope = log_prior(population)
        energy = (momentum**2).sum() / 2 - prior - self.pooled(self.values)
        momentum += stride / 2 * self.metric.T @ (slope + self.gradients.T @ weighted)
        for leap in range(1, _POPULATION_LEAPS + 1):
            population += stride * self.metric @ momentum
            proposal = standard @ population.T
            values, gradients = log_likelihoods(self.answers, proposal)
            prior, slope = log_prior(population)
            kick = stride / 2 if leap == _POPULATION_LEAPS else stride
            momentum += kick * self.metric.T @ (slope + gradients.T @ weighted)
        acceptance = math.exp(min(energy - (momentum**2).sum() / 2 + prior + self.pooled(values), 0.0))
        if self.random.random() < acceptance:
            self.coefficients, self.values, self.gradients = proposal, values, gradients
            self.mean, self.root = population[:, 0], population[:, 1:]
        return acceptance

    def _standardised(self) -> Floats:
        return (self.coefficients - self.mean) @ np.linalg.inv(self.root).T


def log_prior(population: Floats) -> tuple[float, Floats]:
    """The log density of [mean, root], with the Jacobian from root to covariance, and its gradient."""
    mean, root = population[:, 0], population[:, 1:]
    degrees = len(mean) + _EXTRA_DEGREES
    inverse = np.linalg.inv(root)
    standard_mean = inverse @ mean
    power = degrees + len(mean) + 1
    scatter = degrees * inverse @ inverse.T + _MEAN_PRECISION * np.outer(standard_mean, standard_mean)
    slope = inverse.T @ np.column_stack([-_MEAN_PRECISION * standard_mean, scatter - power * np.eye(len(mean))])
    return -power * np.linalg.slogdet(root).logabsdet - np.trace(scatter) / 2, slope


def _energy(position: Floats, momentum: Floats) -> Floats:
    return (np.einsum("ij,ij->i", position, position) + np.einsum("ij,ij->i", momentum, momentum)) / 2
