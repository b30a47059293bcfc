"""Every line in turn, in single precision and vector instructions, with the sums of its first products kept."""

import itertools
import time

import numpy as np
from numba import njit


@njit(fastmath=True, error_model="numpy")
def _best_pair(odds, margins, weights, totals, earnings, first):
    """The best value with the candidate `first` and any later one added."""
    best, totals, earnings = -np.inf, totals + odds[first], earnings + margins[first] * odds[first]
    for last in range(first + 1, len(odds)):
        value, row, margin = np.float32(0), odds[last], margins[last]
        for k in range(len(weights)):
            value += weights[k] * (earnings[k] + margin * row[k]) / (totals[k] + row[k])
        best = max(best, value)
    return best


def enumerate_lines(
    odds: np.ndarray, margins: np.ndarray, weights: np.ndarray, products: int, time_limit: float
) -> tuple[float, bool]:
    """The best value found, and whether every line was tried. `odds` has a row per candidate."""
    deadline, best = time.perf_counter() + time_limit, -np.inf
    odds, margins, weights = (np.ascontiguousarray(part, dtype=np.float32) for part in (odds, margins, weights))
    for head in map(list, itertools.combinations(range(len(odds) - 2), products - 2)):
        totals, earnings = 1 + odds[head].sum(axis=0), margins[head] @ odds[head]
        for first in range(max(head, default=-1) + 1, len(odds) - 1):
            best = max(best, _best_pair(odds, margins, weights, totals, earnings, first))
            if time.perf_counter() > deadline:
                return best, False
    return best, True
