"""The coefficients of formulation SOC, which builds each type's odds as a binary tree of geometric means."""

from typing import NamedTuple

import numpy as np

from nominal.arrays import Floats, Ints
from nominal.errors import UnsupportedError
from nominal.problem import Problem

WIDEST_RATIO = 1e10
"""The largest ratio between two coefficients of a row that solvers are trusted with."""


class OddsTree(NamedTuple):
    """Node i has the children 2i + 1 and 2i + 2, and the last nodes are the leaves, one for each attribute.

    `leaves` gives each type's leaf for each attribute. A level's coefficient is exp(`exponents`), and the odds are the
    root times exp(`intercepts`).
    """

    leaves: Ints
    exponents: Floats
    intercepts: Floats


def odds_tree(problem: Problem) -> OddsTree:
    """The widest attributes get the shallowest leaves, and each is centred, which leaves the relaxation as it is."""
    market, space = problem.market, problem.space
    lowest, highest = (ufunc.reduceat(market.partworths, space.starts[:-1], 1) for ufunc in (np.minimum, np.maximum))
    leaves = space.attributes - 1 + np.argsort(np.argsort(lowest - highest, axis=1, kind="stable"), axis=1)
    powers, centres = 2 ** np.floor(np.log2(leaves + 1)), (lowest + highest) / 2
    intercepts = market.intercepts + centres.sum(axis=1)
    widest = max((powers * (highest - lowest)).max(), np.abs(intercepts).max())
    if widest > np.log(WIDEST_RATIO):
        raise UnsupportedError(
            f"SOC cannot represent these partworths: its coefficients would span a ratio of "
            f"1e{widest / np.log(10):.0f}, and solvers are reliable up to 1e{np.log10(WIDEST_RATIO):.0f}. "
            "Use method P or search."
        )
    powers, centres = (np.repeat(table, space.level_counts, axis=1) for table in (powers, centres))
    return OddsTree(leaves, powers * (market.partworths - centres), intercepts)
