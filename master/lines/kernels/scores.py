"""Bounds on what candidates add to the products fixed so far. docs/line-search.md derives them.

They are worked out in single precision, and stay valid because every rounding is paid for. Odds and margins, in which
the bounds rise, are rounded up by more than their error. What is left is a sum of terms with small relative errors.
"""

import math
from typing import NamedTuple

import numpy as np

from master.lines.kernels.catalogue import Catalogue, decode, describe
from master.lines.kernels.outcomes import Customers, find_outcomes, find_utilities, new_line
from master.lines.kernels.singles import LARGEST_POWER, POWER_ERROR, ROUNDING, power_of_two, sqrt, zeros
from nominal.arrays import Floats, Ints, Singles
from nominal.compiled import inlined, lanes_kernel
from nominal.simd.lanes import SINGLE_WIDTH, Lanes, load, maximum, minimum, total, where

OFFSETS, EARNINGS, UNSOLD, WEIGHTS = range(4)
_LOG2_E = 1 / math.log(2)
_UNDERFLOW = 2.0 ** (2 - LARGEST_POWER)  # covers what clipped odds and vanishing products lose


class Shelf(NamedTuple):
    """The products fixed so far, as part of the outside option. Each sale is credited with a `bonus` on its margin.

    The `rows` hold for each type what to add to a candidate's utility (in powers of two), what the shelf earns, the
    chance that the firm sells nothing, and the weight. `value` and `share` are the shelf's own. Odds come out too
    high, but by no more than the fraction `excess`.
    """

    rows: Singles
    value: float
    share: float
    bonus: float
    excess: float


class Terms(NamedTuple):
    """Scratch space for one candidate. `places` and `factors` are its columns and loadings for `odds_of`."""

    levels: Ints
    columns: Ints
    loadings: Floats
    places: Ints
    factors: Singles


@lanes_kernel
def stock(
    catalogue: Catalogue, customers: Customers, levels: Ints, bonus: float
) -> tuple[Singles, float, float, float]:
    """The fields of the shelf that holds these products, but for the bonus."""
    line = new_line(catalogue, levels, len(customers.weights))
    find_utilities(line, customers, 0)
    find_outcomes(line, customers, 0)
    rows, value, share, worst = np.empty((4, len(customers.weights)), np.float32), 0.0, 0.0, 0.0
    for k, weight in enumerate(customers.weights):
        offset, earned = line.peaks[k] + math.log(line.totals[k]), line.values[k] + bonus * line.shares[k]
        error = (catalogue.terms + 4) * ROUNDING * (customers.sizes[k] + offset + 1) + POWER_ERROR
        rows[OFFSETS, k] = (error - offset) * _LOG2_E
        rows[EARNINGS, k] = earned - 2 * ROUNDING * abs(earned)
        rows[UNSOLD, k], rows[WEIGHTS, k] = 1 - line.shares[k], weight
        value, share, worst = value + weight * earned, share + weight * line.shares[k], max(worst, error)
    return rows, value, share, min(2 * worst, 1.0)


@lanes_kernel
def new_terms(catalogue: Catalogue) -> Terms:
    terms = catalogue.terms
    levels, columns, places = (
        np.empty(len(catalogue.counts), np.int64),
        np.empty(terms, np.int64),
        np.empty(terms, np.int64),
    )
    return Terms(levels, columns, np.empty(terms), places, np.empty(terms, np.float32))


@inlined
def prepare(catalogue: Catalogue, shelf: Shelf, terms: Terms) -> np.float32:
    """Get ready to score the candidate whose levels are in `terms`. Returns its margin, rounded up."""
    margin = describe(catalogue, terms.levels, terms.columns, terms.loadings) + shelf.bonus
    for term in range(catalogue.terms):
        terms.places[term] = terms.columns[term] * shelf.rows.shape[1]
        terms.factors[term] = terms.loadings[term] * _LOG2_E
    return np.float32(margin + 2 * ROUNDING * abs(margin))


@inlined
def row(shelf: Shelf, number: int, k: int) -> Lanes:
    return load(shelf.rows, number * shelf.rows.shape[1] + k)


@inlined
def odds_of(singles: Singles, shelf: Shelf, terms: Terms, k: int) -> tuple[Lanes, Lanes]:
    """The candidate's odds against the shelf, for two vectors of types, as one would wait on each addition."""
    first, second = row(shelf, OFFSETS, k), row(shelf, OFFSETS, k + SINGLE_WIDTH)
    for term in range(len(terms.places)):
        first += terms.factors[term] * load(singles, terms.places[term] + k)
        second += terms.factors[term] * load(singles, terms.places[term] + k + SINGLE_WIDTH)
    return power_of_two(first), power_of_two(second)


@inlined
def prospects(shelf: Shelf, odds: Lanes, margin: np.float32, k: int) -> tuple[Lanes, Lanes]:
    """The root of what a sale of the candidate earns above the shelf, and what it would add if it were alone."""
    gain = maximum(margin - row(shelf, EARNINGS, k), 0.0)
    return sqrt(gain), gain * odds / (1.0 + odds)


@inlined
def surplus(odds: Lanes, root: Lanes, alone: Lanes, fee_root: Lanes) -> Lanes:
    """The most that the candidate adds to any line beyond its part of the type's fee."""
    lead = maximum(root - fee_root, 0.0)
    return where(alone <= fee_root * root, minimum(odds * lead * lead, alone), alone - fee_root * fee_root)


@inlined
def slack(shelf: Shelf) -> float:
    """The relative error of a weighted sum over the types: one rounding per vector, and some dozens within a term."""
    return (shelf.rows.shape[1] / SINGLE_WIDTH + 48) * ROUNDING


@lanes_kernel
def score(catalogue: Catalogue, singles: Singles, shelf: Shelf, roots: Singles, codes: Ints) -> tuple[float, Singles]:
    """No line is worth more than the number returned plus the scores of its new products. Fees are `roots` squared."""
    fees = 0.0
    for k in range(len(roots)):
        fees += np.float64(shelf.rows[WEIGHTS, k]) * roots[k] * roots[k]
    terms, scores = new_terms(catalogue), np.empty(len(codes), np.float32)
    for number, code in enumerate(codes):
        decode(catalogue, code, terms.levels)
        margin, sums = prepare(catalogue, shelf, terms), zeros()
        for k in range(0, len(roots), 2 * SINGLE_WIDTH):
            first, second = odds_of(singles, shelf, terms, k)
            sums += _weighted_surplus(shelf, roots, first, margin, k)
            sums += _weighted_surplus(shelf, roots, second, margin, k + SINGLE_WIDTH)
        # A surplus is a difference, so its error is relative to itself and the fee together.
        scores[number] = total(sums) + slack(shelf) * (total(sums) + fees) + _UNDERFLOW * (1 + shelf.bonus)
    return shelf.value + fees * (1 + 2 * ROUNDING), scores


@inlined
def _weighted_surplus(shelf: Shelf, roots: Singles, odds: Lanes, margin: np.float32, k: int) -> Lanes:
    root, alone = prospects(shelf, odds, margin, k)
    return row(shelf, WEIGHTS, k) * surplus(odds, root, alone, load(roots, k))


@inlined
def completed(catalogue: Catalogue, singles: Singles, shelf: Shelf, terms: Terms) -> tuple[float, float]:
    """Upper bounds, close to exact, on the value and the share of the shelf with the candidate in `terms` added."""
    margin, gains, losses, sales = prepare(catalogue, shelf, terms), zeros(), zeros(), zeros()
    for pair in range(0, shelf.rows.shape[1], 2 * SINGLE_WIDTH):
        k = pair
        for odds in odds_of(singles, shelf, terms, pair):
            chance, gain = row(shelf, WEIGHTS, k) * odds / (1.0 + odds), margin - row(shelf, EARNINGS, k)
            gains += chance * maximum(gain, 0.0)
            losses += chance * minimum(gain, 0.0)
            sales += chance * row(shelf, UNSOLD, k)
            k += SINGLE_WIDTH
    added = total(gains) * (1 + slack(shelf)) + total(losses) * max(1 - slack(shelf) - shelf.excess, 0.0)
    return shelf.value + added + _UNDERFLOW, shelf.share + total(sales) * (1 + slack(shelf)) + _UNDERFLOW


@lanes_kernel
def screen(
    catalogue: Catalogue, singles: Singles, shelf: Shelf, codes: Ints, cutoff: float, floor: float
) -> tuple[Ints, Floats]:
    """The candidates that may, as the last product, beat the cutoff and meet the floor, and a bound for each."""
    terms, kept, bounds, count = new_terms(catalogue), np.empty_like(codes), np.empty(len(codes)), 0
    for code in codes:
        decode(catalogue, code, terms.levels)
        value, share = completed(catalogue, singles, shelf, terms)
        kept[count], bounds[count] = code, value
        count += value > cutoff and share >= floor
    return kept[:count], bounds[:count]
