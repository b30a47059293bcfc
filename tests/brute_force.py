"""Right answers by plain enumeration. Reads the fields of a task, and calls none of the product's code."""

import itertools
import math

import numpy as np
from scipy.special import expit


def logistic(utility):
    return 1 / (1 + math.exp(-utility)) if utility > 0 else math.exp(utility) / (1 + math.exp(utility))


def columns_of(space, product):
    return [sum(space.level_counts[:attribute]) + level for attribute, level in enumerate(product)]


def all_designs(problem):
    space = problem.space
    products = [
        product
        for product in itertools.product(*map(range, space.level_counts))
        if all(
            sum(row[columns_of(space, product)]) <= limit + 1e-9
            for row, limit in zip(space.rule_rows, space.rule_limits, strict=True)
        )
    ]
    return [sum(line, ()) for line in itertools.combinations(products, problem.products)]


def nominal_score(problem, design):
    """The value and the share."""
    market, objective, width = problem.market, problem.objective, len(problem.space.level_counts)
    line = [columns_of(problem.space, design[start : start + width]) for start in range(0, len(design), width)]
    margins = [objective.base_margin + sum(objective.margins[columns]) for columns in line]
    value = share = 0.0
    for k, weight in enumerate(market.weights):
        utilities = [market.intercepts[k] + sum(market.partworths[k, columns]) for columns in line] + [0.0]
        odds = [math.exp(utility - max(utilities)) for utility in utilities]
        value += weight * dot(odds, [*margins, objective.existing_values[k]]) / sum(odds)
        share += weight * dot(odds, [1.0] * len(line) + [objective.existing_shares[k]]) / sum(odds)
    return value, share


def dot(first, second):
    return sum(a * b for a, b in zip(first, second, strict=True))


def largest_loss(deviations, budget):
    """Tries every vertex of a type's budget set."""
    whole = min(int(budget), len(deviations))
    losses = []
    for fallen in itertools.combinations(range(len(deviations)), whole):
        rest = [deviation for place, deviation in enumerate(deviations) if place not in fallen]
        losses.append(sum(deviations[place] for place in fallen) + (budget - whole) * max(rest, default=0.0))
    return max(losses)


def weight_vertices(weights, shift):
    """Drains the types in every order, into the last of that order."""
    if shift == 0:
        return [list(weights)]
    vertices = set()
    for *donors, receiver in itertools.permutations(range(len(weights))):
        moved, left = list(weights), shift
        for donor in donors:
            amount = min(left, moved[donor])
            moved[donor], moved[receiver], left = moved[donor] - amount, moved[receiver] + amount, left - amount
        vertices.add(tuple(moved))
    return vertices


def worst_score(problem, uncertainty, design):
    """The lowest value and the lowest share."""
    if uncertainty.budget == 0 and uncertainty.weight_shift == 0:
        return nominal_score(problem, design)
    market, columns = problem.market, columns_of(problem.space, design)
    joint = uncertainty.name == "joint"
    budgets = range(min(int(uncertainty.budget), len(columns) + 1) + 1) if joint else [0, uncertainty.budget]
    options = []
    for k in range(len(market.weights)):
        utility = market.intercepts[k] + sum(market.partworths[k, columns])
        deviations = list(uncertainty.deviations[k, [*columns, -1]])
        options.append([(budget, logistic(utility - largest_loss(deviations, budget))) for budget in budgets])
    vertices = weight_vertices(market.weights, uncertainty.weight_shift)
    shares = [
        dot(weights, [share for _, share in choice])
        for choice in itertools.product(*options)
        if not joint or sum(budget for budget, _ in choice) <= uncertainty.budget
        for weights in vertices
    ]
    margin = problem.objective.base_margin + sum(problem.objective.margins[columns])
    return min(margin * min(shares), margin * max(shares)), min(shares)


def best_values(task):
    """The values of the `task.top` best designs that meet the rules and the floor on share."""
    scores = [worst_score(task.problem, task.uncertainty, design) for design in all_designs(task.problem)]
    floor = task.problem.objective.min_share
    return sorted((value for value, share in scores if share >= floor), reverse=True)[: task.top]


def values_in_bulk(task):
    """The values of all single products that meet the rules and the floor, best first, for some thousands of them."""
    problem, uncertainty = task.problem, task.uncertainty
    market, space, objective = problem.market, problem.space, problem.objective
    columns = np.array(list(itertools.product(*map(range, space.level_counts))))
    columns += np.cumsum(space.level_counts) - space.level_counts
    columns = columns[(space.rule_rows[:, columns].sum(axis=2) <= space.rule_limits[:, None] + 1e-9).all(axis=0)]
    utilities = market.intercepts[:, None] + market.partworths[:, columns].sum(axis=2)
    deviations = -np.sort(-uncertainty.deviations[:, np.pad(columns, ((0, 0), (0, 1)), constant_values=-1)], axis=2)

    def chances(budget):
        return expit(utilities - deviations @ np.clip(budget - np.arange(deviations.shape[2]), 0, 1))

    if uncertainty.name == "joint":
        lowest = np.zeros((int(uncertainty.budget) + 1, len(columns)))
        tables = [chances(budget) for budget in range(min(deviations.shape[2] + 1, len(lowest)))]
        for k, weight in enumerate(market.weights):
            before, lowest = lowest, lowest + weight * tables[0][k]
            for spent, table in enumerate(tables[1:], start=1):
                lowest[spent:] = np.minimum(lowest[spent:], before[:-spent] + weight * table[k])
        sold = lowest[-1]
    else:
        sold = market.weights @ chances(uncertainty.budget)
    margins = objective.base_margin + objective.margins[columns].sum(axis=1)
    unsold = market.weights[:, None] * expit(-utilities)
    values = np.minimum(margins * sold, margins * (market.weights @ chances(0))) + objective.existing_values @ unsold
    return np.sort(values[sold + objective.existing_shares @ unsold >= objective.min_share])[::-1]
