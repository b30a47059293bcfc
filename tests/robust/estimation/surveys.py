"""Simulated surveys with known partworths, and their likelihood, written without any of the product's code."""

import numpy as np
import pandas as pd
from scipy.optimize import minimize

LEVELS = {"Brand": ["Alto", "Brio", "Coda"], "Extra": ["Case", "None"], "Price": ["10", "20", "40"]}
COLUMNS = [f"{name}: {level}" for name, levels in LEVELS.items() for level in levels]
SEGMENTS = pd.DataFrame(
    [[1.2, -0.2, -1.0, 0.3, -0.3, 0.4, 0.1, -0.5, 0.5], [-0.8, 0.0, 0.8, -0.6, 0.6, 1.6, 0.4, -2.0, -0.5]],
    columns=[*COLUMNS, "none"],
)


def answers(partworths, tasks, alternatives=3, none=False, seed=0):
    """A long table in which each row of `partworths` is a respondent."""
    random = np.random.default_rng(seed)
    shape = len(partworths), tasks, alternatives + none
    table = pd.DataFrame(np.indices(shape).reshape(3, -1).T + 1, columns=["respondent", "task", "alternative"])
    for name, levels in LEVELS.items():
        table[name] = np.where(table.alternative > alternatives, "", random.choice(levels, len(table)))
    own = partworths.to_numpy()[table.respondent - 1]
    noisy = ((indicators(table, partworths.columns) * own).sum(axis=1) + random.gumbel(size=len(table))).reshape(shape)
    table.insert(3, "chosen", (noisy == noisy.max(axis=2, keepdims=True)).ravel().astype(int))
    return table


def two_segments(respondents, tasks, **options):
    """Three in five respondents belong to the first segment."""
    return answers(SEGMENTS.iloc[(np.arange(respondents) % 5 >= 3).astype(int)], tasks, **options)


def indicators(table, columns):
    pairs = [("Brand", "") if column == "none" else column.split(": ") for column in columns]
    return np.column_stack([table[name] == level for name, level in pairs])


def mixture_log_likelihood(table):
    """The log-likelihood of a table from `answers` with none, as a function of class weights and partworths."""
    shape = table.respondent.max(), table.task.max(), table.alternative.max(), -1
    shown, chosen = indicators(table, SEGMENTS.columns).reshape(shape), table.chosen.to_numpy().reshape(shape)

    def value(weights, partworths):
        odds = np.exp(shown @ partworths.T)
        return np.log(((odds * chosen).sum(axis=2) / odds.sum(axis=2)).prod(axis=1) @ weights).sum()

    return value


def levels_of(table):
    return table.drop(columns=["id", "weight", "not_identified"], errors="ignore")


def logit(table, features, weights=None):
    """The largest log-likelihood of a plain logit, and its coefficients. `features` has a row for each of `table`."""
    features, chosen = np.asarray(features, dtype=float), table.chosen.to_numpy()
    tasks = table.groupby(["respondent", "task"]).ngroup().to_numpy()
    counts = np.ones(len(table)) if weights is None else np.asarray(weights)

    def loss(coefficients):
        odds = np.exp(features @ coefficients)
        chances = odds / np.bincount(tasks, odds)[tasks]
        return -(counts * chosen) @ np.log(chances), (counts * (chances - chosen)) @ features

    best = minimize(loss, np.zeros(features.shape[1]), jac=True)
    return -best.fun, best.x


def choose(table, utilities, seed=0):
    """The table with a column `chosen`, by the logit model."""
    noisy = pd.Series(np.asarray(utilities) + np.random.default_rng(seed).gumbel(size=len(table)), table.index)
    return table.assign(chosen=(noisy == noisy.groupby([table.respondent, table.task]).transform("max")) * 1)


def random_tasks(respondents, tasks, alternatives, seed=0, **levels):
    """A long table without answers, in which each attribute's levels are drawn at random."""
    random, places = np.random.default_rng(seed + 1000), np.indices((respondents, tasks, alternatives))
    table = pd.DataFrame(places.reshape(3, -1).T + 1, columns=["respondent", "task", "alternative"])
    return table.assign(**{name: random.choice(own, len(table)) for name, own in levels.items()})
