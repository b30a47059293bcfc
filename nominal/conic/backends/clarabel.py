"""Clarabel, for continuous relaxations."""

import math

import clarabel
import numpy as np
from scipy.sparse import csc_array, eye_array, kron, vstack

from nominal.conic.program import Program
from nominal.errors import UnsupportedError

_REVERSED = np.eye(3)[::-1]
_UNROTATED = np.array([[1, 1, 0], [1, -1, 0], [0, 0, np.sqrt(2)]])
# An interior-point method can stall on exponential cones. Shorter steps are slower, and keep it away from the boundary.
_STEP_FRACTIONS = (0.95, 0.8, 0.5)


def relaxation_value(program: Program) -> float:
    """The optimum, in the formulation's own sense, when the binary variables may take any value from 0 to 1."""
    exponentials, rotated = program.exponential.size // 3, program.rotated.size // 3
    blocks = [
        (eye_array(program.zero.size), program.zero),
        (eye_array(program.nonnegative.size), program.nonnegative),
        (kron(eye_array(exponentials), _REVERSED, format="csr"), program.exponential),
        (kron(eye_array(rotated), _UNROTATED, format="csr"), program.rotated),
    ]
    matrix = csc_array(-vstack([change @ rows.matrix for change, rows in blocks]))
    constants = np.concatenate([change @ rows.constants for change, rows in blocks])
    cones = [clarabel.ZeroConeT(program.zero.size), clarabel.NonnegativeConeT(program.nonnegative.size)]
    cones += [clarabel.ExponentialConeT()] * exponentials + [clarabel.SecondOrderConeT(3)] * rotated
    costs, no_squares = -program.objective / program.magnitude, csc_array((program.variables, program.variables))
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.max_iter = False, 1, 500
    for settings.max_step_fraction in _STEP_FRACTIONS:
        solution = clarabel.DefaultSolver(no_squares, costs, matrix, constants, cones, settings).solve()
        if solution.status == clarabel.SolverStatus.PrimalInfeasible:
            return -program.sign * math.inf
        if solution.status in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved):
            cost = min(solution.obj_val, solution.obj_val_dual)
            return program.sign * (program.offset - cost * program.magnitude)
    raise UnsupportedError(f"Clarabel could not solve this relaxation ({solution.status}). Try formulation P.")
