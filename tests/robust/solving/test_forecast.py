import numpy as np
import pytest

import robust
from tests.commercial import Commercial


def test_the_optimism_comes_off_the_lower_end_whole_and_off_the_upper_by_half():
    case = Commercial(0, (), "draws", profit=True)
    products = case.all_products()
    values = np.array([case.in_draws([product])[0] for product in products])
    optimism = np.mean(values.max(axis=0) - values.mean(axis=1)[values.argmax(axis=0)])
    result = robust.solve(case.study)
    low, high = np.quantile(values[products.index(result.design)], [0.05, 0.95])
    named = robust.evaluate(case.study, result).scores[0].forecast
    assert (named.low, named.high) == pytest.approx((low, high))
    assert (result.forecast.low, result.forecast.high) == pytest.approx((low - optimism, high - optimism / 2))
