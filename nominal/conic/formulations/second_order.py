"""Formulation SOC, which needs no exponential cone."""

import numpy as np

from nominal.conic.formulations.design import DesignModel
from nominal.conic.formulations.goal import Goal, Sales
from nominal.conic.model import cp, repeated
from nominal.conic.odds_tree import odds_tree
from nominal.conic.program import Program
from nominal.problem import Problem


def second_order(problem: Problem, weight_shift: float = 0.0) -> Program:
    model, tree = DesignModel(problem), odds_tree(problem)
    types, attributes = tree.leaves.shape
    r = model.variable("r", (types, 2 * attributes - 1))
    sum_over_levels = np.eye(attributes)[model.coding.attribute_of]
    leaf_values = cp.multiply(np.exp(tree.exponents), repeated(model.a[0], types)) @ sum_over_levels
    leaves = r[np.repeat(np.arange(types), attributes), tree.leaves.ravel()]
    model.require(r >= 0, leaves == cp.vec(leaf_values, order="C"))
    if attributes > 1:
        model.rotated(r[:, 1::2], r[:, 2::2], r[:, : attributes - 1])

    x = model.probability(types)
    model.rotated(1 - x, 1 + cp.multiply(np.exp(tree.intercepts), r[:, 0]), 1)
    goal = Goal(model, weight_shift)
    goal.count(Sales(x, x))
    return goal.program()
