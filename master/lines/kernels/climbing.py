"""Local search for the product that best completes a shelf. It needs no list, so it works in spaces of any size."""

import numpy as np

from master.lines.kernels.catalogue import Catalogue, describe, violation
from master.lines.kernels.scores import Shelf, Terms, completed, new_terms
from nominal.arrays import Ints, Singles
from nominal.compiled import inlined, lanes_kernel, routine

SHORTFALL_COST = 20.0
"""What a unit of share below the floor costs, in units of the largest margin."""


@lanes_kernel
def climb(
    catalogue: Catalogue, singles: Singles, shelf: Shelf, others: Ints, role: int, floor: float, starts: Ints
) -> tuple[Ints, int]:
    """Change one level at a time in each row of `starts`, first to meet the rules and then to gain.

    Returns the numbers of the rows that end within the rules and unlike all `others`, and how many products it tried.
    """
    terms, valid, count, tried = new_terms(catalogue), np.empty(len(starts), np.int64), 0, 0
    for number in range(len(starts)):
        levels = starts[number]
        for attribute in range(len(levels)):
            terms.levels[attribute] = levels[attribute]
        fault, merit = _rate(catalogue, singles, shelf, others, role, floor, terms, np.inf)
        attribute, unchanged = number % len(levels), 0
        while unchanged < len(levels):
            before = levels[attribute]
            for level in range(catalogue.counts[attribute]):
                if level != before:
                    terms.levels[attribute], tried = level, tried + 1
                    new_fault, new_merit = _rate(catalogue, singles, shelf, others, role, floor, terms, fault)
                    if new_fault < fault or (new_fault == fault and new_merit > merit):
                        fault, merit, levels[attribute], unchanged = new_fault, new_merit, level, 0
            terms.levels[attribute] = levels[attribute]
            attribute, unchanged = (attribute + 1) % len(levels), unchanged + 1
        valid[count] = number
        count += fault == 0
    return valid[:count], tried


@routine
def _rate(
    catalogue: Catalogue,
    singles: Singles,
    shelf: Shelf,
    others: Ints,
    role: int,
    floor: float,
    terms: Terms,
    most: float,
) -> tuple[float, float]:
    """How far the product is from being allowed and, unless that is more than `most`, its merit."""
    describe(catalogue, terms.levels, terms.columns, terms.loadings)
    fault = violation(catalogue, terms.columns, role)
    for other in range(len(others)):
        fault += _is_same(others[other], terms.levels)
    if fault > most:
        return fault, -np.inf
    value, share = completed(catalogue, singles, shelf, terms)
    return fault, value - SHORTFALL_COST * max(floor - share, 0.0)


@inlined
def _is_same(first: Ints, second: Ints) -> bool:
    same = True
    for attribute in range(len(first)):
        same &= first[attribute] == second[attribute]
    return same
