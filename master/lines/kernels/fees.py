"""Choosing each type's fee so that the bound is low. Any fees give a valid bound, so nothing here needs to be exact."""

from typing import NamedTuple

import numpy as np

from master.lines.kernels.catalogue import Catalogue, decode
from master.lines.kernels.scores import WEIGHTS, Shelf, new_terms, odds_of, prepare, prospects, row, surplus
from master.lines.kernels.selection import NOTHING, pick
from master.lines.kernels.singles import zeros
from nominal.arrays import Ints, Singles
from nominal.compiled import inlined, lanes_kernel, routine
from nominal.simd.lanes import SINGLE_WIDTH, load, maximum, minimum, store, total, where

_FIRST_PACE = 1.5
_SLOWING, _FAILURES = 0.6, 3  # the pace slows after so many steps without a lower bound
_MOMENTUM = 0.5
_LONGEST_REACH = 0.1  # one step aims to lower the bound by this part at most, as the target may be far too low


class Table(NamedTuple):
    """The arguments of `surplus` that do not depend on the fees, with a row per candidate and a column per type."""

    odds: Singles
    roots: Singles
    alone: Singles


@lanes_kernel
def tune(
    catalogue: Catalogue,
    singles: Singles,
    shelf: Shelf,
    roots: Singles,
    codes: Ints,
    edges: Ints,
    target: float,
    steps: int,
) -> float:
    """Move the fees' `roots` to bring the bound over these candidates down to the target, and say how far it came.

    These are subgradient steps with momentum, whose length is set by the distance to the target.
    """
    table, width = _tabulate(catalogue, singles, shelf, codes), len(roots)
    trial, direction, scales = roots.copy(), np.zeros(width, np.float32), np.empty(width, np.float32)
    scores, picks, best = (
        np.empty(len(codes), np.float32),
        np.empty(edges[-1], np.int64),
        np.empty(edges[-1], np.float32),
    )
    lowest, pace, failures = np.inf, _FIRST_PACE, 0
    for _ in range(steps):
        bound = _score(table, shelf, trial, scores) + pick(codes, scores, edges, NOTHING, picks, best)
        if bound < lowest:
            lowest, failures = bound, 0
            for k in range(0, width, SINGLE_WIDTH):
                store(roots, k, load(trial, k))
        else:
            failures += 1
            pace *= _SLOWING if failures % _FAILURES == 0 else 1.0
        if bound <= target:
            break
        steepness = _steer(table, shelf, trial, picks, direction, scales)
        length = pace * min(bound - target, _LONGEST_REACH * (bound - shelf.value)) / (steepness + 1e-30)
        for k in range(0, width, SINGLE_WIDTH):
            root = load(trial, k)
            moved = root - length * load(scales, k) * load(direction, k)
            store(trial, k, minimum(maximum(moved, 0.5 * root + 1e-9), 2.0 + shelf.bonus))
    return lowest


@lanes_kernel
def _tabulate(catalogue: Catalogue, singles: Singles, shelf: Shelf, codes: Ints) -> Table:
    width, terms = shelf.rows.shape[1], new_terms(catalogue)
    parts = np.empty((3, len(codes), width), np.float32)
    table = Table(parts[0], parts[1], parts[2])
    for number, code in enumerate(codes):
        decode(catalogue, code, terms.levels)
        margin = prepare(catalogue, shelf, terms)
        for pair in range(0, width, 2 * SINGLE_WIDTH):
            k = pair
            for odds in odds_of(singles, shelf, terms, pair):
                root, alone = prospects(shelf, odds, margin, k)
                store(table.odds, number * width + k, odds)
                store(table.roots, number * width + k, root)
                store(table.alone, number * width + k, alone)
                k += SINGLE_WIDTH
    return table


@routine
def _score(table: Table, shelf: Shelf, roots: Singles, scores: Singles) -> float:
    """Score the candidates, and return the rest of the bound."""
    width, fees = len(roots), zeros()
    for number in range(len(scores)):
        sums = zeros()
        for k in range(0, width, SINGLE_WIDTH):
            at = number * width + k
            each = surplus(load(table.odds, at), load(table.roots, at), load(table.alone, at), load(roots, k))
            sums += row(shelf, WEIGHTS, k) * each
        scores[number] = total(sums)
    for k in range(0, width, SINGLE_WIDTH):
        fees += row(shelf, WEIGHTS, k) * load(roots, k) * load(roots, k)
    return shelf.value + total(fees)


@inlined
def _steer(table: Table, shelf: Shelf, roots: Singles, picks: Ints, direction: Singles, scales: Singles) -> float:
    """Blend the bound's slope in each root into the direction. Returns how fast the bound falls along it."""
    width, steepness = len(roots), zeros()
    for k in range(0, width, SINGLE_WIDTH):
        fee_root = load(roots, k)
        slope = fee_root
        for number in picks:
            at = number * width + k
            odds, root = load(table.odds, at), load(table.roots, at)
            is_minor = load(table.alone, at) <= fee_root * root
            slope -= where(is_minor, odds * maximum(root - fee_root, 0.0), fee_root)
        blend = 2.0 * slope + _MOMENTUM * load(direction, k)
        scale = 1.0 / (0.1 + fee_root * fee_root)  # the bound curves more sharply in a high fee
        store(direction, k, blend)
        store(scales, k, scale)
        steepness += row(shelf, WEIGHTS, k) * scale * blend * blend
    return total(steepness)
