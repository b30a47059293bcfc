"""A heuristic as a master."""

import heapq
import math
import time
from collections.abc import Iterable, Iterator

from master.contract import Checkpoint, Progress, Task
from master.incumbents import Incumbents
from nominal.arrays import Design
from nominal.heuristics.local_search import Merit, local_search
from separation.contract import WorstCase

SLICE = 0.2

Steps = Iterator[list[Design]]
"""After each short step of a heuristic, the best designs that it has so far."""


class Stepper:
    """Runs a heuristic in slices. It nominates only final designs, so the answer does not depend on the clock."""

    def __init__(self, steps: Steps, incumbents: Incumbents) -> None:
        self._steps, self._incumbents, self.done = steps, incumbents, False
        self._designs: list[Design] = []

    def advance(self, seconds: float) -> None:
        pause = time.perf_counter() + min(seconds, SLICE)
        for designs in self._steps:
            self._designs = designs
            if time.perf_counter() >= pause:
                break
        else:
            self.done = True
        if self.done or seconds <= SLICE:
            for design in self._designs:
                self._incumbents.nominate(design, math.inf)

    def progress(self, bound: float, finished: bool) -> Progress:
        """Until the heuristic is done its designs count as unsettled, which is where Ctrl-C looks for one."""
        progress = self._incumbents.progress(bound, finished)
        if self.done or progress.unsettled:
            return progress
        return progress._replace(unsettled=tuple(set(self._designs) - self._incumbents.settled))


def steps_of(designs: Iterable[Design | None]) -> Steps:
    """The steps of a heuristic that holds one design at most."""
    return ([] if design is None else [design] for design in designs)


def climb(task: Task, count: int = 1) -> Steps:
    """Local search on the worst case, keeping the `count` best summits."""
    problem, floor = task.problem, task.problem.objective.min_share
    plain = task.uncertainty.is_certain and floor == 0

    def merit(design: Design) -> Merit:
        if plain:
            return 0.0, problem.value(design)
        worst = task.worst_case(design)
        return min(worst.share - floor, 0.0), worst.value

    for summits in local_search(problem, merit):
        yield [problem.canonical(design) for design in heapq.nlargest(count, summits, key=summits.__getitem__)]


class HeuristicMaster:
    """`guarantee` is the fraction of the optimum that the final design is sure to reach."""

    def __init__(self, task: Task, steps: Steps, guarantee: float | None = None) -> None:
        self._incumbents, self._guarantee = Incumbents(task), guarantee
        self._stepper = Stepper(steps, self._incumbents)

    def propose(self, seconds: float) -> list[Design]:
        if not self._stepper.done:
            self._stepper.advance(seconds)
        return list(self._incumbents.unsettled)

    def absorb(self, worst_cases: list[WorstCase]) -> None:
        self._incumbents.absorb(worst_cases)

    def progress(self) -> Progress:
        progress = self._stepper.progress(math.inf, self._stepper.done)._replace(heuristic=True)
        if not progress.finished:
            return progress
        if self._guarantee and self._incumbents.best > 0:
            progress = progress._replace(bound=min(progress.bound, self._incumbents.best / self._guarantee))
        return progress._replace(guarantee=self._guarantee)

    def checkpoint(self) -> Checkpoint:
        """An unfinished heuristic starts again, and takes the same steps."""
        return {"incumbents": self._incumbents.checkpoint(), "done": self._stepper.done}

    def restore(self, checkpoint: Checkpoint) -> None:
        self._incumbents.restore(checkpoint["incumbents"])
        self._stepper.done = checkpoint["done"]
