import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

import robust
from robust.records.draws import Draws
from tests.commercial import Commercial


def with_falling_prices(case):
    columns = [f"Price: {level}" for level in case.levels["Price"]]
    case.table[columns] = -np.cumsum(case.table[columns].abs().to_numpy() + 3, axis=1) + 6
    return case


def break_even(case, design, attribute, level):
    """The rise in the price shown, or None beyond the tested range."""
    sign = "%" * (case.pricing == "conditional")
    low, _, high = (float(text.rstrip("%")) for text in case.levels["Price"])

    def priced(number):
        return design | {attribute: level, "Price": f"{number}{sign}"}

    def excess(number):
        return (case.outcomes([priced(number)])[1] - case.outcomes([design])[1]) @ case.weights

    if excess(low) * excess(high) > 0:
        return None
    number = brentq(excess, low, high, xtol=1e-12)
    return case.price(priced(number)) - case.price(design) if case.pricing else number - float(design["Price"])


@pytest.mark.parametrize("features", [(), ("interaction",), ("conditional",), ("summed",)], ids=str)
@settings(max_examples=8)
@given(seed=st.integers(0, 10**6))
def test_willingness_to_pay_matches_root_finding(features, seed):
    case = with_falling_prices(Commercial(seed, features, existing=seed % 2))
    design = case.all_products()[seed % len(case.all_products())]
    found = robust.evaluate(case.study, design, wtp="price").scores[0].willingness_to_pay
    assert len(found) == 5
    for entry in found:
        expected = break_even(case, design, entry.attribute, entry.level)
        assert entry.amount == (None if expected is None else pytest.approx(expected, abs=1e-6))
        assert ("tested range" in entry.note) == (expected is None)


def test_draws_give_an_interval_with_the_known_quantiles():
    table = pd.DataFrame(
        {"id": ["a"], "Lid: No": 0.0, "Lid: Yes": 1.0, "Price: 0": 0.0, "Price: 100": -10.0, "none": 0.0}
    )
    values = np.tile(table.iloc[:, 1:].to_numpy(float), (101, 1, 1))
    values[:, 0, 1] = np.linspace(0.5, 1.5, 101)
    market = {"partworths": table, "draws": Draws(tuple(table)[1:], ("a",), values)}
    (entry,) = robust.evaluate({"market": market}, {"Lid": "No", "Price": 0}, wtp="Price").scores[0].willingness_to_pay
    assert (entry.amount, entry.low, entry.high) == pytest.approx((10, 5.5, 14.5), abs=1e-3)


def test_a_price_must_be_numeric():
    with pytest.raises(robust.InputError, match="not all distinct numbers"):
        robust.evaluate(Commercial(0).study, wtp="Brand")
