"""Respondent weights in both models."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from robust.estimation import estimates
from tests.robust.estimation.contrasts import as_survey
from tests.robust.estimation.surveys import SEGMENTS, answers, two_segments


def classes(survey, count, kept=0):
    return estimates.latent_classes(survey, [count], "bic", 3, 0, lambda: None, kept)


def bayes(survey, draws):
    return estimates.hierarchical_bayes(survey, draws, draws // 2, 0, lambda: None)


def test_a_weight_of_three_gives_the_classes_of_three_copies():
    table = two_segments(90, tasks=8, none=True)
    heavy = table[table.respondent % 5 == 0]
    copies = pd.concat([table, *(heavy.assign(respondent=heavy.respondent + 100 * copy) for copy in (1, 2))])
    weighted = classes(as_survey(table, np.where(np.arange(1, 91) % 5 == 0, 3.0, 1.0)), 2)
    copied = classes(as_survey(copies), 2)
    assert weighted.partworths == pytest.approx(copied.partworths, abs=2e-3)
    assert weighted.weights == pytest.approx(copied.weights, abs=1e-3)
    log_likelihood = copied.figures["log_likelihood"] * 90 / 126
    assert weighted.figures["log_likelihood"] == pytest.approx(log_likelihood)
    assert weighted.figures["bic"] == pytest.approx(-2 * log_likelihood + 14 * np.log(90 * 8))


def test_respondents_who_count_for_nothing_add_no_precision():
    table = two_segments(160, tasks=8, none=True)
    weighted = classes(as_survey(table, np.where(np.arange(160) < 80, 1.0, 1e-9)), 2)
    half = classes(as_survey(table[table.respondent <= 80]), 2)
    assert weighted.deviations == pytest.approx(half.deviations, rel=0.01)


def test_standard_errors_and_draws_match_the_scatter_over_repeated_surveys():
    weights, truth = np.where(np.arange(120) % 6 == 0, 8.0, 1.0), SEGMENTS.iloc[[0] * 120]
    surveys = [as_survey(answers(truth, tasks=5, none=True, seed=seed), weights) for seed in range(60)]
    scatter = np.std([classes(survey, 1).partworths for survey in surveys], axis=0, ddof=1)
    found = classes(surveys[0], 1, kept=100)
    assert (found.deviations / scatter).mean() == pytest.approx(1, abs=0.1)
    assert (found.draws.values.std(axis=0) / scatter).mean() == pytest.approx(1, abs=0.2)


def test_hierarchical_bayes_finds_the_population_that_the_weights_describe():
    """The sample has the segments at 60 to 40, and the weights at 20 to 80."""
    survey = as_survey(two_segments(300, tasks=8, none=True), np.where(np.arange(300) % 5 >= 3, 6.0, 1.0))
    found, truth = bayes(survey, 500), np.array([0.2, 0.8]) @ SEGMENTS.to_numpy()
    assert list(found.figures["population_mean"].values()) == pytest.approx(truth, abs=0.25)
    assert found.weights == pytest.approx(survey.weights)
    assert np.average(found.partworths, axis=0, weights=found.weights) == pytest.approx(truth, abs=0.25)


def test_equal_weights_change_nothing():
    survey = as_survey(two_segments(40, tasks=5, none=True))
    equal = replace(survey, stated_weights=np.full(40, 4.0))
    assert bayes(survey, 30).weights is None
    assert (bayes(survey, 30).partworths == bayes(equal, 30).partworths).all()
    assert (classes(survey, 2).deviations == classes(equal, 2).deviations).all()
