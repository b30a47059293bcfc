"""From the keys under `uncertainty` to a set."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nominal.arrays import Floats
from nominal.problem import Problem
from robust.partworths.customers import Customers, open_table
from robust.partworths.deviations import Deviations, read_deviations
from robust.reading.origin import BadKeyError
from robust.studies.model import Study
from robust.studies.profiles import Profiles
from robust.studies.sections import SET_KEYS, Uncertainty
from separation.contract import UncertaintySet
from separation.draws import DrawsSet
from separation.joint import JointSet
from separation.posterior import Posterior
from separation.product import ProductSet

DEFAULT_TAIL = 0.1


class Ingredients(NamedTuple):
    study: Study
    profiles: Profiles
    problem: Problem
    posterior: Posterior | None


def uncertainty_set(given: Ingredients) -> UncertaintySet:
    stated = given.study.uncertainty or Uncertainty()
    if stated.set is None:
        return ProductSet.certain(given.problem.market, stated.weight_shift)
    for key in [] if given.study.sweeps_sets else stated.foreign_keys():
        owners = " or ".join(name for name, keys in SET_KEYS.items() if key in keys)
        raise BadKeyError(
            ("uncertainty", key), f"the {stated.set} set does not take this. Remove it, or use set: {owners}."
        )
    return _BUILDERS[stated.set](stated, given)


def deviations_of(study: Study, customers: Customers) -> Deviations | None:
    stated = study.uncertainty
    if stated is None or stated.deviations is None:
        return None
    table = open_table(stated.deviations, study.origin, stated.sheet, study.market.encoding)
    return read_deviations(table, customers)


def _product_set(stated: Uncertainty, given: Ingredients) -> ProductSet:
    return ProductSet(_deviations(stated, given), _budget(stated, given.problem, sharing=1), stated.weight_shift)


def _joint_set(stated: Uncertainty, given: Ingredients) -> JointSet:
    types = given.problem.market.types
    budget = _budget(stated, given.problem, sharing=types)
    if not math.isclose(budget, round(budget), abs_tol=1e-9):
        raise BadKeyError(
            ("uncertainty", "budget_per_type"),
            f"with {types} types this makes a budget of {budget:g}, but the joint set needs a whole number. "
            "Give budget instead.",
        )
    return JointSet(_deviations(stated, given), float(round(budget)), stated.weight_shift)


def _draws_set(stated: Uncertainty, given: Ingredients) -> DrawsSet:
    assert given.posterior is not None
    return DrawsSet(given.posterior, stated.tail or DEFAULT_TAIL)


def _budget(stated: Uncertainty, problem: Problem, sharing: int) -> float:
    """No more than lets everything fall, which is also where a confidence starts from."""
    terms = problem.space.terms((0,) * problem.space.attributes)[0].size
    most = (min(terms * problem.products, problem.space.parameters) + 1) * sharing
    if stated.budget_per_type is not None:
        return float(min(stated.budget_per_type * sharing, most))
    return float(most if stated.budget is None else min(stated.budget, most))


def _deviations(stated: Uncertainty, given: Ingredients) -> Floats:
    market, profiles = given.problem.market, given.profiles
    if profiles.summed and profiles.summed.coding.slope:
        raise BadKeyError(
            ("uncertainty", "set"),
            "the budget sets cannot take a summed price whose utility is a slope. Give the table a column for the "
            "lowest and the highest price, or use set: draws.",
        )
    if (table := deviations_of(given.study, profiles.customers)) is None:
        return np.column_stack([(stated.relative or 0.0) * np.abs(market.partworths), np.zeros(market.types)])
    deviations = (
        np.column_stack([profiles.expand(table.values, absolute=True), table.intercept]) * profiles.customers.exponent
    )
    return np.ascontiguousarray(deviations * (1.0 if stated.multiplier is None else stated.multiplier))


_BUILDERS: dict[str, Callable[[Uncertainty, Ingredients], UncertaintySet]] = {
    ProductSet.name: _product_set,
    JointSet.name: _joint_set,
    DrawsSet.name: _draws_set,
}
