"""`robust.relaxation_bound` and `robust.export`: a study as one of the paper's formulations."""

import os
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from master import loop
from master.conic import ConicMaster, formulate
from master.formulations import robust_polyhedral
from nominal.arrays import Design
from nominal.conic.backends import load_backend
from nominal.conic.backends.clarabel import relaxation_value
from nominal.conic.cbf import cbf_lines
from nominal.conic.formulations.representative import geometric_mean
from nominal.conic.program import Program
from robust.api.polyhedral import Polyhedra, checked_polyhedra
from robust.errors import InputError
from robust.reading.names import find_name, quoted
from robust.reading.origin import expanded
from robust.records.case import Case
from robust.solving.solve import LocalRunner
from robust.solving.support import CONIC_METHODS, check_method, check_micp, refusing
from robust.studies.designs import read_designs
from robust.studies.markets import profiles_of
from robust.studies.model import Study, StudyLike, load_study
from robust.studies.prepare import prepare
from separation.contract import ExactSeparator
from separation.micp import Subproblem

FORMULATIONS = (*CONIC_METHODS, "gm", "separation")
PREPARATION_SECONDS = 10.0
"""How long cuts, or the design to separate, are sought for where the study has no time limit."""


class Written(NamedTuple):
    program: Program
    title: str


def relaxation_bound(
    study: StudyLike, formulation: str | None = None, *, design: Any = None, polyhedra: Polyhedra | None = None
) -> float:
    """The optimum of a formulation's continuous relaxation, by Clarabel. It is -inf if not even that is feasible.

    The arguments are those of `export`. For `gm` it bounds the logarithm of the geometric mean, and for `separation`
    it is a lower bound on the design's worst share.
    """
    program = _write(load_study(study), formulation, design, polyhedra).program
    with refusing("formulation"):
        return relaxation_value(program)


def export(
    study: StudyLike,
    path: str | os.PathLike[str],
    formulation: str | None = None,
    *,
    design: Any = None,
    polyhedra: Polyhedra | None = None,
) -> Path:
    """Write a formulation of the study as a CBF file, and return its path. Bad input raises InputError.

    `formulation` is P, RA, P-RPT, SOC, gm or separation. It defaults to the study's method if that is one of them, and
    else to P. `design` is the one whose worst case `separation` finds, by default the nominal optimum. With
    `polyhedra`, as `solve_polyhedral` takes them, P is P-Robust.
    """
    file = expanded(os.fspath(path))
    if file.suffix.lower() != ".cbf":
        raise InputError(f"{file}: a formulation is written in the CBF format. Give a file name that ends in .cbf.")
    program, title = _write(load_study(study), formulation, design, polyhedra)
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with file.open("w", encoding="ascii", newline="\n") as stream:
            stream.writelines(f"{line}\n" for line in (f"# {title}", *cbf_lines(program)))
    except OSError as error:
        raise InputError(f"{file}: cannot be written ({error.strerror}). Choose another place.") from None
    return file


def _write(study: Study, formulation: str | None, design: Any, polyhedra: Polyhedra | None) -> Written:
    name = _name(study, formulation)
    seconds = PREPARATION_SECONDS if study.solver.time_limit is None else study.solver.time_limit
    case = prepare(study.with_values({"solver": {"gap": study.solver.gap, "time_limit": seconds}}))
    if design is not None and name != "separation":
        raise InputError(f"design: {name} chooses the design itself. Leave it out, or use the formulation separation.")
    if polyhedra is not None and name != "P":
        raise InputError(f"polyhedra: only P has a form for polyhedral sets. Use it instead of {name}.")
    if name == "separation":
        return _separation(study, case, design)
    task = case.task
    check_method(name, task, "formulation")
    if polyhedra is not None:
        program = robust_polyhedral(task.problem, checked_polyhedra(polyhedra, task), task.budgeted.weight_shift)
        return Written(program, "P-Robust")
    if name == "gm":
        return Written(geometric_mean(task.problem), "Geometric mean, as its logarithm")
    if task.budgeted.lowers_utilities and task.budgeted.shared:
        return _restricted_master(case)
    return Written(formulate(name, task, (), ()), "P-Robust-Budget" if task.budgeted.lowers_utilities else name)


def _name(study: Study, formulation: str | None) -> str:
    if formulation is None:
        return study.solver.method if study.solver.method in FORMULATIONS else "P"
    if (place := find_name(str(formulation), FORMULATIONS)) is None:
        raise InputError(
            f"formulation: {quoted(str(formulation))} is unknown. Use one of: {', '.join(FORMULATIONS)}. P becomes "
            "P-Robust-Budget under a product set, and the restricted master under a joint set."
        )
    return FORMULATIONS[place]


def _restricted_master(case: Case) -> Written:
    """The joint set has no compact formulation, so the cutting-plane loop runs for a while to supply the cuts."""
    task = case.task
    master = ConicMaster(task, partial(formulate, "P", task, scaled=True), load_backend("highs"))
    with refusing("formulation"):
        outcome = loop.run(master, ExactSeparator(task.problem, task.uncertainty), case.method.time_limit)
    pairs, cuts = master.pool.pairs, master.pool.cuts
    verdict = "is the robust optimum" if outcome.ending == "finished" else "is an upper bound on the robust optimum"
    title = f"Restricted master with {len(cuts)} cuts on {len(pairs)} (type, pattern) pairs; its optimum {verdict}"
    return Written(formulate("P", task, pairs, cuts), title)


def _separation(study: Study, case: Case, given: Any) -> Written:
    task = case.task
    if not task.budgeted.lowers_utilities:
        raise InputError("formulation: separation needs a study with uncertainty.set joint and a budget above 0.")
    check_micp(task, "formulation")
    subproblem = Subproblem(task.budgeted, _design_to_separate(study, case, given))
    if subproblem.size == 0:
        raise InputError("design: none of its partworths can fall, so there is no program. Give another design.")
    return Written(subproblem.program(), "Separation: the worst share of one design")


def _design_to_separate(study: Study, case: Case, given: Any) -> Design:
    if given is None:
        ranking = LocalRunner()(case.without_uncertainty()).progress.ranking
        if not ranking:
            raise InputError("design: no nominal optimum was found to stand in for it. Give the design to separate.")
        return ranking[0].design
    designs = read_designs(given, profiles_of(study))
    if [len(named.design) for named in designs] != [case.task.problem.space.attributes]:
        raise InputError("design: separation takes exactly one product. Give a level for each attribute.")
    return designs[0].design
