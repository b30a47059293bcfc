"""The draws that both models keep."""

import numpy as np
import pytest

from robust.estimation import estimates
from tests.robust.estimation.contrasts import as_survey
from tests.robust.estimation.surveys import COLUMNS, SEGMENTS, answers, two_segments


def classes(table, count, kept, seed=0):
    return estimates.latent_classes(as_survey(table), [count], "bic", 2, seed, lambda: None, kept)


def bayes(table, draws, burn_in, kept):
    return estimates.hierarchical_bayes(as_survey(table), draws, burn_in, 0, lambda: None, kept)


def test_hierarchical_bayes_keeps_evenly_spaced_draws_after_the_burn_in():
    table = two_segments(30, tasks=5, none=True)
    every, thinned, without = (bayes(table, 60, 20, kept) for kept in (200, 8, 0))
    assert every.draws.shape == (40, 30, 9)
    assert (every.draws.columns, every.draws.ids, every.draws.weights) == (tuple(SEGMENTS), every.types, None)
    assert every.draws.values.mean(axis=0) == pytest.approx(every.partworths)
    assert every.draws.values.std(axis=0) == pytest.approx(every.deviations)
    assert (thinned.draws.values == every.draws.values[4::5]).all()
    assert without.draws is None
    assert (without.partworths == every.partworths).all()


def test_class_draws_scatter_around_the_fit_by_its_standard_errors():
    found = classes(two_segments(300, tasks=10, none=True), 2, kept=150)
    values, sizes = found.draws.values, found.draws.weights
    assert found.draws.ids == ("class 1", "class 2")
    assert (abs(values.mean(axis=0) - found.partworths) < 0.4 * found.deviations).all()
    assert values.std(axis=0) == pytest.approx(found.deviations, rel=0.3)
    assert values[..., :3].sum(axis=2) == pytest.approx(0, abs=1e-9)
    assert sizes.sum(axis=1) == pytest.approx(1)
    assert sizes[:, 0].mean() == pytest.approx(0.6, abs=0.02)
    assert sizes[:, 0].std() == pytest.approx(np.sqrt(0.6 * 0.4 / 300), rel=0.25)


def test_classes_of_one_size_keep_their_places():
    found = classes(answers(SEGMENTS.iloc[np.arange(100) % 2], tasks=10, none=True), 2, kept=50)
    assert 0.2 < (found.draws.weights[:, 0] > 0.5).mean() < 0.8
    assert (np.sign(found.draws.values[..., 0]) == np.sign(found.partworths[:, 0])).all()


def test_what_the_answers_leave_open_varies_widely_but_keeps_the_choices():
    truth = SEGMENTS.iloc[[0] * 100].assign(**{"Brand: Coda": -60.0})
    values = classes(answers(truth, tasks=10, none=True), 1, kept=100).draws.values[:, 0]
    alto, brio, coda = values[:, :3].T
    assert coda.std() > 0.7
    assert (coda < brio - 3).all()
    assert (alto - brio).std() < 0.2
    assert abs(values[:, : len(COLUMNS)]).max() < 25


def test_the_seed_decides_the_class_draws_and_they_leave_the_fit_alone():
    table = two_segments(40, tasks=5, none=True)
    first, again, other, without = (classes(table, 2, kept, seed) for kept, seed in [(3, 1), (3, 1), (3, 2), (0, 1)])
    assert (first.draws.values == again.draws.values).all()
    assert abs(first.draws.values - other.draws.values).max() > 0.05
    assert without.draws is None
    assert (first.partworths == without.partworths).all()
