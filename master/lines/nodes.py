"""The open parts of the search, and how a checkpoint holds them."""

import base64
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from nominal.arrays import Floats, Ints, Singles


@dataclass(slots=True)
class Node:
    """The lines made of the `fixed` candidates and some of the `codes`. None is worth more than `bound`.

    A range of codes stands for the candidates with those numbers, before the rules. The rest steers the search.
    The scenario is the one against the products in `aim`, and each type's fee includes what the fixed products
    earn from it. Under a floor on share, each sale is credited with a `bonus`, and the floor is charged at that rate.
    Where there are `scores`, a line is worth at most `base` plus those of its other products.

    The fees were tuned `rounds` times in a row: last on the first `working` codes, which came to the bound
    `estimate`. `branches` have been made since.
    """

    bound: float
    fixed: Ints
    codes: Ints | range
    aim: Ints | None = None
    fees: Singles | None = None
    bonus: float = 0.0
    scores: Singles | Floats | None = None
    base: float = 0.0
    working: int = 0
    estimate: float = -np.inf
    rounds: int = 0
    branches: int = 0

    @property
    def size(self) -> int:
        """About the memory that it takes."""
        listed = 0 if isinstance(self.codes, range) else len(self.codes)
        return 1000 + 12 * listed + (0 if self.fees is None else self.fees.nbytes)

    def stored(self) -> dict[str, Any]:
        """In the types that JSON holds. Scores and fees are found again in a moment, and are left out."""
        if isinstance(self.codes, range):
            codes: Any = [self.codes.start, self.codes.stop]
        else:
            steps = np.diff(np.sort(self.codes), prepend=0).astype("<i8")
            codes = base64.b64encode(zlib.compress(steps.tobytes(), 1)).decode()
        return {"bound": self.bound, "fixed": self.fixed.tolist(), "codes": codes, "bonus": self.bonus}

    @classmethod
    def restored(cls, stored: dict[str, Any]) -> "Node":
        codes = stored["codes"]
        if isinstance(codes, str):
            codes = np.frombuffer(zlib.decompress(base64.b64decode(codes)), dtype="<i8").cumsum(dtype=np.int64)
        else:
            codes = range(*codes)
        return cls(stored["bound"], np.array(stored["fixed"], dtype=np.int64), codes, bonus=stored["bonus"])
