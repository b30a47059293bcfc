"""Which method takes which study, and why not."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from master.contract import Task
from master.default import check_size
from nominal.errors import UnsupportedError
from robust.errors import InputError
from robust.records.case import Case
from separation.contract import Restriction

CONIC_METHODS = ("P", "RA", "P-RPT", "SOC")
METHODS = ("search", *CONIC_METHODS, "greedy", "local-search", "kkdp", "gm", "dp")

LARGEST_PARTWORTH = 1e5
"""Beyond it, a solver's tolerance on a binary variable would be a visible change of utility."""
LARGEST_FORMULATION = 4_000_000
"""The most products of a probability and a level, or of a probability and two levels, that a formulation may have."""


_EXACT = ("search", *CONIC_METHODS)
_SEARCHING = (*_EXACT, "local-search")

FEATURES: dict[Restriction, Callable[[Task], bool]] = {
    Restriction("rules", tuple(method for method in METHODS if method != "dp"),
                "its states hold utilities, and not what a partial design has used of a rule"):
        lambda task: len(task.problem.space.rule_limits) > 0,
    Restriction("profit", ("search", "P", "local-search", "RA", "P-RPT"), "it has no term for a margin"):
        lambda task: not task.problem.objective.is_share,
    Restriction("a floor on share", _SEARCHING, "it builds one design and has no way to look for another"):
        lambda task: task.problem.objective.min_share > 0,
    Restriction("existing products", _SEARCHING, "it is built on the nominal share of one new product"):
        lambda task: task.problem.objective.has_existing,
    Restriction("a product line", ("search", "P", "local-search", "RA"), "it is defined for a single product"):
        lambda task: task.problem.products > 1,
    Restriction("runners-up", _EXACT, "a heuristic cannot prove an order"):
        lambda task: task.top > 1,
    Restriction("a robust line", ("search", "local-search"), "its worst case is that of the firm's only product"):
        lambda task: _is_line(task) and not task.uncertainty.is_certain,
    Restriction("rules for some products", ("search",), "it treats the products of a line alike"):
        lambda task: task.problem.product_rules is not None,
    Restriction("a summed price", ("search",), "it needs utilities that add up over the levels"):
        lambda task: task.problem.space.curve is not None,
}  # fmt: skip
"""What a task may use besides its uncertainty set, which states its own restrictions."""


def _is_line(task: Task) -> bool:
    return task.problem.products > 1 or task.problem.objective.has_existing


def check_support(case: Case, solves_here: bool = True) -> None:
    """Raise InputError if the method cannot take the case. It does no solving, so a sweep can ask it of every case.

    A back end's licence is needed only on the machine that solves.
    """
    check_method(case.method.name, case.task, "solver.method")
    with refusing("market.price"):
        check_size(case.task)
    if case.confidence is None:
        with refusing("uncertainty"):
            case.task.uncertainty.check(case.task.problem)
    if uses_micp(case):
        check_micp(case.task, "solver.separation")
    if case.method.name == "dp":
        from nominal.heuristics.rounding import check_state_space

        with refusing("solver.method"):
            check_state_space(case.task.problem, case.method.epsilon)
    if solves_here and case.method.backend != "highs":
        from nominal.conic.backends import load_backend

        with refusing("solver.backend"):
            load_backend(case.method.backend)


def check_method(name: str, task: Task, place: str) -> None:
    used = [restriction for restriction, applies in FEATURES.items() if applies(task)] + task.uncertainty.restrictions
    for feature, methods, reason in used:
        if name not in methods:
            able = [method for method in METHODS if all(method in other.methods for other in used)]
            raise InputError(f"{place}: {name} cannot take {feature}, because {reason}. Use one of: {', '.join(able)}.")
    if name in (*CONIC_METHODS, "gm"):
        _check_coefficients(task, place)
        _check_size(name, task, place)
    if name == "SOC":
        from nominal.conic.odds_tree import odds_tree

        with refusing(place):
            odds_tree(task.problem)


def uses_micp(case: Case) -> bool:
    """Where no partworth can fall there is nothing to separate, so a sweep's budgets may include 0."""
    return case.method.separation == "micp" and case.task.budgeted.lowers_utilities


@contextmanager
def refusing(place: str) -> Iterator[None]:
    """Turn a lower layer's refusal into the public error."""
    try:
        yield
    except UnsupportedError as error:
        raise InputError(f"{place}: {error}") from error


def check_micp(task: Task, place: str) -> None:
    if _is_line(task) or task.problem.space.curve is not None:
        raise InputError(f"{place}: the MICP takes neither a line nor a summed price. Use separation dp.")
    if not task.budgeted.shared:
        raise InputError(
            f"{place}: the MICP finds worst cases in the joint set. In the product set each type simply loses its "
            "largest deviations, so there is no program to solve. Use separation dp, or uncertainty.set joint."
        )
    if task.budgeted.weight_shift > 0:
        raise InputError(
            f"{place}: the MICP cannot take a weight shift, because uncertain weights times uncertain "
            "probabilities are not conic. Use separation dp, which is exact for it."
        )
    _check_coefficients(task, place)


def _check_coefficients(task: Task, place: str) -> None:
    market = task.problem.market
    largest = max(np.abs(part).max() for part in (market.partworths, market.intercepts, task.budgeted.deviations))
    if largest > LARGEST_PARTWORTH:
        raise InputError(
            f"{place}: a conic solver cannot be trusted with a utility of {largest:g}; the limit is "
            f"{LARGEST_PARTWORTH:,.0f}. Use method search with separation dp."
        )


def _check_size(name: str, task: Task, place: str) -> None:
    problem = task.problem
    size = problem.market.types * problem.space.levels
    size *= {"P-RPT": problem.space.levels, "P": problem.products**2}.get(name, problem.products)
    if size > LARGEST_FORMULATION:
        raise InputError(
            f"{place}: {name} would have about {size:,} terms here, and the limit is {LARGEST_FORMULATION:,}. "
            "Use method search."
        )
