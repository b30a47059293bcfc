"""The heuristic: replace one product at a time by the best that local search finds beside the others."""

import math

import numpy as np

from master.lines.kernels.climbing import SHORTFALL_COST, climb
from master.lines.scenarios import Scenarios
from nominal.arrays import Ints

_STARTS = 6
_CALL_EFFORT = 60_000


class Swapper:
    """One run from a seed. `found` holds the lines that meet the floor, each with an upper bound on its value."""

    def __init__(self, scenarios: Scenarios, seed: int) -> None:
        self._scenarios, self._seed, self._rng = scenarios, seed, np.random.default_rng(seed)
        self.found: list[tuple[Ints, float]] = []
        self.effort = 0

    def run(self, best: Ints | None, effort: int) -> None:
        """The first run polishes the `best` line. Later ones rebuild some of its products, or all of them.

        Building a line is never cut short, but swapping ends once the `effort` is spent.
        """
        places = len(self._scenarios.catalogue.roles)
        line = self._random_products(places) if best is None else best.copy()
        count = (
            places if best is None else 0 if self._seed == 0 else int(self._rng.integers(min(2, places), places + 1))
        )
        empty = self._rng.permutation(places)[:count].tolist()
        while empty:
            others, place = np.delete(line, empty, axis=0), empty.pop()
            summits = self._summits(line, others, place, self._random_products(1 + self._seed % 3))
            if len(summits) == 0:
                return
            line[place] = summits[0]
        merit, place, unchanged = self._merit(line, -math.inf), 0, 0
        while unchanged < places and self.effort < effort:
            unchanged, starts = unchanged + 1, self._random_products(_STARTS)
            # Half the starts stay close to the product, as rules may allow only changes of several levels at once.
            near = self._rng.random((_STARTS // 2, line.shape[1])) > 2 / line.shape[1]
            starts[: _STARTS // 2], starts[0] = np.where(near, line[place], starts[: _STARTS // 2]), line[place]
            for summit in self._summits(line, np.delete(line, place, axis=0), place, starts):
                trial = line.copy()
                trial[place] = summit
                if (new_merit := self._merit(trial, merit)) > merit + 1e-12 * abs(merit):
                    line, merit, unchanged = trial, new_merit, 0
            place = (place + 1) % places

    def _random_products(self, count: int) -> Ints:
        counts = self._scenarios.catalogue.counts
        return (self._rng.random((count, len(counts))) * counts).astype(np.int64)

    def _summits(self, line: Ints, others: Ints, place: int, starts: Ints) -> list[Ints]:
        scenarios, catalogue = self._scenarios, self._scenarios.catalogue
        customers = scenarios.against(line)
        shelf = scenarios.shelf(customers, others)
        valid, tried = climb(
            catalogue, customers.singles, shelf, others, catalogue.roles[place], scenarios.floor, starts
        )
        self.effort += _CALL_EFFORT + tried * scenarios.candidate_effort
        return list({starts[number].tobytes(): starts[number] for number in valid}.values())

    def _merit(self, line: Ints, enough: float) -> float:
        value, share, effort = self._scenarios.judge(line, enough)
        self.effort += effort
        if share >= self._scenarios.floor and value > enough:
            self.found.append((line, value))
        return value - SHORTFALL_COST * max(self._scenarios.floor - share, 0.0)
