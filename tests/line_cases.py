"""Small simulated tasks with lines, and their right answers by plain enumeration, which calls none of the product."""

import itertools
import math
from dataclasses import replace

import numpy as np

from master.contract import Task
from nominal.problem import ProductRules
from nominal.space import DesignSpace
from nominal.structure import Curve, Tie
from separation.draws import DrawsSet
from separation.posterior import Posterior
from tests.brute_force import weight_vertices
from tests.random_tasks import random_task


def line_task(seed, kind=None, *, tie=False, curve=False, own_rules=False, counts=None, **features):
    """`kind` may also be "draws". The other features are those of `random_task`."""
    rng = np.random.default_rng([seed, 1])
    counts = counts or rng.choice([2, 2, 3, 4], size=rng.integers(2, 4)).tolist()
    task = random_task(
        seed, None if kind == "draws" else kind, counts=counts + [counts[0] * counts[1]] * tie, **features
    )
    problem, uncertainty = task.problem, task.uncertainty
    if tie:
        problem = replace(problem, space=_tied(problem.space))
    if curve:
        problem, uncertainty = _curved(problem, uncertainty, rng)
    if own_rules:
        rows = rng.integers(-1, 3, (2, problem.space.levels)).astype(float)
        limits = rows.mean(axis=1) * problem.space.attributes + rng.integers(0, 2, 2)
        problem = replace(problem, product_rules=ProductRules(rows, limits, rng.random((2, problem.products)) < 0.5))
    if kind == "draws":
        uncertainty = DrawsSet(_posterior(problem, rng), float(rng.choice([0.05, 0.3, 0.5, 1.0])))
    return Task(problem, uncertainty, task.gap, task.top)


def _tied(space):
    """The last attribute stands for the first two. Rules say so, as they do in a study."""
    first, second = space.level_counts[:2]
    rows = np.zeros((first * second, space.levels))
    for pair, (one, other) in enumerate(itertools.product(range(first), range(second))):
        rows[pair, [one, first + other, space.starts[-2] + pair]] = 1, 1, -1
    rows, limits = np.vstack([space.rule_rows, rows]), np.append(space.rule_limits, np.ones(len(rows)))
    return DesignSpace(space.level_counts, rows, limits, (Tie(0, 1),))


def _curved(problem, uncertainty, rng):
    knots, bends = np.cumsum(rng.uniform(0.5, 2, rng.integers(2, 5))), (1,) * rng.integers(2)
    space = replace(problem.space, curve=Curve(0.3, rng.uniform(0, 2, problem.space.levels), knots, bends))
    shape = (problem.market.types, space.parameters - space.levels)
    market = replace(problem.market, partworths=np.hstack([problem.market.partworths, rng.normal(0, 2, shape)]))
    old = uncertainty.deviations
    deviations = np.hstack([old[:, :-1], rng.uniform(0, 1, shape), old[:, -1:]])
    return replace(problem, space=space, market=market), replace(uncertainty, deviations=deviations)


def _posterior(problem, rng):
    market, objective, draws = problem.market, problem.objective, int(rng.integers(1, 9))
    weights, scale = rng.uniform(0.1, 1, (draws, market.types)), rng.uniform(0.5, 1, (draws, market.types))
    return Posterior(
        market.partworths.T[:, None] + rng.normal(size=(market.partworths.shape[1], draws, market.types)),
        market.intercepts + rng.normal(size=weights.shape),
        weights / weights.sum(axis=1, keepdims=True),
        objective.existing_shares * scale,
        objective.existing_values * scale,
    )


def all_products(space):
    """Each product that meets the common rules, with its weight on every partworth and, last, on the intercept."""
    products, starts = {}, np.cumsum([0, *space.level_counts])
    for free in itertools.product(*map(range, space.level_counts[: len(space.level_counts) - len(space.ties)])):
        levels = (
            *free,
            *(free[first] * int(space.level_counts[second]) + free[second] for first, second in space.ties),
        )
        used = np.zeros(starts[-1])
        used[starts[:-1] + levels] = 1
        if (space.rule_rows @ used <= space.rule_limits + 1e-9).all():
            products[levels] = np.concatenate([used, *_curve_weights(space, levels, used), [1.0]])
    return products


def _curve_weights(space, levels, used):
    if (curve := space.curve) is None:
        return []
    hats = np.array([np.interp(curve.base + curve.adds @ used, curve.knots, unit) for unit in np.eye(len(curve.knots))])
    return [hats, *(np.kron(np.eye(space.level_counts[bend])[levels[bend]], hats) for bend in curve.bends)]


def all_lines(problem):
    products, rules = all_products(problem.space), problem.product_rules

    def fits(product, place):
        loads = rules.rows @ products[product][: rules.rows.shape[1]]
        return (loads <= rules.limits + 1e-9)[rules.binds[:, place]].all()

    for line in itertools.combinations(products, problem.products):
        if rules is None or any(all(map(fits, order, itertools.count())) for order in itertools.permutations(line)):
            yield sum(line, ()), np.array([products[product] for product in line])


def _earnings(utilities, margins, existing):
    """The products are on the last axis."""
    utilities = np.concatenate([utilities, np.zeros((*utilities.shape[:-1], 1))], axis=-1)
    odds = np.exp(utilities - utilities.max(axis=-1, keepdims=True))
    return (odds[..., :-1] @ margins + odds[..., -1] * existing) / odds.sum(axis=-1)


def _patterns(columns, budget):
    """Every vertex of one type's budget set."""
    choices = (itertools.combinations(range(columns), count) for count in range(min(int(budget), columns) + 1))
    whole = np.array([[column in fallen for column in range(columns)] for fallen in itertools.chain(*choices)], float)
    partial = [whole + budget % 1 * unit for unit in np.eye(columns)] if budget % 1 else []
    patterns = np.vstack([whole, *partial])
    return patterns[patterns.max(axis=1) <= 1]


def _worst_of_budget(problem, uncertainty, loadings, margins, existing):
    market, used = problem.market, np.flatnonzero(loadings.any(axis=0))
    patterns = _patterns(len(used), uncertainty.budget)
    utilities = np.column_stack([market.partworths, market.intercepts]) @ loadings.T
    falls = (patterns[:, None] * uncertainty.deviations[:, used]) @ loadings[:, used].T
    outcomes, costs = _earnings(utilities - falls, margins, existing), patterns.sum(axis=1)
    vertices = np.array(list(weight_vertices(market.weights, uncertainty.weight_shift)))
    if uncertainty.name == "product":
        return (vertices @ outcomes.min(axis=0)).min()
    lowest = np.array([outcomes[costs <= cost].min(axis=0) for cost in range(int(costs.max()) + 1)])
    splits = np.array(list(itertools.product(range(len(lowest)), repeat=market.types)))
    return (lowest[splits[splits.sum(axis=1) <= uncertainty.budget], np.arange(market.types)] @ vertices.T).min()


def _worst_of_draws(uncertainty, loadings, margins, existing):
    posterior = uncertainty.posterior
    utilities = np.einsum("pdk,jp->dkj", posterior.partworths, loadings[:, :-1]) + posterior.intercepts[..., None]
    means = sorted((_earnings(utilities, margins, existing) * posterior.weights).sum(axis=1))
    size = max(uncertainty.tail * len(means), 1)
    return sum(mean * min(size - place, 1) for place, mean in enumerate(means[: math.ceil(size)])) / size


def worst_score(task, loadings):
    """The lowest value and the lowest share."""
    problem, uncertainty, objective = task.problem, task.uncertainty, task.problem.objective
    margins = objective.base_margin + loadings[:, : len(objective.margins)] @ objective.margins
    source = uncertainty.posterior if uncertainty.name == "draws" else objective
    goals = (margins, source.existing_values), (np.ones(len(margins)), source.existing_shares)
    if uncertainty.name == "draws":
        return [_worst_of_draws(uncertainty, loadings, *goal) for goal in goals]
    return [_worst_of_budget(problem, uncertainty, loadings, *goal) for goal in goals]


def best_values(task):
    scores = [worst_score(task, loadings) for _, loadings in all_lines(task.problem)]
    floor = task.problem.objective.min_share
    return sorted((value for value, share in scores if share >= floor), reverse=True)[: task.top]
