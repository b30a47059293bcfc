"""The worst case under a budget where the firm has several products, so that a fall may even help it.

A fall lowers a partworth in every new product that has it. Parameters that the same products share form a group, in
which only the total fall matters. A type's outcome is monotone in that total, so the worst case takes some number of
each group's largest deviations, and it suffices to try every such set of numbers: every pattern.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nominal.arrays import Design, Floats, Ints
from nominal.compiled import inlined, lanes_kernel, routine
from nominal.errors import UnsupportedError
from nominal.problem import Problem
from nominal.simd.lanes import WIDTH, bits, load, maximum, padded, splat, store, where
from nominal.simd.logistic import exp
from separation.contract import Budgeted, Scenario, WorstCase, exposure
from separation.shift import worst_weights

MOST_PATTERNS = 200_000
_TRIAL_LINES = 8

Spending = Callable[[Floats, Floats], Floats]


def is_additive_single(problem: Problem, design: Design) -> bool:
    """Whether the design is the firm's only product, and each of its partworths counts in full."""
    return len(design) == problem.space.attributes and not problem.objective.has_existing and not problem.space.curve


def line_worst_case(budgeted: Budgeted, design: Design, spending: Spending) -> WorstCase:
    problem = budgeted.problem
    line, objective = _Line(budgeted, design), problem.objective
    fewest, _ = line.worst(np.ones(len(line.utilities)), objective.existing_shares, spending)
    if objective.is_share:
        return WorstCase(design, fewest.share, fewest, fewest)
    costliest, value = line.worst(problem.margins(design), objective.existing_values, spending)
    return WorstCase(design, value, fewest, costliest)


def check_size(budgeted: Budgeted) -> None:
    """Counts the patterns of a few fixed, random lines, whose products overlap in many ways.

    A line that has more is scored all the same, so no solve that has begun is refused.
    """
    problem, rng = budgeted.problem, np.random.default_rng(0)
    counts = problem.space.level_counts[: problem.space.free_attributes]
    for _ in range(_TRIAL_LINES):
        products = problem.space.tied(rng.integers(counts, size=(problem.products, len(counts))))
        columns, loadings = exposure(problem, tuple(products.ravel().tolist()))
        patterns = _count_patterns(list(map(len, _groups(loadings, budgeted.deviations[:, columns]))), budgeted.budget)
        if patterns > MOST_PATTERNS:
            raise UnsupportedError(
                f"the worst case of a line would try about {patterns:,.0f} patterns of falls for each customer type, "
                f"and the limit is {MOST_PATTERNS:,}. Lower the budget or the number of products, or use the set draws."
            )


def compile_line_worst_case() -> None:
    """Compile the kernel, or load it from the cache."""
    nothing = np.zeros((0, WIDTH))
    _try_patterns(_Patterns(np.zeros(1, np.int64), nothing, nothing, 0, 0.0), nothing, np.zeros(0), np.zeros(WIDTH))


def _count_patterns(sizes: list[int], budget: float) -> float:
    by_falls = np.ones(1)
    for size in sizes:
        by_falls = np.convolve(by_falls, np.ones(size + 1))
    return float(by_falls[: int(min(budget, sum(sizes))) + 1].sum() * (1 + len(sizes) * (budget % 1 > 0)))


def _groups(loadings: Floats, deviations: Floats) -> list[list[int]]:
    """The uncertain columns, by group. A knot of a curve may weigh more in one product than in another.

    The outcome is not monotone in the fall of such a column, so it forms a group of its own.
    """
    groups: dict[object, list[int]] = {}
    for column in np.flatnonzero(deviations.any(axis=0) & loadings.any(axis=0)).tolist():
        weights = tuple(loadings[:, column].tolist())
        groups.setdefault(weights if len(set(weights) - {0}) == 1 else column, []).append(column)
    return list(groups.values())


class _Patterns(NamedTuple):
    """Group g has the rows `starts[g]` to `starts[g + 1]` of `ranked`: each type's deviations, the largest first.

    `loadings` has a row per group and a column per product. The budget buys `whole` falls and one of the size `part`.
    """

    starts: Ints
    ranked: Floats
    loadings: Floats
    whole: int
    part: float


class _Lowest(NamedTuple):
    """Row m holds each type's lowest outcome after m falls, and how many of each group's deviations then fall."""

    outcomes: Floats
    counts: Floats


class _Line:
    def __init__(self, budgeted: Budgeted, design: Design) -> None:
        self._budgeted, self.utilities = budgeted, budgeted.problem.utilities(design).T
        self._columns, self._loadings = exposure(budgeted.problem, design)
        self._deviations = deviations = budgeted.deviations[:, self._columns]
        groups = _groups(self._loadings, deviations) if budgeted.budget > 0 else []
        self._orders = [np.array(group)[np.argsort(-deviations[:, group], axis=1, kind="stable")] for group in groups]
        order = np.hstack([np.zeros((len(deviations), 0), dtype=np.int64), *self._orders])
        budget = min(budgeted.budget, order.shape[1])
        self._patterns = _Patterns(
            np.cumsum([0, *map(len, groups)]),
            _widened(np.take_along_axis(deviations, order, axis=1).T),
            self._loadings.T[[group[0] for group in groups]].copy(),
            int(budget),
            float(budget % 1),
        )

    def worst(self, margins: Floats, existing: Floats, spending: Spending) -> tuple[Scenario, float]:
        """The scenario in which the products, earning `margins` a sale, earn least, and what they earn in it."""
        problem, types = self._budgeted.problem, np.arange(len(self._deviations))
        table = _Lowest(
            *_try_patterns(self._patterns, _widened(self.utilities), margins.astype(float), _widened(existing))
        )
        outcomes = table.outcomes[:, types].T
        lowest = np.minimum.accumulate(outcomes, axis=1)  # the adversary may leave some of the budget unspent
        budgets = np.ceil(spending((lowest - lowest.min()) / (np.ptp(lowest) or 1.0), problem.market.weights))
        spent = np.where(np.arange(outcomes.shape[1]) <= budgets[:, None], outcomes, np.inf).argmin(axis=1)
        pattern = self._pattern(table.counts[spent, :, types])
        fallen = self.utilities - self._loadings @ (pattern * self._deviations).T
        values = _earnings(fallen, margins, existing)
        weights = worst_weights(problem.market.weights, values, self._budgeted.weight_shift)
        shares = _earnings(fallen, np.ones(len(margins)), problem.objective.existing_shares)
        return Scenario(self._columns, pattern, weights, shares), float(weights @ values)

    def _pattern(self, counts: Floats) -> Floats:
        pattern = np.zeros_like(self._deviations)
        for count, order in zip(counts.T, self._orders, strict=True):
            np.put_along_axis(pattern, order, np.clip(count[:, None] - np.arange(order.shape[1]), 0, 1), axis=1)
        return pattern * (self._deviations > 0)


def _widened(by_type: Floats) -> Floats:
    """With the last axis padded to whole vectors."""
    wide = np.zeros((*by_type.shape[:-1], padded(by_type.shape[-1])))
    wide[..., : by_type.shape[-1]] = by_type
    return wide


def _earnings(utilities: Floats, margins: Floats, existing: Floats) -> Floats:
    """`utilities` has a row per product and a column per type."""
    top = np.maximum(utilities.max(axis=0), 0.0)
    odds, outside = np.exp(utilities - top), np.exp(-top)
    return (margins @ odds + existing * outside) / (odds.sum(axis=0) + outside)


class _Walk(NamedTuple):
    """Row d of `utilities` is for one vector of types after d falls, the last of which was in the group `path[d]`."""

    margins: Floats
    existing: Floats
    utilities: Floats
    path: Ints
    counts: Floats


@lanes_kernel
def _try_patterns(patterns: _Patterns, utilities: Floats, margins: Floats, existing: Floats) -> tuple[Floats, Floats]:
    rows, groups, width = patterns.whole + 1 + (patterns.part > 0), len(patterns.loadings), len(existing)
    lowest = _Lowest(np.full((rows, width), np.inf), np.zeros((rows, groups, width)))
    walk = _Walk(margins, existing, np.empty((rows, len(margins), WIDTH)), np.zeros(rows, np.int64), np.zeros(groups))
    for k in range(0, width, WIDTH):
        for product in range(len(margins)):
            store(walk.utilities, product * WIDTH, load(utilities, product * width + k))
        _walk(patterns, walk, lowest, k)
    return lowest.outcomes, lowest.counts


@routine
def _walk(patterns: _Patterns, walk: _Walk, lowest: _Lowest, k: int) -> None:
    """Depth first through the patterns. Falls are added in the order of their groups, so each pattern comes once."""
    depth = group = 0
    _visit(patterns, walk, lowest, k, depth)
    while depth > 0 or (group < len(walk.counts) and patterns.whole > 0):
        if depth == patterns.whole or group == len(walk.counts):
            walk.counts[walk.path[depth]] -= 1
            group, depth = walk.path[depth] + 1, depth - 1
        elif _fall(patterns, walk, k, depth, group, 1.0):
            depth += 1
            walk.path[depth] = group
            _visit(patterns, walk, lowest, k, depth)
        else:
            group += 1


@routine
def _visit(patterns: _Patterns, walk: _Walk, lowest: _Lowest, k: int, depth: int) -> None:
    """Try the pattern as it is, and with each partial fall."""
    _record(walk, lowest, k, depth)
    for group in range(len(walk.counts) if patterns.part > 0 else 0):
        before = walk.counts[group]
        if _fall(patterns, walk, k, depth, group, patterns.part):
            _record(walk, lowest, k, depth + 1)
            walk.counts[group] = before


@inlined
def _fall(patterns: _Patterns, walk: _Walk, k: int, depth: int, group: int, part: float) -> bool:
    """Let the group's next deviation fall, if it has one left."""
    row, products = patterns.starts[group] + int(walk.counts[group]), len(walk.margins)
    if row == patterns.starts[group + 1]:
        return False
    fall = part * load(patterns.ranked, row * len(walk.existing) + k)
    for product in range(products):
        at = (depth * products + product) * WIDTH
        store(
            walk.utilities, at + products * WIDTH, load(walk.utilities, at) - patterns.loadings[group, product] * fall
        )
    walk.counts[group] += part
    return True


@routine
def _record(walk: _Walk, lowest: _Lowest, k: int, depth: int) -> None:
    utilities, width, peak = walk.utilities[depth], len(walk.existing), splat(0.0)
    for product in range(len(walk.margins)):
        peak = maximum(peak, load(utilities, product * WIDTH))
    everything = exp(0.0 - peak)
    earned = everything * load(walk.existing, k)
    for product in range(len(walk.margins)):
        odds = exp(load(utilities, product * WIDTH) - peak)
        everything, earned = everything + odds, earned + walk.margins[product] * odds
    outcome, before = earned / everything, load(lowest.outcomes, depth * width + k)
    if bits(outcome < before):
        store(lowest.outcomes, depth * width + k, where(outcome < before, outcome, before))
        for group in range(len(walk.counts)):
            at = (depth * len(walk.counts) + group) * width + k
            store(lowest.counts, at, where(outcome < before, walk.counts[group], load(lowest.counts, at)))
