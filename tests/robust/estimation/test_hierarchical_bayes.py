import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.sparse import csr_array
from scipy.stats import invwishart, multivariate_normal

import robust
from robust.estimation.convergence import effective_draws, split_r_hat
from robust.estimation.hierarchical_bayes import log_prior, sample_posterior
from robust.estimation.likelihood import Answers, log_likelihoods
from robust.estimation.survey import Attribute, Survey
from tests.robust.estimation.surveys import LEVELS, SEGMENTS, answers, levels_of, two_segments


def test_known_partworths_are_recovered_and_their_deviations_are_honest():
    truth = SEGMENTS.iloc[[0] * 250].reset_index(drop=True) + np.random.default_rng(0).normal(size=(250, 9))
    for name in LEVELS:
        own = truth.filter(like=name)
        truth[own.columns] = own.sub(own.mean(axis=1), axis=0)
    fitted = robust.fit(answers(truth, tasks=15, none=True), "hb", draws=1000)
    found, record = levels_of(fitted.partworths), fitted.to_dict()
    assert fitted.partworths.id.tolist() == [str(number) for number in range(1, 251)]
    assert list(record["population_mean"].values()) == pytest.approx(truth.mean().tolist(), abs=0.2)
    assert list(record["population_spread"].values()) == pytest.approx(truth.std().tolist(), abs=0.2)
    assert np.corrcoef((found - found.mean()).stack(), (truth - truth.mean()).stack())[0, 1] > 0.75
    assert 0.92 < (abs(found - truth) < 1.96 * levels_of(fitted.deviations)).mean(axis=None) < 0.98
    assert found.filter(like="Brand").sum(axis=1).abs().max() < 1e-6
    assert record["converged"]


def test_the_sampler_agrees_with_weighted_draws_from_the_prior():
    """With three respondents the prior matters, so a wrong prior or a wrong move shows."""
    random = np.random.default_rng(0)
    base = np.array([[1, 0], [-1, 0], [0, 1], [0, -1], [1, -1]])
    pairs = np.array([[*base, *extra] for extra in ([[-1, 0], [-1, 0]], [[0, 1], [-1, 1]], [[-1, -1], [0, -1]])])
    count, degrees = 60_000, 2 + 3
    roots = np.linalg.cholesky(invwishart(degrees, degrees * np.eye(2)).rvs(count, random_state=random))
    # The mean is drawn from a narrower normal than its prior's, and weighted back.
    standard_means = random.normal(size=(count, 1, 2))
    coefficients = np.einsum("nij,nrj->nri", roots, standard_means + random.normal(size=(count, 3, 2)))
    logs = -np.logaddexp(0, np.einsum("rtj,nrj->nrt", pairs, coefficients)).sum(axis=(1, 2))
    weights = np.exp(logs + (1 - 1 / 100) / 2 * (standard_means**2).sum(axis=(1, 2)))
    means = np.average(coefficients, axis=0, weights=weights)
    deviations = np.sqrt(np.average((coefficients - means) ** 2, axis=0, weights=weights))
    spreads = np.average(np.linalg.norm(roots, axis=2), axis=0, weights=weights)

    slopes = [Attribute.numeric(name, [-1, 1]) for name in "xy"]
    survey = Survey.from_tasks(slopes, csr_array(pairs.reshape(-1, 2) * 1.0), [1] * 21, np.repeat(list("abc"), 7))
    posterior = sample_posterior(survey, draws=8000, burn_in=500, seed=0, advance=lambda: None)
    assert posterior.partworths[:, 1::2] == pytest.approx(means, abs=0.08)
    assert posterior.deviations[:, 1::2] == pytest.approx(deviations, abs=0.06)
    assert posterior.spread_trace.mean(axis=0)[1::2] == pytest.approx(spreads, rel=0.04)


def test_the_populations_move_follows_the_papers_prior():
    def expected(population):
        mean, root = population[:, 0], population[:, 1:]
        covariance, jacobian = root @ root.T, np.log(abs(np.linalg.det(root)))
        of_mean = multivariate_normal(cov=100 * covariance).logpdf(mean)
        return of_mean + invwishart(3 + 3, (3 + 3) * np.eye(3)).logpdf(covariance) + jacobian

    here, there = np.random.default_rng(0).normal(size=(2, 3, 4)) + 3 * np.eye(3, 4, 1)
    value, slope = log_prior(here)
    assert value - log_prior(there)[0] == pytest.approx(expected(here) - expected(there))
    assert (slope * there).sum() == pytest.approx((expected(here + 1e-6 * there) - expected(here)) / 1e-6, rel=1e-4)


def test_the_seed_decides_the_draws_and_a_short_chain_is_called_unsettled():
    survey = two_segments(60, tasks=5)
    first, again, other = (robust.fit(survey, "hb", draws=30, seed=seed) for seed in (1, 1, 2))
    pd.testing.assert_frame_equal(first.partworths, again.partworths, check_exact=True)
    assert not first.partworths.equals(other.partworths)
    assert not first.to_dict()["converged"]
    assert "Give more --draws" in str(first)


def test_diagnostics_know_a_sticky_and_a_drifting_chain():
    noise = np.random.default_rng(0).normal(size=40_000)
    trace = np.column_stack([noise, lfilter([1], [1, -0.9], noise), noise + np.linspace(0, 3, len(noise))])
    assert effective_draws(trace)[:2] == pytest.approx([40_000, 40_000 * 0.1 / 1.9], rel=0.15)
    assert (split_r_hat(trace) > 1.1).tolist() == [False, False, True]


def test_the_likelihood_does_not_overflow():
    contrasts = csr_array([[1.0], [0.5], [-1.0], *[[0.15]] * 10])
    survey = Survey.from_tasks([Attribute.numeric("x", [-1, 1])], contrasts, [2, *[1] * 11], ["a"] * 12)
    values, gradients = log_likelihoods(Answers.of(survey, survey.contrasts), np.array([1000.0]))
    assert (values[0], gradients[0, 0]) == pytest.approx((-1000 - 10 * 150, -1 - 10 * 0.15))
