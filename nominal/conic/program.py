"""The standard form in which formulations reach the back ends."""

from dataclasses import dataclass
from typing import NamedTuple

from scipy.sparse import csr_array

from nominal.arrays import Floats, Ints

Bits = tuple[int, ...]
"""The values of a program's binary variables."""


class Rows(NamedTuple):
    """The affine expressions `matrix @ point + constants`."""

    matrix: csr_array
    constants: Floats

    @property
    def size(self) -> int:
        return len(self.constants)

    def at(self, point: Floats) -> Floats:
        return self.matrix @ point + self.constants


@dataclass(frozen=True, eq=False)
class Program:
    """Maximise `objective @ point + offset`, where each three rows (r, s, t) of a cone block satisfy

    - `exponential`: r >= s exp(t / s) and s >= 0;
    - `rotated`: 2 r s >= t^2 and r, s >= 0.

    `magnitude` is the size of the objective, to which tolerances refer. `columns` locates the named variables. If the
    formulation minimises, `sign` is -1 and the objective here is the negative of its own.
    """

    objective: Floats
    offset: float
    zero: Rows
    nonnegative: Rows
    exponential: Rows
    rotated: Rows
    binaries: Ints
    columns: dict[str, Ints]
    magnitude: float = 1.0
    sign: int = 1

    @property
    def variables(self) -> int:
        return len(self.objective)

    def bits(self, point: Floats) -> Bits:
        return tuple(int(value > 0.5) for value in point[self.binaries])
