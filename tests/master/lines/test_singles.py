import numba
import numpy as np

from master.lines.kernels.singles import LARGEST_POWER, POWER_ERROR, power_of_two
from nominal.simd.lanes import SINGLE_WIDTH, load, store


def test_powers_of_two_keep_within_the_error_that_the_bounds_allow_for():
    def raise_all(numbers):
        for k in range(0, len(numbers), SINGLE_WIDTH):
            store(numbers, k, power_of_two(load(numbers, k)))

    exponents = np.linspace(-70, 70, 2**20, dtype=np.float32)
    powers = exponents.copy()
    numba.njit(raise_all)(powers)
    exact = 2.0 ** np.clip(exponents.astype(float), -LARGEST_POWER, LARGEST_POWER)
    assert np.abs(powers / exact - 1).max() <= POWER_ERROR
