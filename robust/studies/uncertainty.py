"""From the keys under `uncertainty` to a set."""

import math
from collections.abc import Callable

import numpy as np

from nominal.arrays import Floats
from nominal.market import Market
from robust.partworths.customers import Customers, open_table
from robust.partworths.deviations import read_deviations
from robust.reading.origin import BadKeyError
from robust.reading.tables import Table
from robust.studies.model import Study
from robust.studies.sections import Uncertainty
from separation.contract import UncertaintySet
from separation.joint import JointSet
from separation.product import ProductSet


def uncertainty_set(study: Study, customers: Customers, market: Market) -> UncertaintySet:
    stated = study.uncertainty or Uncertainty()
    if stated.set is None:
        return ProductSet.certain(market, stated.weight_shift)
    return _BUILDERS[stated.set](stated, _deviations(study, stated, customers, market), len(customers.codings) + 1)


def deviations_table(study: Study) -> Table | None:
    stated = study.uncertainty
    if stated is None or stated.deviations is None:
        return None
    return open_table(stated.deviations, study.origin, stated.sheet, study.market.encoding)


def _product_set(stated: Uncertainty, deviations: Floats, parameters: int) -> ProductSet:
    budget = stated.budget_per_type or 0.0 if stated.budget is None else stated.budget
    return ProductSet(deviations, float(min(budget, parameters)), stated.weight_shift)


def _joint_set(stated: Uncertainty, deviations: Floats, parameters: int) -> JointSet:
    types = len(deviations)
    budget = (stated.budget_per_type or 0.0) * types if stated.budget is None else stated.budget
    if not math.isclose(budget, round(budget), abs_tol=1e-9):
        raise BadKeyError(
            ("uncertainty", "budget_per_type"),
            f"with {types} types this makes a budget of {budget:g}, but the joint set needs a whole number. "
            "Give budget instead.",
        )
    return JointSet(deviations, float(min(round(budget), parameters * types)), stated.weight_shift)


def _deviations(study: Study, stated: Uncertainty, customers: Customers, market: Market) -> Floats:
    if (table := deviations_table(study)) is not None:
        deviations = read_deviations(table, customers) * (1.0 if stated.multiplier is None else stated.multiplier)
    else:
        deviations = np.column_stack([(stated.relative or 0.0) * np.abs(market.partworths), np.zeros(market.types)])
    return np.ascontiguousarray(deviations)


_BUILDERS: dict[str, Callable[[Uncertainty, Floats, int], UncertaintySet]] = {
    ProductSet.name: _product_set,
    JointSet.name: _joint_set,
}
