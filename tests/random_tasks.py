"""Small simulated tasks, each fixed by its seed."""

import numpy as np

from master.contract import Task
from nominal.market import Market
from nominal.problem import Objective, Problem
from nominal.space import DesignSpace
from robust.records.case import Case, Method, Names
from separation.sets import set_named


def random_task(
    seed,
    kind=None,
    *,
    rules=True,
    profit=False,
    floor=False,
    shift=False,
    existing=False,
    products=1,
    top=1,
    attributes=None,
    counts=None,
    types=None,
    scale=None,
    gap=1e-9,
):
    """`kind` is None, "product" or "joint". One seed in four gives whole numbers, and with them ties."""
    rng = np.random.default_rng(seed)
    counts = np.array(counts) if counts else rng.choice([1, 2, 2, 2, 3, 3, 4], size=attributes or rng.integers(1, 5))
    types, levels = types or rng.integers(1, 5), counts.sum()
    scale = scale or rng.choice([0.5, 2, 5, 20])
    digits = 0 if seed % 4 == 3 else 12

    weights = np.ones(types) if digits == 0 else rng.uniform(0.05, 1, types)
    partworths = rng.uniform(-scale, scale, (types, levels)).round(digits)
    market = Market(partworths, rng.uniform(-3, 1, types).round(digits), weights / weights.sum())

    rows = rng.integers(-2, 4, (rng.integers(0, 4) if rules else 0, levels)).astype(float)
    rows *= rng.random(rows.shape) < 0.5
    witness = np.cumsum(counts) - 1 - rng.integers(counts)
    space = DesignSpace(counts, rows, rows[:, witness].sum(axis=1) + rng.integers(0, 3, len(rows)))

    held = rng.uniform(0, 0.7, types) * existing
    objective = Objective(
        base_margin=float(rng.integers(-6, 14)) if profit else 1.0,
        margins=rng.uniform(-4, 3, levels).round(digits) * profit,
        existing_shares=held,
        existing_values=held * (rng.uniform(-3, 12, types) if profit else 1),
        min_share=rng.uniform(0.05, 0.8) * floor,
    )

    deviations = rng.uniform(0, 0.5 * scale + 0.5, (types, levels + 1)).round(digits)
    deviations *= rng.random(deviations.shape) < 0.8
    budget = {None: 0, "product": rng.choice([0.5, 1, 1.3, 2, 9]), "joint": rng.choice([1, 2, 3, 5, 40])}[kind]
    moved = rng.choice([0.05, 0.25, 0.6, 1.0]) * shift
    uncertainty = set_named(kind)(deviations, float(budget), float(moved))
    return Task(Problem(market, space, objective, products), uncertainty, gap, top)


def case_of(task, **method):
    """The task under made-up names, each rule row being a rule of its own."""
    space, rules = task.problem.space, range(len(task.problem.space.rule_limits))
    names = Names(
        attributes=tuple(f"x{attribute + 1}" for attribute in range(space.attributes)),
        levels=tuple(tuple(map(str, range(count))) for count in space.level_counts),
        types=tuple(map(str, range(task.problem.market.types))),
        rules=tuple(f"rule {rule + 1}" for rule in rules),
        rule_of_row=np.array(rules, dtype=np.int64),
    )
    return Case(task, Method(**method), names, "share" if task.problem.objective.is_share else "profit")
