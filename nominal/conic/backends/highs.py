"""HiGHS, on an outer approximation: tangent planes stand in for the cones, and each round adds more of them."""

import math
from typing import Any

import highspy
import numpy as np
from scipy.sparse import csr_array

from nominal.arrays import Floats, Ints
from nominal.conic.backends.contract import Solutions, exclusions
from nominal.conic.program import Program, Rows
from nominal.conic.tangents import STEEPEST, Cone, Exponential, Rotated, seed_slopes
from nominal.errors import UnsupportedError

Status = highspy.HighsModelStatus

_OBJECTIVE_SIZE = 100.0  # large enough that the tolerance on reduced costs is far below our precision
_TANGENT_SLACK = 1e-8  # RA, and P with losses, have no interior at a design: rounding must not cut that point off
_SEED_ROWS = 3000
_RELAXATION_ROUNDS = 6
_OPTIONS = {
    "mip_abs_gap": 0.0,
    "small_matrix_value": 1e-12,
    # Callers bring a good cutoff and the binaries are few, so plain branching pays best.
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_pool_soft_limit": 1,
    "mip_pscost_minreliable": 0,
}


class OuterApproximation:
    precision = 1e-7

    @staticmethod
    def check_available() -> None:
        """HiGHS is always installed and needs no licence."""

    def __init__(self, program: Program, gap: float, threads: int) -> None:
        self._program, self._excluded, self._relaxed = program, 0, True
        self._cost_unit = -program.magnitude / _OBJECTIVE_SIZE  # HiGHS minimises
        self._cones: list[tuple[Cone, Rows]] = [(Exponential(), program.exponential), (Rotated(), program.rotated)]
        self._highs = highs = highspy.Highs()
        highs.silent()
        self._set(threads=threads, mip_rel_gap=gap / 2, mip_feasibility_tolerance=_tolerance(program), **_OPTIONS)
        free = np.full(program.variables, np.inf)
        highs.addVars(program.variables, -free, free)
        highs.changeColsCost(program.variables, np.arange(program.variables), program.objective / self._cost_unit)
        highs.changeObjectiveOffset(program.offset / self._cost_unit)
        self._add_rows(program.zero.matrix, -program.zero.constants, -program.zero.constants)
        self._add_rows(program.nonnegative.matrix, -program.nonnegative.constants)
        cones = (program.exponential.size + program.rotated.size) // 3
        slopes = seed_slopes(int(np.clip(_SEED_ROWS // cones, 5, 25)))
        for cone, rows in self._cones:
            numbers = np.arange(rows.size // 3)
            self._add_tangents(rows, np.repeat(numbers, len(slopes)), cone.normals(np.tile(slopes, len(numbers))))

    def improve(self, cutoff: float, solutions: Solutions) -> None:
        if self._relaxed:
            self._cut_relaxation(solutions)
        known = len(solutions.points)
        # A failure is tried again without presolve, and so is the claim that no design is left at all.
        for presolve in ("on", "off"):
            if solutions.seconds_left == 0:
                return
            self._exclude(solutions)
            status, bound = self._branch_and_bound(cutoff, solutions, presolve)
            if bound > -math.inf or presolve == "off":
                solutions.tighten(bound)
            stopped = status in (Status.kTimeLimit, Status.kInterrupt)
            if stopped or solutions.bound <= cutoff or len(solutions.points) > known:
                return
        raise UnsupportedError(
            f"HiGHS met numerical trouble on this formulation ({self._highs.modelStatusToString(status)}), "
            "so nothing is proven. Use method search with separation dp."
        )

    def _cut_relaxation(self, solutions: Solutions) -> None:
        """Tangents at the continuous optimum are cheap, and tighten the top of the tree."""
        self._highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(solutions.seconds_left == 0))
        for _ in range(_RELAXATION_ROUNDS):
            self._highs.run()
            if self._highs.getModelStatus() != Status.kOptimal:
                break
            if not self._cut_off(np.array(self._highs.getSolution().col_value), 1e-3):
                break
        self._highs.clearCallbacks()
        binaries, self._relaxed = self._program.binaries, False
        ones = np.ones(len(binaries))
        self._highs.changeColsBounds(len(binaries), binaries, 0 * ones, ones)
        self._highs.changeColsIntegrality(len(binaries), binaries, ones.astype(np.uint8))

    def _branch_and_bound(self, cutoff: float, solutions: Solutions, presolve: str) -> tuple[Status, float]:
        highs, margin = self._highs, self.precision * self._program.magnitude
        points: list[Floats] = []

        def valid(dual_bound: float) -> float:
            return math.inf if math.isnan(dual_bound) else max(dual_bound * self._cost_unit + margin, cutoff)

        def take(solution: Any) -> None:
            points.append(np.array(solution))
            solutions.add(self._program.bits(points[-1]))

        def on_solution(event: Any) -> None:
            if valid(event.data_out.objective_function_value) > cutoff:  # HiGHS reports worse ones too
                take(event.data_out.mip_solution)

        def on_progress(event: Any) -> None:
            if math.isfinite(event.data_out.mip_dual_bound):
                solutions.tighten(valid(event.data_out.mip_dual_bound))
            event.interrupt(solutions.seconds_left == 0)

        highs.clearSolver()
        # Twice the margin, so that rounding cannot leave a pruned tree's bound just above the cutoff.
        objective_bound = (cutoff - 2 * margin) / self._cost_unit
        self._set(objective_bound=objective_bound, time_limit=solutions.seconds_left, presolve=presolve)
        highs.cbMipImprovingSolution.subscribe(on_solution)
        highs.cbMipInterrupt.subscribe(on_progress)
        highs.run()
        highs.clearCallbacks()
        status, dual_bound = highs.getModelStatus(), highs.getInfo().mip_dual_bound
        if status == Status.kOptimal and valid(dual_bound) > cutoff:
            take(highs.getSolution().col_value)
        for solution in points[-4:]:
            self._cut_off(solution, 1e-7)
        if status in (Status.kInfeasible, Status.kObjectiveBound):
            return status, cutoff
        return status, valid(dual_bound) if status == Status.kOptimal else math.inf

    def _cut_off(self, point: Floats, least_depth: float) -> bool:
        """Add the tangents that the point violates, and say whether there were any."""
        before = self._highs.getNumRow()
        for cone, rows in self._cones:
            triples, previous = rows.at(point).reshape(-1, 3), np.full(rows.size // 3, np.inf)
            for slopes in np.clip(cone.slopes_at(*triples.T), -STEEPEST, STEEPEST):
                normals = cone.normals(slopes)
                depths = -(normals * triples).sum(axis=1) / np.abs(normals[:, 2])
                violated = np.flatnonzero((depths > least_depth) & (np.abs(slopes - previous) > 0.05))
                self._add_tangents(rows, violated, normals[violated])
                previous = np.where(depths > least_depth, slopes, np.inf)
        return self._highs.getNumRow() > before

    def _add_tangents(self, rows: Rows, cones: Ints, normals: Floats) -> None:
        places = (np.repeat(np.arange(len(cones)), 3), (3 * cones[:, None] + np.arange(3)).ravel())
        mixing = csr_array((normals.ravel(), places), shape=(len(cones), rows.size))
        slack = _TANGENT_SLACK * np.abs(normals[:, :2]).max(axis=1, initial=1.0)
        self._add_rows(mixing @ rows.matrix, -(mixing @ rows.constants) - slack)

    def _exclude(self, solutions: Solutions) -> None:
        if points := solutions.points[self._excluded :]:
            signs, lowest = exclusions(points)
            matrix = np.zeros((len(points), self._program.variables))
            matrix[:, self._program.binaries] = signs
            self._add_rows(csr_array(matrix), lowest)
            self._excluded += len(points)

    def _add_rows(self, matrix: csr_array, lowest: Floats, highest: Floats | None = None) -> None:
        highest = np.full(len(lowest), np.inf) if highest is None else highest
        rows = (len(lowest), lowest, highest, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
        if self._highs.addRows(*rows) == highspy.HighsStatus.kError:
            raise UnsupportedError("HiGHS cannot hold the coefficients of this formulation. Use method search.")

    def _set(self, **options: Any) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)


def _tolerance(program: Program) -> float:
    """A loose tolerance only lets worse designs through. One too tight for the coefficients prunes good ones."""
    largest = max(np.abs(rows.matrix.data).max(initial=0.0) for rows in (program.zero, program.nonnegative))
    return float(np.clip(1e-9 * largest, 1e-8, 1e-6))


SOLVER = OuterApproximation
