"""The design with the largest geometric mean of the types' purchase probabilities."""

import math
from collections.abc import Iterator

import numpy as np

from nominal.arrays import Design, Floats
from nominal.conic.backends.contract import Solutions, Solver
from nominal.conic.background import Job
from nominal.conic.coding import Coding
from nominal.conic.formulations.representative import geometric_mean
from nominal.conic.program import Bits
from nominal.heuristics.greedy import greedy
from nominal.problem import Problem

_PAUSE = 0.05


def geometric(problem: Problem, backend: type[Solver], gap: float, threads: int) -> Iterator[Design | None]:
    """Yields the best design so far, until its geometric mean is proven to within `_tolerance`."""
    coding, start = Coding(problem.space), greedy(problem)
    if start is None:
        return
    solutions = Solutions([coding.bits(start)])

    def log_mean(bits: Bits) -> float:
        if not problem.allows(design := coding.design(bits)):
            return -math.inf
        return float(problem.market.weights @ _log_sigmoid(problem.utilities(design)[:, 0]))

    def solve() -> None:
        solver = backend(geometric_mean(problem), gap, threads)
        solutions.tighten(0.0)
        while not solutions.cancelled:
            cutoff = max(map(log_mean, solutions.points)) + _tolerance(backend, gap)
            if solutions.bound <= cutoff:
                return
            solver.improve(cutoff, solutions)

    job, done = Job(solve, solutions), False
    while not done:
        done = job.wait(_PAUSE)
        yield coding.design(max(solutions.points[:], key=log_mean))


def guarantee_factor(problem: Problem, backend: type[Solver], gap: float) -> float:
    """The paper's 1 / sum(weight (U / L)^(1 - weight)), less what the gap allows. U and L disregard the rules."""
    market, starts = problem.market, problem.space.starts[:-1]
    counted = market.weights > 0
    lowest, highest = (
        _log_sigmoid(market.intercepts + extreme.reduceat(market.partworths, starts, axis=1).sum(axis=1))[counted]
        for extreme in (np.minimum, np.maximum)
    )
    weights = market.weights[counted]
    log_sum = np.logaddexp.reduce(np.log(weights) + (1 - weights) * (highest.max() - lowest.min()))
    return math.exp(-log_sum - _tolerance(backend, gap))


def _tolerance(backend: type[Solver], gap: float) -> float:
    return max(math.log1p(gap), 20 * backend.precision)


def _log_sigmoid(utilities: Floats) -> Floats:
    return -np.logaddexp(0.0, -utilities)
