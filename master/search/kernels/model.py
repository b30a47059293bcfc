"""A problem as the kernels see it."""

import math
from typing import NamedTuple

import numpy as np

from nominal.arrays import Floats, Ints
from nominal.simd.lanes import aligned, padded
from separation.contract import Budgeted


class Model(NamedTuple):
    """Arrays have a row per level, and a column per type, padded with types of no weight.

    The last row of `deviations` is the intercept's. `reach` is the most deviations that one type can suffer. `coupled`
    says that the worst case of one type depends on the others.
    """

    types: int
    products: int
    starts: Ints
    partworths: Floats
    intercepts: Floats
    weights: Floats
    rule_rows: Floats
    rule_limits: Floats
    base_margin: float
    margins: Floats
    existing_shares: Floats
    existing_values: Floats
    min_share: float
    deviations: Floats
    budget: float
    reach: int
    joint: bool
    weight_shift: float
    coupled: bool


def build_model(budgeted: Budgeted, order: Ints) -> Model:
    """`order` lists the problem's attributes as the kernels will number them."""
    problem = budgeted.problem
    market, space, objective = problem.market, problem.space, problem.objective
    levels = np.concatenate([np.arange(space.starts[attribute], space.starts[attribute + 1]) for attribute in order])

    def by_type(table: Floats) -> Floats:
        spread = aligned(*table.shape[1:], padded(market.types))
        spread[..., : market.types] = table.T
        return spread

    uncertain = np.maximum.reduceat(budgeted.deviations > 0, space.starts, axis=1).sum(axis=1)
    reach = math.ceil(min(budgeted.budget, uncertain.max()))
    joint = bool(budgeted.shared and budgeted.budget < uncertain.sum() and reach > 0)  # or else everything falls
    return Model(
        types=market.types,
        products=problem.products,
        starts=np.concatenate(([0], np.cumsum(space.level_counts[order]))),
        partworths=by_type(market.partworths[:, levels]),
        intercepts=by_type(market.intercepts),
        weights=by_type(market.weights),
        rule_rows=np.ascontiguousarray(space.rule_rows[:, levels], dtype=float),
        rule_limits=np.array(space.tolerant_limits, dtype=float),
        base_margin=float(objective.base_margin),
        margins=objective.margins[levels].astype(float),
        existing_shares=by_type(objective.existing_shares),
        existing_values=by_type(objective.existing_values),
        min_share=objective.min_share * (1 - 1e-12),  # separation has the last word on a share at the floor
        deviations=by_type(budgeted.deviations[:, np.append(levels, space.levels)]),
        budget=float(budgeted.budget if joint else min(budgeted.budget, reach)),
        reach=reach,
        joint=joint,
        weight_shift=float(budgeted.weight_shift),
        coupled=bool(joint or budgeted.weight_shift > 0),
    )
