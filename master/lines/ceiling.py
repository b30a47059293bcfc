"""A bound on lines that needs no list: the fees, and the best score as found by a search for a single product.

Let a be a type's fee as a part of the top margin. A product of margin m and odds w scores at most m (1 − a) times its
chance at odds of (1 − a) w. Summed over the types, that is its profit in a market with other weights and intercepts.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from master.contract import Task
from master.search.master import SearchMaster
from nominal.arrays import Design, Floats, sigmoid
from nominal.market import Market
from nominal.problem import Objective, Problem
from separation.contract import ExactSeparator
from separation.product import ProductSet

_ROUNDS = 24  # that only look for a product to tune the fees on
_STEPS = 30
_GAPS = (0.5, 0.2, 0.05, 1e-3)  # of the searches that follow: a wide one is proven far sooner
_HIGHEST_FEE = 1 - 1e-9


def only_loses(problem: Problem) -> bool:
    """Whether no new product can earn more from any type than the firm's existing ones do, or than nothing."""
    objective = problem.objective
    widest = np.maximum.reduceat(objective.margins, problem.space.starts[:-1]).sum()
    return bool(objective.base_margin + widest <= objective.existing_values.min())


def falling_bounds(problem: Problem, line: Design) -> Iterator[float]:
    """A bound on the nominal value of every line after each short step. The fees start from the given line's."""
    if only_loses(problem):
        yield float(problem.market.weights @ problem.objective.existing_values)
        return
    if (top := problem.ceiling()) <= 0:
        return
    # Existing products only lower what a sale gains, by this part of the top margin at least.
    gains = problem.market.weights * (1 - np.maximum(problem.objective.existing_values, 0) / top)
    if gains.sum() <= 0:
        return
    fees, pool = np.minimum((1 - problem.choices(line)[:, -1]) ** 2, _HIGHEST_FEE), line
    for gap in (*[None] * _ROUNDS, *_GAPS):
        fees = _tuned(problem, gains, fees, pool)
        weights = gains * (1 - fees)
        task = _single_product_task(problem, weights, fees, gap or _GAPS[0])
        search, separate = SearchMaster(task), ExactSeparator(task.problem, task.uncertainty)
        while True:
            search.absorb(separate(search.propose(0)))
            progress = search.progress()
            yield top * (1 - weights.sum()) + problem.products * weights.sum() * max(progress.bound, 0)
            if progress.finished or (progress.ranking and gap is None):
                break
        pool += sum((design for _, design in progress.ranking), ())


def _single_product_task(problem: Problem, weights: Floats, fees: Floats, gap: float) -> Task:
    market, nothing = problem.market, np.zeros(len(fees))
    market = Market(market.partworths, market.intercepts + np.log1p(-fees), weights / weights.sum())
    objective = Objective(problem.objective.base_margin, problem.objective.margins, nothing, nothing)
    single = replace(problem, market=market, objective=objective, products=1, product_rules=None)
    return Task(single, ProductSet.certain(market), gap)


def _tuned(problem: Problem, gains: Floats, fees: Floats, pool: Design) -> Floats:
    """Subgradient steps on the bound as it would be if the pool held every product. They move logit(fee)."""
    utilities, margins = problem.utilities(pool), np.maximum(problem.margins(pool), 0) / problem.ceiling()
    lowest, trial = np.inf, fees
    for step in range(_STEPS):
        chances = sigmoid(utilities + np.log1p(-trial)[:, None])
        scores = margins * ((gains * (1 - trial)) @ chances)
        leader = int(scores.argmax())
        if (bound := gains @ trial + problem.products * scores[leader]) < lowest:
            lowest, fees = bound, trial
        slope = 1 - problem.products * margins[leader] * chances[:, leader] * (2 - chances[:, leader])
        moved = trial - (1 - trial) * (trial + 0.1) * slope / (problem.products * (1 + step / 3))
        trial = np.clip(moved, 0, _HIGHEST_FEE)
    return fees
