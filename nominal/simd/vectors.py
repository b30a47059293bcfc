"""Whole-array operations on contiguous, padded arrays of doubles."""

import numpy as np

from nominal.arrays import Floats
from nominal.compiled import inlined
from nominal.simd.lanes import WIDTH, bits, first_lane, load, minimum, smallest, splat, store, total


@inlined
def fill(target: Floats, number: float) -> None:
    for k in range(0, target.size, WIDTH):
        store(target, k, number)


@inlined
def copy(target: Floats, source: Floats) -> None:
    for k in range(0, target.size, WIDTH):
        store(target, k, load(source, k))


@inlined
def add_multiple(target: Floats, factor: float, source: Floats) -> None:
    for k in range(0, target.size, WIDTH):
        store(target, k, load(target, k) + factor * load(source, k))


@inlined
def move_towards(target: Floats, step: float, source: Floats) -> None:
    for k in range(0, target.size, WIDTH):
        store(target, k, load(target, k) + step * (load(source, k) - load(target, k)))


@inlined
def dot(first: Floats, second: Floats) -> float:
    products = splat(0.0)
    for k in range(0, first.size, WIDTH):
        products += load(first, k) * load(second, k)
    return total(products)


@inlined
def argmin(numbers: Floats, count: int) -> int:
    """The place of the smallest among the vectors that hold the first `count` numbers."""
    least = splat(np.inf)
    for k in range(0, count, WIDTH):
        least = minimum(load(numbers, k), least)
    lowest = smallest(least)
    for k in range(0, count, WIDTH):
        found = bits(load(numbers, k) <= lowest)
        if found:
            return k + first_lane(found)
    return 0
