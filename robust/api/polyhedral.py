"""`robust.solve_polyhedral`: the best design when each type's partworths lie in a polyhedron of the user's."""

import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from master import loop
from master.conic import ConicMaster
from master.contract import Task
from master.formulations import robust_polyhedral
from nominal.conic.backends import load_backend
from robust.errors import InputError
from robust.records.result import Result
from robust.solving.assembly import summarise
from robust.solving.forecast import forecast, solve_draws
from robust.solving.solve import DRAWS_PART, NOMINAL_PART, LocalRunner
from robust.solving.support import refusing
from robust.studies.model import StudyLike, load_study
from robust.studies.prepare import prepare
from separation.contract import ExactSeparator
from separation.polyhedra import PolyhedralSet, Polyhedron

Polyhedra = Sequence[tuple[ArrayLike, ArrayLike]]


def solve_polyhedral(study: StudyLike, polyhedra: Polyhedra) -> Result:
    """Solve P-Robust: each customer type's partworths may fall by any f with `matrix @ f <= limits`.

    `polyhedra` holds one pair (matrix, limits) for each type. A matrix has a column for every level, in the order that
    `robust check` lists them, then one for the intercept, then any auxiliary variables. A parameter whose column is
    all zero is certain. The study names no uncertainty set of its own. Bad input raises InputError.
    """
    case = prepare(load_study(study).with_values({"solver.method": "P"}))
    shift, limit, began = case.task.budgeted.weight_shift, case.method.time_limit, time.perf_counter()
    sets = checked_polyhedra(polyhedra, case.task)
    nominal_case = replace(case, method=replace(case.method, time_limit=NOMINAL_PART * limit)).without_uncertainty()
    nominal = LocalRunner()(nominal_case)
    starts = [ranked.design for ranked in nominal.progress.ranking]
    optima = (
        solve_draws(case, case.posterior, starts, DRAWS_PART * limit / 2, lambda: False) if case.posterior else None
    )
    case = replace(case, task=(task := replace(case.task, uncertainty=PolyhedralSet(sets, shift))))
    separator, backend = ExactSeparator(task.problem, task.uncertainty), load_backend(case.method.backend)
    with refusing("polyhedra"):
        master = ConicMaster(task, lambda pairs, cuts: robust_polyhedral(task.problem, sets, shift), backend, iter([]))
        outcome = loop.run(master, separator, max(limit - (time.perf_counter() - began), 0.0), starts)
        ranking, at_nominal = separator([ranked.design for ranked in outcome.progress.ranking]), separator(starts)
    result = summarise(case, outcome, ranking, nominal, at_nominal)
    if not at_nominal:  # a rise can lift a design over a floor on share that none meets nominally
        result = replace(result, nominal=None, wcl=None, ri=None)
    if ranking and case.posterior and optima:
        result = replace(result, forecast=forecast(case, case.posterior, optima, ranking[0].design, optimised=True))
    return replace(result, uncertain=True, seconds=time.perf_counter() - began)


def checked_polyhedra(given: Polyhedra, task: Task) -> list[Polyhedron]:
    problem = task.problem
    if task.is_relaxed or task.budgeted.lowers_utilities:
        raise InputError("polyhedra: the study has an uncertainty set as well. Remove uncertainty.set and its budget.")
    if problem.products > 1 or problem.objective.has_existing:
        raise InputError("polyhedra: these sets take a single product. Remove products and market.existing.")
    if problem.space.ties or problem.space.conditions or problem.space.curve:
        raise InputError("polyhedra: these sets take no interactions, only_if or market.price. Use a budget set.")
    if not isinstance(given, Sequence) or len(given) != problem.market.types:
        raise InputError(f"polyhedra: give a list of {problem.market.types} pairs (matrix, limits), one for each type.")
    return [_polyhedron(pair, problem.space.levels + 1, f"polyhedra[{place}]") for place, pair in enumerate(given)]


def _polyhedron(pair: tuple[ArrayLike, ArrayLike], parameters: int, place: str) -> Polyhedron:
    try:
        matrix, limits = (np.array(part, dtype=float) for part in pair)
    except (TypeError, ValueError):
        raise InputError(f"{place}: give a pair (matrix, limits) of numeric arrays.") from None
    if matrix.ndim != 2 or matrix.shape[1] < parameters or limits.shape != matrix.shape[:1]:
        raise InputError(
            f"{place}: the matrix has shape {matrix.shape} and the limits {limits.shape}. Give a limit for each row, "
            f"and at least {parameters} columns: one for every level, first levels too, and one for the intercept."
        )
    if not (np.isfinite(matrix).all() and np.isfinite(limits).all()):
        raise InputError(f"{place}: every number must be finite. Leave out the rows that have no limit.")
    mentioned, units = matrix[:, :parameters].any(axis=0), np.eye(parameters, matrix.shape[1])
    matrix = np.vstack([matrix, units[~mentioned], -units[~mentioned]])
    polyhedron = Polyhedron(matrix, np.pad(limits, (0, len(matrix) - len(limits))))
    with refusing(place):
        for direction in (0 * units[0], *units[mentioned], *-units[mentioned]):
            polyhedron.support(direction)
    return polyhedron
