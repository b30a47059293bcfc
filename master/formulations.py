"""The robust formulations: P-Robust, P-Robust-Budget and the restricted master of the joint set."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import block_diag, csr_array

from master.pool import Cut, Pair
from nominal.conic.formulations.design import DesignModel
from nominal.conic.formulations.goal import Goal, may_lose
from nominal.conic.formulations.perspective import Purchases
from nominal.conic.model import Expression, column, cp
from nominal.conic.program import Program
from nominal.problem import Problem
from separation.contract import Budgeted
from separation.polyhedra import Polyhedron


def robust_polyhedral(problem: Problem, polyhedra: Sequence[Polyhedron], weight_shift: float = 0.0) -> Program:
    """P-Robust. A polyhedron may let partworths rise too, which is the worst that can happen to a loss."""
    model = DesignModel(problem)
    goal, fewest = Goal(model, weight_shift), Purchases(model, scaled=False)
    fewest.at_most_logit(fall=_support(model, polyhedra, cp.hstack([fewest.y, column(fewest.x)])))
    goal.count(fewest.sales)
    if may_lose(problem):
        most = Purchases(model, scaled=False)
        most.at_least_logit(rise=_support(model, polyhedra, -cp.hstack([most.y0, column(most.x0)])))
        goal.count(most.sales)
    return goal.program()


def robust_budget(budgeted: Budgeted, scaled: bool = False) -> Program:
    """P-Robust-Budget. The last column of tau is the intercept's, which the paper's sum leaves out."""
    model, deviations = DesignModel(budgeted.problem), budgeted.deviations
    purchases = Purchases(model, scaled)
    q, tau = model.variable("q", len(deviations)), model.variable("tau", deviations.shape)
    exposure = cp.multiply(deviations, cp.hstack([purchases.y, column(purchases.x)]))
    model.require(q >= 0, tau >= 0, column(q) @ np.ones((1, deviations.shape[1])) + tau >= exposure)
    budget = min(budgeted.budget, budgeted.problem.space.attributes + 1)
    purchases.at_most_logit(fall=budget * q + cp.sum(tau, axis=1))
    goal = _goal_with_losses(model, purchases, budgeted, scaled)
    goal.count(purchases.sales)
    return goal.program()


def restricted_master(budgeted: Budgeted, pairs: Sequence[Pair], cuts: Sequence[Cut], scaled: bool = False) -> Program:
    """One cone for each distinct (type, pattern) pair, and one row for each cut. There must be a cut."""
    model, market = DesignModel(budgeted.problem), budgeted.problem.market
    parameters = np.column_stack([market.partworths, market.intercepts])[[pair.customer_type for pair in pairs]]
    for row, (customer_type, columns, fractions) in zip(parameters, pairs, strict=True):
        row[list(columns)] -= np.array(fractions) * budgeted.deviations[customer_type, list(columns)]
    purchases = Purchases(model, scaled, (parameters[:, :-1], parameters[:, -1]))
    purchases.at_most_logit()
    weights = np.zeros((len(cuts), len(pairs)))
    for row, cut in zip(weights, cuts, strict=True):
        row[cut.pairs] = cut.weights
    goal = _goal_with_losses(model, purchases, budgeted, scaled)
    goal.count(purchases.sales, weights)
    return goal.program()


def _goal_with_losses(model: DesignModel, worst: Purchases, budgeted: Budgeted, scaled: bool) -> Goal:
    """At a negative margin the worst case is that no partworth falls, so the nominal sales count as well."""
    if not may_lose(model.problem):
        return Goal(model, budgeted.weight_shift, worst.units.max())
    nominal = Purchases(model, scaled)
    nominal.at_least_logit()
    goal = Goal(model, budgeted.weight_shift, nominal.units.max())
    goal.count(nominal.sales)
    return goal


def _support(model: DesignModel, polyhedra: Sequence[Polyhedron], directions: Expression) -> Expression:
    """For each type, at least the maximum of direction @ falls over its polyhedron, by linear programming duality."""
    width = directions.shape[1]
    prices = model.variable("price", sum(len(polyhedron.limits) for polyhedron in polyhedra))
    matrix = csr_array(block_diag([polyhedron.matrix for polyhedron in polyhedra]).T)
    is_fall = np.concatenate([np.arange(polyhedron.matrix.shape[1]) < width for polyhedron in polyhedra])
    model.require(prices >= 0, matrix[is_fall] @ prices == cp.vec(directions, order="C"))
    if not is_fall.all():
        model.require(matrix[~is_fall] @ prices == 0)
    return csr_array(block_diag([polyhedron.limits[None] for polyhedron in polyhedra])) @ prices
