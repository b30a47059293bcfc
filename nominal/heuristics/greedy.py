"""The design with the highest mean utility."""

import numpy as np

from nominal.arrays import Design, Floats
from nominal.feasibility import best_linear_design
from nominal.problem import Problem
from nominal.space import DesignSpace


def greedy(problem: Problem) -> Design | None:
    return highest_scoring(problem.space, problem.market.weights @ problem.market.partworths)


def highest_scoring(space: DesignSpace, scores: Floats) -> Design | None:
    """The design within the rules whose levels have the largest sum of scores."""
    design = tuple(int(part.argmax()) for part in np.split(scores, space.starts[1:-1]))
    return design if space.allows(design) else best_linear_design(space, scores)
