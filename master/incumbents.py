"""What a master has learnt from separation: the best designs and the cuts."""

import math

import numpy as np

from master.contract import Checkpoint, Progress, Ranked, Task
from master.pool import CutPool, Pair
from nominal.arrays import Design
from separation.contract import WorstCase


class Incumbents:
    def __init__(self, task: Task) -> None:
        self._task = task
        self.ranking: list[Ranked] = []
        self.pool = CutPool()
        self.settled: set[Design] = set()
        self.unsettled: dict[Design, float] = {}  # proposed designs, each with an upper bound on its value

    @property
    def best(self) -> float:
        return self.ranking[0].value if self.ranking else -math.inf

    @property
    def threshold(self) -> float:
        """The value that a design must beat to enter the ranking."""
        return self.ranking[-1].value if len(self.ranking) == self._task.top else -math.inf

    @property
    def cutoff(self) -> float:
        """Designs bounded by this cannot beat the threshold by more than the gap, whatever its sign."""
        if self.threshold == -math.inf:
            return -math.inf
        return self.threshold + abs(self.threshold) * self._task.gap / (1 + self._task.gap) * (1 - 1e-6)

    def nominate(self, design: Design, upper_value: float) -> None:
        """Note a design whose worst case is wanted."""
        design = self._task.problem.canonical(design)
        if design not in self.settled:
            self.unsettled[design] = min(upper_value, self.unsettled.get(design, math.inf))

    def absorb(self, worst_cases: list[WorstCase]) -> None:
        for worst in worst_cases:
            for scenario in self._task.uncertainty.cuts(worst):
                self.pool.add(scenario)
            self._record(worst)
        self.unsettled = {design: value for design, value in self.unsettled.items() if value > self.threshold}

    def _record(self, worst: WorstCase) -> None:
        problem = self._task.problem
        design = problem.canonical(worst.design)
        admissible = problem.allows(design) and worst.share >= problem.objective.min_share
        if admissible and not worst.proven:
            self.nominate(design, worst.value)
        elif design not in self.settled:
            self.settled.add(design)
            self.unsettled.pop(design, None)
            if admissible:
                self.ranking.append(Ranked(worst.value, design))
                self.ranking.sort(key=lambda ranked: -ranked.value)
                del self.ranking[self._task.top :]

    def progress(self, bound_of_rest: float, finished: bool, nodes: int = 0) -> Progress:
        """`bound_of_rest` covers every design that has been neither nominated nor absorbed."""
        bound = min(max(bound_of_rest, *self.unsettled.values(), -math.inf), self._task.ceiling)
        return Progress(
            ranking=tuple(self.ranking),
            bound=max(bound, self.best),
            finished=finished and not self.unsettled,
            unsettled=tuple(self.unsettled),
            cuts=len(self.pool.cuts),
            patterns=len(self.pool.pairs),
            nodes=nodes,
        )

    def checkpoint(self) -> Checkpoint:
        return {
            "ranking": [[value, list(design)] for value, design in self.ranking],
            "settled": [list(design) for design in self.settled],
            "unsettled": [[value, list(design)] for design, value in self.unsettled.items()],
            "pairs": [[pair.customer_type, list(pair.columns), list(pair.fractions)] for pair in self.pool.pairs],
            "cuts": [[cut.pairs.tolist(), cut.weights.tolist()] for cut in self.pool.cuts],
        }

    def restore(self, checkpoint: Checkpoint) -> None:
        self.ranking = [Ranked(value, tuple(design)) for value, design in checkpoint["ranking"]]
        self.settled = {tuple(design) for design in checkpoint["settled"]}
        self.unsettled = {tuple(design): value for value, design in checkpoint["unsettled"]}
        pairs = [Pair(number, tuple(columns), tuple(fractions)) for number, columns, fractions in checkpoint["pairs"]]
        self.pool = CutPool()
        for numbers, weights in checkpoint["cuts"]:
            self.pool.add_pairs([pairs[number] for number in numbers], np.array(weights))
