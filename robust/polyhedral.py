"""`robust.solve_polyhedral`: the best design when each type's partworths lie in a polyhedron of the user's."""

import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from master import loop
from master.conic import ConicMaster
from master.contract import Task, relative_gap
from master.formulations import robust_polyhedral
from nominal.conic.backends import load_backend
from robust.assembly import infeasible_result
from robust.case import Case
from robust.errors import InputError
from robust.result import NominalOptimum, RankedDesign, Result, Status
from robust.solving import NOMINAL_PART, LocalRunner
from robust.studies.model import StudyLike, load_study
from robust.studies.prepare import prepare
from robust.support import refusing
from separation.polyhedra import PolyhedralSeparator, Polyhedron
from separation.sets import WorstCase

Polyhedra = Sequence[tuple[ArrayLike, ArrayLike]]


def solve_polyhedral(study: StudyLike, polyhedra: Polyhedra) -> Result:
    """Solve P-Robust: each customer type's partworths may fall by any f with `matrix @ f <= limits`.

    `polyhedra` holds one pair (matrix, limits) for each type. A matrix has a column for every level, in the order that
    `robust check` lists them, then one for the intercept, then any auxiliary variables. A parameter whose column is
    all zero is certain. The study names no uncertainty set of its own. Bad input raises InputError.
    """
    case = prepare(load_study(study).with_values({"solver.method": "P"}))
    task, limit = case.task, case.method.time_limit
    sets, began = checked_polyhedra(polyhedra, task), time.perf_counter()
    separator = PolyhedralSeparator(task.problem, sets, task.uncertainty.weight_shift)
    master = ConicMaster(
        task,
        lambda pairs, cuts: robust_polyhedral(task.problem, sets, task.uncertainty.weight_shift),
        load_backend(case.method.backend),
        starts=iter([]),
    )
    nominal_case = replace(case, method=replace(case.method, time_limit=NOMINAL_PART * limit)).without_uncertainty()
    nominal = LocalRunner()(nominal_case)
    starts = [ranked.design for ranked in nominal.standing.ranking]
    with refusing("polyhedra"):
        outcome = loop.run(master, separator, max(limit - (time.perf_counter() - began), 0.0), starts)
        ranking = separator([ranked.design for ranked in outcome.standing.ranking])
        reference = _nominal_optimum(case, _status(nominal), separator(starts)[0]) if starts else None
    seconds = time.perf_counter() - began
    if not ranking and outcome.ending == "finished":
        return infeasible_result(case, seconds)
    result = Result(_status(outcome), seconds, "P", case.objective_kind, bound=outcome.standing.bound, uncertain=True)
    return _with_designs(result, case, ranking, outcome.standing.bound, reference) if ranking else result


def checked_polyhedra(given: Polyhedra, task: Task) -> list[Polyhedron]:
    problem = task.problem
    if task.uncertainty.lowers_utilities:
        raise InputError("polyhedra: the study has an uncertainty set as well. Remove uncertainty.set and its budget.")
    if problem.products > 1 or problem.objective.has_existing:
        raise InputError("polyhedra: robust product lines are not supported. Remove products and market.existing.")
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


def _status(outcome: loop.Outcome) -> Status:
    return "optimal" if outcome.ending == "finished" else outcome.ending


def _nominal_optimum(case: Case, status: Status, worst: WorstCase) -> NominalOptimum:
    problem, design, products = case.task.problem, worst.design, case.names.products(worst.design)
    share, value = problem.share(design), problem.value(design)
    return NominalOptimum(status, products[0], products, share, worst.share, value, worst.value)


def _with_designs(
    result: Result, case: Case, ranking: list[WorstCase], bound: float, nominal: NominalOptimum | None
) -> Result:
    problem, top = case.task.problem, []
    for worst in ranking:
        products = case.names.products(worst.design)
        top.append(RankedDesign(products[0], products, worst.value, problem.share(worst.design), worst.share))
    best, gap = top[0], relative_gap(top[0].objective, bound)
    if nominal and nominal.objective and (at_worst := nominal.worst_objective):
        wcl, ri = (nominal.objective - at_worst) / abs(nominal.objective), (best.objective - at_worst) / abs(at_worst)
        result = replace(result, wcl=100 * wcl, ri=100 * ri)
    return replace(
        result,
        **vars(best),
        top=top,
        nominal=nominal,
        gap=gap if np.isfinite(gap) else None,
        product_shares=[best.share],
        margins=[] if case.objective_kind == "share" else problem.margins(ranking[0].design).tolist(),
        market_size=case.market_size,
        total=None if case.market_size is None else case.market_size * best.objective,
    )
