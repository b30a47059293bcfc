"""The cuts of a restricted master."""

from typing import NamedTuple

import numpy as np

from nominal.arrays import Floats, Ints
from separation.contract import Scenario


class Pair(NamedTuple):
    """A customer type under a perturbation pattern: the deviation columns that fall, and by what fraction."""

    customer_type: int
    columns: tuple[int, ...]
    fractions: tuple[float, ...]


class Cut(NamedTuple):
    """A scenario, as each type's weight, the number of its pair in the pool and the deviations spent on it."""

    pairs: Ints
    weights: Floats
    budgets: Floats


class CutPool:
    """Keeps each distinct (type, pattern) pair once, however many cuts refer to it."""

    def __init__(self) -> None:
        self.pairs: list[Pair] = []
        self.cuts: list[Cut] = []
        self._pair_numbers: dict[Pair, int] = {}
        self._known_cuts: set[bytes] = set()

    def add(self, scenario: Scenario) -> bool:
        """Add the scenario's cut, and say whether it is new."""
        columns, pairs = scenario.columns.tolist(), []
        for customer_type, row in enumerate(scenario.pattern.tolist()):
            fallen = tuple(column for column, fraction in zip(columns, row, strict=True) if fraction)
            pairs.append(Pair(customer_type, fallen, tuple(filter(None, row))))
        return self.add_pairs(pairs, scenario.weights)

    def add_pairs(self, pairs: list[Pair], weights: Floats) -> bool:
        budgets = np.array([sum(pair.fractions) for pair in pairs], dtype=float)
        cut = Cut(np.array([self._number(pair) for pair in pairs]), weights, budgets)
        key = cut.pairs.tobytes() + cut.weights.tobytes()
        if key in self._known_cuts:
            return False
        self._known_cuts.add(key)
        self.cuts.append(cut)
        return True

    def _number(self, pair: Pair) -> int:
        number = self._pair_numbers.setdefault(pair, len(self.pairs))
        if number == len(self.pairs):
            self.pairs.append(pair)
        return number
