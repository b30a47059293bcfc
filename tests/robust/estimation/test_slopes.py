"""Slopes that would lie beyond the bound if values were only scaled to their range."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import log_softmax

import robust


def priced_answers(slopes, outlier, none=False, tasks=8):
    """Each respondent has one of `slopes`. Prices lie between 10 and 50, but a few are `outlier`."""
    random = np.random.default_rng(0)
    shape = len(slopes), tasks, 3 + none
    table = pd.DataFrame(np.indices(shape).reshape(3, -1).T + 1, columns=["respondent", "task", "alternative"])
    is_product = table.alternative <= 3
    table["Brand"] = np.where(is_product, random.choice(["Alto", "Brio"], len(table)), "")
    table["Price"] = np.where(is_product, random.uniform(10, 50, len(table)).round(2), np.nan)
    table.loc[[0, 100, 200], "Price"] = outlier
    utilities = (table.Brand == "Alto") + np.array(slopes)[table.respondent - 1] * (table.Price.fillna(25) - 25)
    felt = (utilities.to_numpy() + random.gumbel(size=len(table))).reshape(shape)
    return table.assign(chosen=(felt == felt.max(axis=2, keepdims=True)).ravel().astype(int))


def plain_logit(table):
    """The highest log-likelihood, the price slope there, and its standard error."""
    features = np.column_stack([table.Brand == "Alto", table.Price.fillna(0), table.Brand == ""]).astype(float)
    features = features.reshape(-1, table.alternative.max(), 3)[..., : 2 + (table.Brand == "").any()]
    chosen = table.chosen.to_numpy().reshape(features.shape[:2])

    def loss(coefficients):
        return -(chosen * log_softmax(features @ coefficients, axis=1)).sum()

    start = np.array([1, -0.1, -2.5])[: features.shape[2]]
    top = minimize(loss, start, method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-9})
    shares = np.exp(log_softmax(features @ top.x, axis=1))[..., None]
    centred = features - (shares * features).sum(axis=1, keepdims=True)
    information = np.einsum("tai,taj->ij", shares * centred, centred)
    return -top.fun, top.x[1], np.linalg.inv(information)[1, 1] ** 0.5


def per_unit(table):
    """What the last price column holds for each unit by which its price exceeds the columns' mean."""
    own = table.filter(like="Price: ")
    prices = np.array([float(column.removeprefix("Price: ")) for column in own])
    return own.to_numpy()[:, -1] / (prices[-1] - prices.mean())


@pytest.mark.parametrize("none", [False, True])
@pytest.mark.parametrize(("slope", "outlier"), [(-0.1, 50), (-0.8, 50), (-0.1, 230), (-0.1, 5000), (-0.1, 1e6)])
def test_one_class_is_the_unbounded_logit(slope, outlier, none):
    table = priced_answers([slope] * 150, outlier, none)
    fitted = robust.fit(table, classes=1, keep_draws=0, numeric="Price")
    log_likelihood, expected, error = plain_logit(table)
    assert fitted.log_likelihood == pytest.approx(log_likelihood, abs=0.01)
    assert per_unit(fitted.partworths) == pytest.approx([expected], rel=0.002)
    assert per_unit(fitted.deviations) == pytest.approx([error], rel=0.02)
    assert not fitted.to_dict()["not_identified"]


def test_none_keeps_its_place_beside_a_rescaled_slope():
    table = priced_answers([-0.1] * 150, 5000, none=True)
    (row,) = robust.fit(table, classes=1, keep_draws=0, numeric="Price").partworths.to_dict("records")
    at_25 = np.interp(25, *zip(*((float(key[7:]), row[key]) for key in row if "Price" in key), strict=True))
    assert row["Brand: Brio"] + at_25 - row["none"] == pytest.approx(0, abs=0.2)


def test_one_class_gets_room_that_the_pooled_slope_does_not_need():
    fitted = robust.fit(
        priced_answers([-0.02, -0.02, -0.3] * 100, 200), classes=2, starts=2, keep_draws=0, numeric="Price"
    )
    assert per_unit(fitted.partworths) == pytest.approx([-0.02, -0.3], rel=0.2)
    assert not fitted.to_dict()["not_identified"]


def test_a_slope_that_decides_every_choice_stays_on_the_bound():
    table = priced_answers([-1e6] * 30, 50).assign(Price=lambda table: (table.Price / 20).round())
    fitted = robust.fit(table, classes=1, keep_draws=0, numeric="Price")
    assert fitted.partworths.filter(like="Price").abs().max(axis=None) == pytest.approx(10, abs=0.01)
    assert "Price: 2" in fitted.to_dict()["not_identified"]["class 1"]


def test_hierarchical_bayes_finds_slopes_and_their_spread_despite_outliers():
    truth = np.random.default_rng(1).normal(-0.15, 0.04, 200)
    fitted = robust.fit(priced_answers(truth, 1e5, none=True), "hb", draws=400, numeric="Price")
    found = per_unit(fitted.partworths)
    assert found.mean() == pytest.approx(-0.15, abs=0.025)
    assert np.corrcoef(found, truth)[0, 1] > 0.35


def test_each_brands_own_slope_is_found_despite_outliers():
    """Prices of 5,000 and of 400 are equally never chosen, so the two tables have the same likelihood."""
    random, table = np.random.default_rng(2), priced_answers([0.0] * 150, 400)
    felt = np.where(table.Brand == "Alto", -0.06, -0.2) * (table.Price - 30) + random.gumbel(size=len(table))
    table["chosen"] = (felt == felt.groupby(table.index // 3).transform("max")).astype(int)
    options = {"classes": 1, "numeric": "Price", "interaction": "Brand,Price", "keep_draws": 0}
    near, far = (robust.fit(table.replace({"Price": {400: outlier}}), **options) for outlier in (400, 5000))
    (row,) = far.partworths.to_dict("records")
    common, extra = (row[f"{brand}Price: 5000"] / (5000 - table.Price.min()) * 2 for brand in ("", "Brand: Alto x "))
    assert (common + extra, common - extra) == pytest.approx((-0.06, -0.2), rel=0.2)
    assert far.log_likelihood == pytest.approx(near.log_likelihood, abs=0.01)
    assert not far.to_dict()["not_identified"]


def test_a_separated_level_beside_a_rescaled_slope_is_still_flagged():
    table = priced_answers([-0.1] * 100, 5000, none=True)
    table.loc[(table.chosen == 0) & (table.Brand != "") & (table.index % 7 == 3), "Brand"] = "Coda"
    fitted = robust.fit(table, classes=1, numeric="Price", keep_draws=0)
    assert per_unit(fitted.partworths) == pytest.approx([-0.1], rel=0.15)
    assert "Brand: Coda" in fitted.to_dict()["not_identified"]["class 1"]
    assert fitted.partworths.filter(like="Brand").abs().max(axis=None) < 11
