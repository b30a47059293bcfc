"""Kohli and Krishnamurti's dynamic-programming heuristic."""

from collections.abc import Iterator

import numpy as np

from nominal.arrays import Design, Floats, sigmoid
from nominal.heuristics.greedy import highest_scoring
from nominal.problem import Problem
from nominal.space import DesignSpace


def kkdp(problem: Problem) -> Iterator[Design | None]:
    """Takes the attributes in order, and keeps for each level the best partial design that ends in it.

    A partial design is judged by its share with the later attributes left out. It is kept only if it can still be
    completed within the rules.
    """
    market, space = problem.market, problem.space

    def share(entry: tuple[Design, Floats]) -> float:
        return float(market.weights @ sigmoid(entry[1]))

    kept: list[tuple[Design, Floats]] = [((), market.intercepts)]
    for start, count in zip(space.starts, space.level_counts, strict=False):
        partials, kept = kept, []
        for level in range(count):
            gain = market.partworths[:, start + level]
            extended = [((*partial, level), utilities + gain) for partial, utilities in partials]
            possible = (entry for entry in sorted(extended, key=share, reverse=True) if _can_complete(space, entry[0]))
            if best := next(possible, None):
                kept.append(best)
            yield None
    if kept:
        yield max(kept, key=share)[0]


def _can_complete(space: DesignSpace, partial: Design) -> bool:
    scores = np.zeros(space.levels)
    scores[space.starts[: len(partial)] + partial] = 1
    closest = highest_scoring(space, scores)
    return closest is not None and closest[: len(partial)] == partial
