"""MOSEK, which solves the cones natively. It is an extra, and needs a licence to solve but not to build a task."""

import math
from functools import cache
from typing import Any

import numpy as np
from scipy.sparse import csr_array, vstack

from nominal.arrays import Floats, Ints
from nominal.conic.backends.contract import Solutions, exclusions
from nominal.conic.program import Program
from nominal.errors import UnsupportedError

try:
    import mosek
except ImportError as error:
    raise UnsupportedError(
        "The back end mosek needs the MOSEK package and a licence. Run `pip install mosek`, "
        "or set solver.backend to highs, which needs neither."
    ) from error


# Every program here has a bounded objective, so the second status means infeasible too.
_NO_POINT = (mosek.prosta.prim_infeas, mosek.prosta.prim_infeas_or_unbounded)


class Mosek:
    precision = 1e-6

    @staticmethod
    @cache
    def check_available() -> None:
        try:
            with licence_probe() as task:
                task.optimize()
        except mosek.Error as error:
            raise UnsupportedError(
                f"MOSEK has no usable licence ({error.errno}). It needs the features PTS and PTON. Save one as "
                "~/mosek/mosek.lic or name it in MOSEKLM_LICENSE_FILE, or set solver.backend to highs, "
                "which needs no licence."
            ) from error

    def __init__(self, program: Program, gap: float, threads: int) -> None:
        self._program, self._gap, self._threads = program, gap, threads
        self._margin = self.precision * program.magnitude

    def task(self, cutoff: float, solutions: Solutions) -> Any:
        """The task of one round: the program, less the known points and all that cannot beat the cutoff."""
        program, task = self._program, build_task(self._program)
        if solutions.points:
            signs, lowest = exclusions(solutions.points)
            _append_rows(task, csr_array(signs), lowest, mosek.boundkey.lo, program.binaries)
        if cutoff > -math.inf:
            least = np.array([cutoff - self._margin - program.offset]) / program.magnitude
            _append_rows(task, csr_array(program.objective[None] / program.magnitude), least, mosek.boundkey.lo)
        task.putdouparam(mosek.dparam.mio_tol_rel_gap, self._gap)
        task.putdouparam(mosek.dparam.mio_tol_abs_relax_int, 1e-8)
        task.putintparam(mosek.iparam.num_threads, self._threads)
        if (seconds := solutions.seconds_left) < math.inf:
            task.putdouparam(mosek.dparam.mio_max_time, seconds)
        return task

    def improve(self, cutoff: float, solutions: Solutions) -> None:
        known, whole = len(solutions.points), mosek.soltype.itg

        def note_bound(bound: float) -> None:
            solutions.tighten(max(bound * self._program.magnitude + self._margin, cutoff))

        def note_point() -> None:
            solutions.add(self._program.bits(np.array(task.getxx(whole))))

        def on_progress(code: Any, reals: Any, integers: Any, _: Any) -> int:
            if code == mosek.callbackcode.new_int_mio:
                note_point()
            if integers[mosek.iinfitem.mio_obj_bound_defined]:
                note_bound(reals[mosek.dinfitem.mio_obj_bound])
            return int(solutions.cancelled)

        with self.task(cutoff, solutions) as task:
            task.set_InfoCallback(on_progress)
            try:
                ending = task.optimize()
            except mosek.Error as error:
                raise UnsupportedError(f"MOSEK failed: {error}. Use solver.backend highs or method search.") from error
            if task.solutiondef(whole):
                if task.getsolsta(whole) in (mosek.solsta.integer_optimal, mosek.solsta.prim_feas):
                    note_point()
                    if task.getintinf(mosek.iinfitem.mio_obj_bound_defined):
                        note_bound(task.getdouinf(mosek.dinfitem.mio_obj_bound))
                elif ending == mosek.rescode.ok and task.getprosta(whole) in _NO_POINT:
                    solutions.tighten(cutoff)
        stopped = ending in (mosek.rescode.trm_max_time, mosek.rescode.trm_user_callback)
        if not (stopped or solutions.bound <= cutoff or len(solutions.points) > known):
            raise UnsupportedError(f"MOSEK stopped without an answer ({ending}). Use method search with separation dp.")


def build_task(program: Program) -> Any:
    """The program as a MOSEK task, with its objective divided by its magnitude."""
    task = _new_task()
    task.appendvars(program.variables)
    task.putvarboundsliceconst(0, program.variables, mosek.boundkey.fr, -math.inf, math.inf)
    for binary in program.binaries.tolist():
        task.putvarbound(binary, mosek.boundkey.ra, 0.0, 1.0)
        task.putvartype(binary, mosek.variabletype.type_int)
    task.putobjsense(mosek.objsense.maximize)
    task.putcslice(0, program.variables, program.objective / program.magnitude)
    task.putcfix(program.offset / program.magnitude)
    _append_rows(task, program.zero.matrix, -program.zero.constants, mosek.boundkey.fx)
    _append_rows(task, program.nonnegative.matrix, -program.nonnegative.constants, mosek.boundkey.lo)

    cones = vstack([program.exponential.matrix, program.rotated.matrix]).tocoo()
    task.appendafes(cones.shape[0])
    task.putafefentrylist(cones.row.tolist(), cones.col.tolist(), cones.data)
    task.putafegslice(0, cones.shape[0], np.concatenate([program.exponential.constants, program.rotated.constants]))
    exponential, rotated = task.appendprimalexpconedomain(), task.appendrquadraticconedomain(3)
    for first in range(0, cones.shape[0], 3):
        task.appendaccseq(exponential if first < program.exponential.size else rotated, first, None)
    return task


def licence_probe() -> Any:
    """The smallest task with a cone and an integer. A linear one would pass on a licence without PTON."""
    task = _new_task()
    task.appendvars(3)
    task.putvarboundsliceconst(0, 3, mosek.boundkey.ra, 0.0, 1.0)
    task.putvartype(0, mosek.variabletype.type_int)
    task.appendafes(3)
    task.putafefentrylist([0, 1, 2], [0, 1, 2], [1.0, 1.0, 1.0])
    task.appendaccseq(task.appendprimalexpconedomain(), 0, None)
    return task


def _new_task() -> Any:
    """By default a process keeps a floating licence's token for life, although it may sit idle for hours."""
    task = mosek.Task()
    task.putintparam(mosek.iparam.cache_license, mosek.onoffkey.off)
    return task


def _append_rows(task: Any, matrix: csr_array, limits: Floats, kind: Any, columns: Ints | None = None) -> None:
    first, entries = task.getnumcon(), matrix.tocoo()
    task.appendcons(len(limits))
    variables = entries.col if columns is None else columns[entries.col]
    task.putaijlist((first + entries.row).tolist(), variables.tolist(), entries.data)
    task.putconboundslice(first, first + len(limits), [kind] * len(limits), limits, limits)


SOLVER = Mosek
