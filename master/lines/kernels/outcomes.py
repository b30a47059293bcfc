"""What a line earns from each customer type, in double precision."""

from typing import NamedTuple

import numpy as np

from master.lines.kernels.catalogue import Catalogue, describe
from nominal.arrays import Floats, Ints, Singles
from nominal.compiled import inlined, lanes_kernel, routine
from nominal.simd.lanes import WIDTH, load, maximum, splat, store
from nominal.simd.logistic import exp


class Customers(NamedTuple):
    """Each array has a column per type, padded with types of no weight. `partworths` has a row per column in use.

    `singles` are the partworths in single precision. No sum of a product's terms exceeds a type's entry in `sizes`.
    """

    partworths: Floats
    singles: Singles
    sizes: Floats
    weights: Floats
    existing_values: Floats
    existing_shares: Floats


class Line(NamedTuple):
    """Some products, a row each, and scratch space for what they earn, with a column per type.

    The products and all else on offer have odds that add up to `totals` times the exponential of `peaks`.
    """

    columns: Ints
    loadings: Floats
    margins: Floats
    utilities: Floats
    values: Floats
    shares: Floats
    peaks: Floats
    totals: Floats


@lanes_kernel
def new_line(catalogue: Catalogue, levels: Ints, width: int) -> Line:
    products, terms = len(levels), catalogue.terms
    columns, loadings, margins = np.empty((products, terms), np.int64), np.empty((products, terms)), np.empty(products)
    for product in range(products):
        margins[product] = describe(catalogue, levels[product], columns[product], loadings[product])
    rows = np.empty((products + 4, width))
    return Line(columns, loadings, margins, rows[4:], rows[0], rows[1], rows[2], rows[3])


@routine
def find_utilities(line: Line, customers: Customers, first: int) -> None:
    """For as many types as the line has room for, from the `first` on."""
    width, stride = len(line.values), len(customers.weights)
    for product in range(len(line.margins)):
        for k in range(0, width, WIDTH):
            utility = splat(0.0)
            for term in range(line.columns.shape[1]):
                partworths = load(customers.partworths, line.columns[product, term] * stride + first + k)
                utility += line.loadings[product, term] * partworths
            store(line.utilities, product * width + k, utility)


@routine
def find_outcomes(line: Line, customers: Customers, first: int) -> None:
    """From the line's utilities."""
    width = len(line.values)
    for k in range(0, width, WIDTH):
        peak = splat(0.0)
        for product in range(len(line.margins)):
            peak = maximum(peak, load(line.utilities, product * width + k))
        everything = exp(0.0 - peak)
        earned = everything * load(customers.existing_values, first + k)
        sold = everything * load(customers.existing_shares, first + k)
        for product in range(len(line.margins)):
            odds = exp(load(line.utilities, product * width + k) - peak)
            everything, earned, sold = everything + odds, earned + line.margins[product] * odds, sold + odds
        part = 1.0 / everything
        store(line.values, k, earned * part)
        store(line.shares, k, sold * part)
        store(line.peaks, k, peak)
        store(line.totals, k, everything)


@inlined
def scoring_effort(line: Line) -> int:
    """Of `find_utilities` and `find_outcomes` together, in about nanoseconds."""
    return 50 + len(line.values) * (len(line.margins) + 1)
