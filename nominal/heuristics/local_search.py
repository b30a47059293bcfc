"""Steepest ascent over changes of one level, from random starts."""

from collections.abc import Callable, Iterator

import numpy as np

from nominal.arrays import Design
from nominal.feasibility import best_linear_design
from nominal.heuristics.greedy import highest_scoring
from nominal.problem import Problem

STARTS = 10

Merit = tuple[float, float]
"""How far a design's share is below the floor, negated, and then its value. More is better."""


def local_search(problem: Problem, merit: Callable[[Design], Merit]) -> Iterator[dict[Design, Merit]]:
    """After each design that it scores, yields where each climb has got to. The starts are the same in every run."""
    rng = np.random.default_rng(0)
    summits: dict[Design, Merit] = {}
    for _ in range(STARTS):
        best, current = _random_start(problem, rng), None
        if best is None:
            return
        best_merit = merit(best)
        while best != current:
            current = best
            for neighbour in _neighbours(problem, current):
                yield summits | {best: best_merit}
                if (neighbour_merit := merit(neighbour)) > best_merit:
                    best, best_merit = neighbour, neighbour_merit
        summits[problem.canonical(best)] = best_merit
        yield summits


def _random_start(problem: Problem, rng: np.random.Generator) -> Design | None:
    products: list[Design] = []
    for _ in range(problem.products):
        scores = rng.random(problem.space.levels)
        product = highest_scoring(problem.space, scores)
        if product in products:
            product = best_linear_design(problem.space, scores, tuple(products))
        if product is None:
            return None
        products.append(product)
    return sum(products, ())


def _neighbours(problem: Problem, design: Design) -> Iterator[Design]:
    for place, count in enumerate(problem.space.level_counts.tolist() * problem.products):
        for level in range(count):
            neighbour = (*design[:place], level, *design[place + 1 :])
            if level != design[place] and problem.allows(neighbour):
                yield neighbour
