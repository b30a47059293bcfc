"""Giving each place in a line a product of its own."""

import numpy as np

from nominal.arrays import Flags, Ints


def matching(fits: Flags) -> Ints | None:
    """For each row, a column of its own that fits it, or None if that cannot be had."""
    from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed

    rows, columns = linear_sum_assignment(fits, maximize=True)
    return np.asarray(columns) if len(rows) == len(fits) and fits[rows, columns].all() else None
