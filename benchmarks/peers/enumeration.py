"""Visits all 2^n designs in vectorised single precision, with a pool of cuts as the filter."""

from collections.abc import Callable

import numba
import numpy as np

BLOCK_BITS = 9
Separate = Callable[[np.ndarray], tuple[float, np.ndarray]]


def enumerate_designs(intercept: float, start: np.ndarray, separate: Separate, types: int) -> tuple[float, int]:
    """The best value and the number of separations. `separate` gives a design's value and its worst-case partworths."""
    n = len(start)
    middle = (n + BLOCK_BITS) // 2
    edges = ((0, BLOCK_BITS), (BLOCK_BITS, middle), (middle, n))
    tables = [np.empty((4096, types, 2 ** (end - first)), dtype=np.float32) for first, end in edges]
    order = np.arange(4096)
    design, best, cuts, position = start, 0.0, 0, 0
    while position < 2**n:
        value, partworths = separate(design)
        best = max(best, value)
        for table, (first, end), constant in zip(tables, edges, (0, 0, intercept), strict=True):
            bits = np.arange(2 ** (end - first)) >> np.arange(end - first)[:, None] & 1
            table[cuts] = np.exp(-constant - partworths[:, first:end] @ bits)
        order[: cuts + 1] = np.roll(order[: cuts + 1], 1)
        cuts += 1
        position = _next_survivor(*tables, order[:cuts], position, np.float32(best * (1 + 1e-4) * types))
        design = position >> np.arange(n) & 1
        position += 1
    return best, cuts


@numba.njit(fastmath=True, error_model="numpy")
def _next_survivor(low, middle, high, order, position, needed):
    """The first design from `position` on that no cut brings down to `needed`. The cut last useful is tried first."""
    types, size = low.shape[1:]
    sums, odds = np.empty(size, np.float32), np.empty(types, np.float32)
    for block in range(position // size, middle.shape[2] * high.shape[2]):
        cut, (top, mid) = order[0], divmod(block, middle.shape[2])
        for k in range(types):
            odds[k] = middle[cut, k, mid] * high[cut, k, top]
        if _count_above(low[cut], odds, sums, needed) == 0:
            continue
        for lane in range(max(position - block * size, 0), size):
            if sums[lane] > needed and _survives(low, middle, high, order, lane, mid, top, needed):
                return block * size + lane
    return size * middle.shape[2] * high.shape[2]


@numba.njit(fastmath={"reassoc", "contract", "nsz"}, error_model="numpy")
def _count_above(factors, odds, sums, needed):
    """Two types share a division; their number is even here."""
    one, cap = np.float32(1), np.float32(1e18)
    sums[:] = 0
    for k in range(0, len(odds), 2):
        left, right, left_odds, right_odds = factors[k], factors[k + 1], odds[k], odds[k + 1]
        for lane in range(len(sums)):
            first, second = one + left_odds * left[lane], one + right_odds * right[lane]
            first, second = first if first < cap else cap, second if second < cap else cap
            sums[lane] += (first + second) / (first * second)
    count = 0
    for lane in range(len(sums)):
        count += sums[lane] > needed
    return count


@numba.njit(error_model="numpy")
def _survives(low, middle, high, order, lane, mid, top, needed):
    for place in range(len(order)):
        cut, total = order[place], 0.0
        for k in range(low.shape[1]):
            total += 1 / (1 + np.float64(low[cut, k, lane]) * middle[cut, k, mid] * high[cut, k, top])
        if total <= needed:
            order[1 : place + 1] = order[:place].copy()
            order[0] = cut
            return False
    return True
