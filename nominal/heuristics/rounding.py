"""The dynamic program over rounded utilities, which comes within a factor 1 - epsilon of the largest share."""

import math
from collections.abc import Iterator

import numpy as np

from nominal.arrays import Design, Floats, sigmoid
from nominal.errors import UnsupportedError
from nominal.problem import Problem

STATE_LIMIT = 50_000_000
"""The most states times customer types, summed over the attributes."""


def check_state_space(problem: Problem, epsilon: float) -> None:
    """Refuse a problem whose states may exceed the limit: there are no more than partial designs, or grid cells."""
    space, types = problem.space, problem.market.types
    rounded = _rounded(problem, epsilon)[:-1]
    spreads = np.maximum.reduceat(rounded, space.starts[:-1], 1) - np.minimum.reduceat(rounded, space.starts[:-1], 1)
    log_cells = np.log(spreads.cumsum(axis=1) + 1).sum(axis=0)
    log_states, log_total = 0.0, -math.inf
    for count, cells in zip(space.level_counts.tolist(), log_cells.tolist(), strict=True):
        log_states += math.log(count)
        log_total = np.logaddexp(log_total, log_states)
        log_states = min(log_states, cells)
    if not log_total + math.log(types) <= math.log(STATE_LIMIT):
        raise UnsupportedError(
            f"The dynamic program may need about 1e{log_total / math.log(10):.0f} states for each of {types} customer "
            f"types, and its limit is {STATE_LIMIT:,} in all. Raise solver.epsilon, or use method search."
        )


def rounding_program(problem: Problem, epsilon: float) -> Iterator[Design | None]:
    """A state is the rounded utility of all types but the last, and keeps the partial design that is best for that one.

    Rounding costs each type less than -log(1 - epsilon) of utility, and so less than a factor 1 - epsilon of its share.
    """
    market, space = problem.market, problem.space
    steps = np.vstack([_rounded(problem, epsilon)[:-1], market.partworths[-1:]])
    states, survivors = np.zeros((market.types, 1)), []
    for levels in np.split(steps, space.starts[1:-1], axis=1):
        states = (states[:, :, None] + levels[:, None, :]).reshape(market.types, -1)
        order = np.lexsort(states[::-1])
        states = states[:, order]
        last_of_cell = np.append((states[:-1, 1:] != states[:-1, :-1]).any(axis=0), True)
        states = states[:, last_of_cell]
        survivors.append(order[last_of_cell])
        yield None
    states[:-1] *= _grid_step(problem, epsilon)
    state, design = int((market.weights @ sigmoid(states + market.intercepts[:, None])).argmax()), []
    for kept, count in zip(reversed(survivors), reversed(space.level_counts.tolist()), strict=True):
        state, level = divmod(int(kept[state]), count)
        design.append(level)
    yield tuple(reversed(design))


def _grid_step(problem: Problem, epsilon: float) -> float:
    return -math.log1p(-epsilon) / problem.space.attributes


def _rounded(problem: Problem, epsilon: float) -> Floats:
    return np.floor(problem.market.partworths / _grid_step(problem, epsilon))
