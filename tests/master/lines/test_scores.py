"""The bounds that are worked out in single precision, against plain sums in double."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from master.lines.kernels.catalogue import admit
from master.lines.kernels.scores import score, screen
from master.lines.scenarios import Scenarios
from tests.line_cases import all_products, line_task, worst_score


def setting(seed, scale, curve):
    """One product is fixed. Also returns each other's code, and the value and share of the pair."""
    task = line_task(seed, counts=[4, 3], types=70, profit=True, existing=True, rules=False, scale=scale, curve=curve)
    scenarios, products = Scenarios(task), all_products(task.problem.space)
    codes = admit(scenarios.catalogue, 0, 12)
    loadings = [products[tuple(levels)] for levels in scenarios.catalogue.levels_of(codes).tolist()]
    customers = scenarios.adversary.customers
    shelf = scenarios.shelf(customers, scenarios.catalogue.levels_of(codes[:1]))

    def exact(*numbers):
        return worst_score(task, np.array([loadings[0], *(loadings[1 + number] for number in numbers)]))[0]

    return (
        (scenarios.catalogue, customers.singles, shelf),
        codes[1:],
        lambda *line: exact(*line) / scenarios.catalogue.unit,
    )


@pytest.mark.parametrize("scale", [0.1, 3, 30, 1000])
@settings(max_examples=10)
@given(seed=st.integers(0, 10**6), curve=st.booleans())
def test_the_last_product_is_never_scored_too_low_and_hardly_too_high(scale, seed, curve):
    arguments, codes, exact = setting(seed, scale, curve)
    kept, bounds = screen(*arguments, codes, -np.inf, 0.0)
    excess = bounds - [exact(number) for number in range(len(codes))]
    assert kept.tolist() == codes.tolist()
    assert excess.min() >= -1e-13
    assert excess.max() <= 5e-5 + 2e-5 * scale


@pytest.mark.parametrize("scale", [0.1, 3, 1000])
@settings(max_examples=6)
@given(seed=st.integers(0, 10**6), highest=st.sampled_from([0.0, 0.3, 1.0]))
def test_any_fees_bound_every_line(scale, seed, highest):
    arguments, codes, exact = setting(seed, scale, curve=False)
    roots = np.random.default_rng(seed).uniform(0, highest, arguments[2].rows.shape[1]).astype(np.float32)
    base, scores = score(*arguments, roots, codes)
    for line in itertools.chain(*(itertools.combinations(range(6), size) for size in (1, 2, 3))):
        assert base + scores[list(line)].astype(float).sum() >= exact(*line) - 1e-13
