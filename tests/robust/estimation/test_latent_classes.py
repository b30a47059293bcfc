import math

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import block_diag, null_space

import robust
from tests.robust.estimation.surveys import (
    COLUMNS,
    LEVELS,
    SEGMENTS,
    answers,
    levels_of,
    mixture_log_likelihood,
    two_segments,
)


@pytest.fixture(scope="module")
def survey():
    return two_segments(500, tasks=10, none=True)


@pytest.fixture(scope="module")
def fitted(survey):
    return robust.fit(survey, "lc", "1-3", starts=4, keep_draws=0)


def test_known_classes_are_recovered_within_their_standard_errors(fitted):
    errors = levels_of(fitted.deviations)
    assert fitted.partworths.weight.tolist() == pytest.approx([0.6, 0.4], abs=0.02)
    assert (abs(levels_of(fitted.partworths) - SEGMENTS) < 3.5 * errors).all(axis=None)
    assert errors.max(axis=None) < 0.1
    assert "not_identified" not in fitted.deviations


def test_the_figures_follow_from_the_written_partworths(survey, fitted):
    expected = mixture_log_likelihood(survey)(fitted.partworths.weight, levels_of(fitted.partworths).to_numpy())
    parameters, record = 2 + 2 * 6, fitted.to_dict()
    assert record["log_likelihood"] == pytest.approx(expected, abs=1e-4)
    assert record["aic"] == pytest.approx(-2 * expected + 2 * parameters)
    assert record["bic"] == pytest.approx(-2 * expected + math.log(5000) * parameters)
    assert record["caic"] == pytest.approx(record["bic"] + parameters)
    assert [row["classes"] for row in record["comparison"]] == [1, 2, 3]
    assert record["bic"] == min(row["bic"] for row in record["comparison"])


def test_standard_errors_match_a_numerical_hessian():
    survey = two_segments(60, tasks=8, none=True)
    fitted = robust.fit(survey, classes=2, starts=2, keep_draws=0)
    shares, centre = fitted.partworths.weight.to_numpy(), levels_of(fitted.partworths).to_numpy()
    log_likelihood = mixture_log_likelihood(survey)
    basis = block_diag(*(null_space(np.ones((1, len(levels)))) for levels in LEVELS.values()), 1)

    def height(step):
        weights = shares * np.exp([step[-1], 0])
        return log_likelihood(weights / weights.sum(), centre + step[:-1].reshape(2, -1) @ basis.T)

    steps = 1e-3 * np.eye(13)
    information = np.zeros((13, 13))
    for i, j in zip(*np.triu_indices(13), strict=True):
        along, across = steps[i] + steps[j], steps[i] - steps[j]
        information[i, j] = information[j, i] = (
            height(across) + height(-across) - height(along) - height(-along)
        ) / 4e-6
    both = block_diag(basis, basis)
    expected = np.sqrt(np.diag(both @ np.linalg.inv(information)[:-1, :-1] @ both.T))
    assert levels_of(fitted.deviations).to_numpy().ravel() == pytest.approx(expected, rel=0.005)


def test_a_slope_is_recovered_whatever_its_units(survey):
    dollars = robust.fit(survey, classes=2, starts=2, keep_draws=0, numeric="price")
    cents = robust.fit(
        survey.assign(Price=survey.Price.replace(r"0$", "000", regex=True)),
        classes=2,
        starts=2,
        keep_draws=0,
        numeric="Price",
    )
    slopes = (dollars.partworths["Price: 40"] - dollars.partworths["Price: 10"]) / 30
    assert slopes.tolist() == pytest.approx([-0.03, -0.12], abs=0.01)
    assert dollars.partworths.none.tolist() == pytest.approx([0.5, -0.5], abs=0.2)
    assert dollars.to_dict()["parameters"] == 2 + 2 * 5
    assert levels_of(cents.partworths).to_numpy() == pytest.approx(levels_of(dollars.partworths).to_numpy(), abs=1e-4)


def test_a_level_that_always_wins_is_bounded_centred_and_flagged():
    truth = SEGMENTS[COLUMNS].iloc[[0] * 100].assign(**{"Brand: Alto": 60.0, "Brand: Coda": -60.0})
    fitted = robust.fit(answers(truth, tasks=10), classes=1, keep_draws=0)
    brands = fitted.partworths.filter(like="Brand").to_numpy()
    assert 9.9 < abs(brands).max() <= 10
    assert brands.sum() == pytest.approx(0, abs=1e-6)
    assert fitted.to_dict()["not_identified"] == {"class 1": COLUMNS[:3]}
    assert fitted.deviations.not_identified[0] == "Brand: Alto | Brand: Brio | Brand: Coda"
    assert 1 < fitted.deviations["Brand: Alto"][0] < 10 / math.sqrt(3)
    assert fitted.deviations["Price: 10"][0] < 0.2


@pytest.mark.parametrize("options", [{"classes": 1}, {"model": "hb", "draws": 40}])
def test_attributes_that_always_go_together_are_flagged(options):
    survey = two_segments(100, tasks=8)
    fitted = robust.fit(survey.assign(Twin=survey.Extra), **options)
    flagged = {tuple(columns) for columns in fitted.to_dict()["not_identified"].values()}
    assert flagged == {("Extra: Case", "Extra: None", "Twin: Case", "Twin: None")}
    assert "cannot tell apart all the effects of 'Extra', 'Twin'" in fitted.notes[0]
    assert np.isfinite(levels_of(fitted.deviations)).all(axis=None)


def test_the_same_seed_gives_the_same_classes():
    survey = two_segments(40, tasks=5)
    first, again, other = (
        robust.fit(survey, classes=4, starts=1, keep_draws=0, seed=seed).partworths for seed in (1, 1, 2)
    )
    pd.testing.assert_frame_equal(first, again, check_exact=True)
    assert not first.equals(other)
