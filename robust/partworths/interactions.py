"""Partworths for pairs of levels of two attributes."""

from dataclasses import dataclass

import numpy as np

from nominal.arrays import Floats


@dataclass(frozen=True, eq=False)
class Interaction:
    """`first` and `second` are places among the codings, and `columns` are the table's.

    `cells[i, j]` weighs the `columns` for the i-th estimated level of the first and the j-th of the second. A slope
    counts as one estimated level. `terms` names the two levels of each column.
    """

    first: int
    second: int
    columns: tuple[int, ...]
    cells: Floats
    terms: tuple[tuple[str, str], ...] = ()

    def weights(self, first_mix: Floats, second_mix: Floats) -> Floats:
        """The weights of `columns` for two levels, each given by `Coding.mix`."""
        return np.einsum("i,j,ijc->c", first_mix, second_mix, self.cells)
