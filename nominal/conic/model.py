"""Collects a formulation written with CVXPY, and lowers it to the standard form."""

from typing import Any

import cvxpy
import numpy as np
from scipy.sparse import csr_array, diags_array

from nominal.conic.program import Program, Rows

cp: Any = cvxpy
Expression = Any
"""An affine CVXPY expression, or an array of constants."""


class Model:
    """Only affine rows and explicit cones go in, so the program that comes out has exactly the variables written."""

    def __init__(self, binary_name: str, binary_shape: int | tuple[int, int]) -> None:
        self._constraints: list[Any] = []
        self._named: dict[str, Expression] = {}
        self.binaries = self.variable(binary_name, binary_shape)
        self.require(self.binaries >= 0, self.binaries <= 1)

    def variable(self, name: str, shape: int | tuple[int, ...] = ()) -> Expression:
        while name in self._named:
            name += "'"
        self._named[name] = cp.Variable(shape)
        return self._named[name]

    def define(self, name: str, expression: Expression) -> Expression:
        """A variable equal to the expression, which keeps the rows that use it short."""
        variable = self.variable(name, expression.shape)
        self.require(variable == expression)
        return variable

    def require(self, *constraints: Any) -> None:
        self._constraints.extend(constraints)

    def exponential(self, r: Expression, s: Expression, t: Expression) -> None:
        """r >= s exp(t / s), for each element."""
        self.require(cp.ExpCone(*_flat(t, s, r)))

    def rotated(self, r: Expression, s: Expression, t: Expression) -> None:
        """r s >= t^2, for each element."""
        self.require(cp.PowCone3D(*_flat(r, s, t), 0.5))

    def maximise(self, objective: Expression, magnitude: float = 1.0) -> Program:
        return self._lower(objective, magnitude, 1)

    def minimise(self, objective: Expression, magnitude: float = 1.0) -> Program:
        return self._lower(-objective, magnitude, -1)

    def _lower(self, objective: Expression, magnitude: float, sign: int) -> Program:
        problem = cp.Problem(cp.Minimize(-objective), self._constraints)
        data, _, inverses = problem.get_problem_data(cp.CLARABEL, canon_backend=cp.SCIPY_CANON_BACKEND)
        matrix, constants, sizes = -csr_array(data["A"]), data["b"], data["dims"]
        ends = np.cumsum([sizes.zero, sizes.nonneg, 3 * sizes.exp])
        zero, nonnegative, exponential, power = np.split(np.arange(len(constants)), ends)
        exponential = exponential.reshape(-1, 3)[:, ::-1].ravel()
        stretch = np.tile([1, 1, np.sqrt(2)], len(power) // 3)
        first_columns = data[cp.settings.PARAM_PROB].var_id_to_col
        columns = {
            name: first_columns[variable.id] + np.arange(variable.size).reshape(variable.shape, order="F")
            for name, variable in self._named.items()
            if variable.id in first_columns
        }
        return Program(
            objective=-data["c"],
            offset=-float(inverses[-1][cp.settings.OFFSET]),
            zero=Rows(matrix[zero], constants[zero]),
            nonnegative=Rows(matrix[nonnegative], constants[nonnegative]),
            exponential=Rows(matrix[exponential], constants[exponential]),
            rotated=Rows(csr_array(diags_array(stretch) @ matrix[power]), stretch * constants[power]),
            binaries=next(iter(columns.values())).ravel(),
            columns=columns,
            magnitude=magnitude,
            sign=sign,
        )


def column(vector: Expression) -> Expression:
    return cp.reshape(vector, (vector.size, 1), order="F")


def repeated(vector: Expression, rows: int) -> Expression:
    """The matrix that has the vector in each row."""
    return np.ones((rows, 1)) @ column(vector).T


def row_dots(coefficients: Expression, matrix: Expression) -> Expression:
    return cp.sum(cp.multiply(coefficients, matrix), axis=1)


def _flat(*parts: Expression) -> list[Expression]:
    zeros = np.zeros(np.broadcast_shapes(*(getattr(part, "shape", ()) for part in parts)))
    return [cp.vec(cp.Constant(zeros) + part, order="F") for part in parts]
