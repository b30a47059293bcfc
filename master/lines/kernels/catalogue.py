"""The products to choose from, as the kernels see them.

A candidate is one integer, its code: a field of bits for each free attribute's level and, above them, its role. Places
of the line that obey the same rules share a role, so without rules for some products there is only one.
"""

from typing import NamedTuple, Self

import numpy as np

from nominal.arrays import Floats, Ints
from nominal.compiled import inlined, lanes_kernel, routine
from nominal.problem import Problem
from nominal.simd.lanes import WIDTH, aligned, load, maximum, padded, splat, total
from nominal.space import RULE_TOLERANCE

ROLE_SHIFT = 48
PRODUCT_BITS = 2**ROLE_SHIFT - 1


class Catalogue(NamedTuple):
    """Margins are in `unit`s, which keeps them within [-1, 1]. The intercept has the column after all partworths.

    A product's utility is a weighted sum of `terms` columns. `rule_rows` has a row per level, and `rule_limits` one per
    role. `roles` holds each place's.
    """

    counts: Ints
    shifts: Ints
    masks: Ints
    starts: Ints
    ties: Ints
    terms: int
    intercept: int
    unit: float
    base_margin: float
    margins: Floats
    curve_base: float
    curve_adds: Floats
    knots: Floats
    bends: Ints
    roles: Ints
    rule_rows: Floats
    rule_limits: Floats

    @classmethod
    def of(cls, problem: Problem, unit: float) -> Self:
        space, curve = problem.space, problem.space.curve
        counts = space.level_counts[: space.free_attributes].astype(np.int64)
        widths = np.array([(count - 1).bit_length() for count in counts.tolist()], dtype=np.int64)
        return cls(
            counts,
            widths.cumsum() - widths,
            2**widths - 1,
            space.starts.astype(np.int64),
            np.array(space.ties, dtype=np.int64).reshape(-1, 2),
            space.attributes + 1 + (2 + 2 * len(curve.bends) if curve else 0),
            space.parameters,
            unit,
            float(problem.objective.base_margin / unit),
            problem.objective.margins / unit,
            float(curve.base if curve else 0),
            np.array(curve.adds if curve else [], dtype=float),
            np.array(curve.knots if curve else [], dtype=float),
            np.array(curve.bends if curve else [], dtype=np.int64),
            *_rules_by_role(problem),
        )

    def levels_of(self, codes: Ints) -> Ints:
        """The levels of the free attributes, with a row per code."""
        return (codes[:, None] >> self.shifts) & self.masks


def roles_of(problem: Problem) -> Ints:
    """The role of each place in the line."""
    if problem.product_rules is None:
        return np.zeros(problem.products, dtype=np.int64)
    return np.unique(problem.product_rules.binds.T, axis=0, return_inverse=True)[1].ravel().astype(np.int64)


def _rules_by_role(problem: Problem) -> tuple[Ints, Floats, Floats]:
    rows, limits = problem.space.rule_rows, problem.space.tolerant_limits[None]
    roles = roles_of(problem)
    if (own := problem.product_rules) is not None:
        binds = own.binds.T[np.unique(roles, return_index=True)[1]]
        own_limits = np.where(binds, own.limits + RULE_TOLERANCE * np.abs(own.rows).sum(axis=1), np.inf)
        rows, limits = np.vstack([rows, own.rows]), np.hstack([limits.repeat(len(binds), axis=0), own_limits])
    by_level, by_role = aligned(rows.shape[1], padded(len(rows))), aligned(len(limits), padded(len(rows)))
    by_level[:, : len(rows)], by_role[:, : len(rows)] = rows.T, limits
    return roles, by_level, by_role


@inlined
def decode(catalogue: Catalogue, code: int, levels: Ints) -> None:
    for attribute in range(len(levels)):
        levels[attribute] = (code >> catalogue.shifts[attribute]) & catalogue.masks[attribute]


@inlined
def _find_columns(catalogue: Catalogue, levels: Ints, columns: Ints) -> None:
    for attribute in range(len(levels)):
        columns[attribute] = catalogue.starts[attribute] + levels[attribute]
    for tie in range(len(catalogue.ties)):
        first, second, own = catalogue.ties[tie, 0], catalogue.ties[tie, 1], len(levels) + tie
        columns[own] = catalogue.starts[own] + levels[first] * catalogue.counts[second] + levels[second]


@inlined
def describe(catalogue: Catalogue, levels: Ints, columns: Ints, loadings: Floats) -> float:
    """Write the product's columns and its weight on each, as `DesignSpace.terms` does, and return its margin."""
    _find_columns(catalogue, levels, columns)
    attributes, margin = len(catalogue.starts) - 1, catalogue.base_margin
    for attribute in range(attributes):
        loadings[attribute] = 1.0
        margin += catalogue.margins[columns[attribute]]
    columns[attributes], loadings[attributes] = catalogue.intercept, 1.0
    if len(catalogue.knots) > 0:
        _describe_curve(catalogue, columns, loadings)
    return margin


@routine
def _describe_curve(catalogue: Catalogue, columns: Ints, loadings: Floats) -> None:
    attributes, knots, amount = len(catalogue.starts) - 1, catalogue.knots, catalogue.curve_base
    for attribute in range(attributes):
        amount += catalogue.curve_adds[columns[attribute]]
    lower = 0
    for knot in range(1, len(knots) - 1):
        lower += knots[knot] <= amount
    upper_part = min(max((amount - knots[lower]) / (knots[lower + 1] - knots[lower]), 0.0), 1.0)
    first, row, rows = catalogue.starts[attributes], 0, 1
    for part in range(1 + len(catalogue.bends)):
        if part > 0:
            bend = catalogue.bends[part - 1]
            first += rows * len(knots)
            row, rows = columns[bend] - catalogue.starts[bend], catalogue.starts[bend + 1] - catalogue.starts[bend]
        term, column = attributes + 1 + 2 * part, first + row * len(knots) + lower
        columns[term], loadings[term] = column, 1.0 - upper_part
        columns[term + 1], loadings[term + 1] = column + 1, upper_part


@inlined
def violation(catalogue: Catalogue, columns: Ints, role: int) -> float:
    """By how much the product exceeds the limits of its role's rules."""
    width, excess = catalogue.rule_rows.shape[1], splat(0.0)
    for rule in range(0, width, WIDTH):
        used = splat(0.0)
        for attribute in range(len(catalogue.starts) - 1):
            used += load(catalogue.rule_rows, columns[attribute] * width + rule)
        excess += maximum(used - load(catalogue.rule_limits, role * width + rule), 0.0)
    return total(excess)


@lanes_kernel
def admit(catalogue: Catalogue, start: int, stop: int) -> Ints:
    """The codes of those candidates that meet the rules, among the numbers from `start` to `stop`.

    Numbers count through the levels like an odometer, and then through the roles.
    """
    counts, role = catalogue.counts, start
    levels, columns = np.empty(len(counts), np.int64), np.empty(catalogue.terms, np.int64)
    for attribute in range(len(counts)):
        role, levels[attribute] = divmod(role, counts[attribute])
    codes, found = np.empty(stop - start, np.int64), 0
    for _ in range(start, stop):
        _find_columns(catalogue, levels, columns)
        if violation(catalogue, columns, role) == 0:
            codes[found] = role << ROLE_SHIFT
            for attribute in range(len(counts)):
                codes[found] |= levels[attribute] << catalogue.shifts[attribute]
            found += 1
        role += _advance(levels, counts)
    return codes[:found]


@inlined
def _advance(levels: Ints, counts: Ints) -> bool:
    """Says whether the odometer has come full circle."""
    for attribute in range(len(counts)):
        levels[attribute] += 1
        if levels[attribute] < counts[attribute]:
            return False
        levels[attribute] = 0
    return True
