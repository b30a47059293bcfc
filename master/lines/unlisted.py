"""The master for lines in a space too large to list: swaps find the line, and single-product searches bound it."""

import math
import time
from collections.abc import Iterator

from master.contract import Checkpoint, Master, Progress, Task
from master.incumbents import Incumbents
from master.lines.ceiling import falling_bounds
from master.lines.explorer import Assignment, LineExplorer
from master.search.master import EFFORT
from nominal.arrays import Design
from nominal.feasibility import any_line
from separation.contract import WorstCase

_PATIENCE = 200  # swapping ends after so many runs in a row without a better line


class UnlistedMaster:
    """Swaps, the bound and the `proof` take equal parts of the time for as long as each has work.

    `proof` is the block search, where it takes the task. Without it, the solve ends as a heuristic's does.
    """

    def __init__(self, task: Task, proof: Master | None) -> None:
        self._task, self._proof, self._explorer = task, proof, LineExplorer(task)
        self._incumbents = Incumbents(task)
        self._bounds: Iterator[float] | None = None
        self._bound, self._is_bounded, self._runs, self._last_gain = math.inf, False, 0, 0
        self._seconds = {self._swap: 0.0, self._tighten: 0.0, self._prove: 0.0}

    def propose(self, seconds: float) -> list[Design]:
        has_work = (self._runs < self._last_gain + _PATIENCE, not self._is_bounded, self._proof is not None)
        steps = [step for step, is_due in zip(self._seconds, has_work, strict=True) if is_due]
        if steps and not self._incumbents.unsettled:
            step, began = min(steps, key=self._seconds.__getitem__), time.perf_counter()
            designs = step(seconds)
            self._seconds[step] += time.perf_counter() - began
            if designs:
                return designs
        return list(self._incumbents.unsettled)

    def absorb(self, worst_cases: list[WorstCase]) -> None:
        threshold = self._incumbents.threshold
        self._incumbents.absorb(worst_cases)
        if self._incumbents.threshold > threshold:
            self._last_gain = self._runs
        if self._proof is not None:
            self._proof.absorb(worst_cases)

    def progress(self) -> Progress:
        is_spent = self._is_bounded and self._runs >= self._last_gain + _PATIENCE
        own = self._incumbents.progress(self._bound, is_spent)
        if self._bound <= self._incumbents.cutoff:
            return self._incumbents.progress(self._bound, finished=True)
        if self._proof is None:
            return own._replace(heuristic=True)
        proof = self._proof.progress()
        return proof._replace(bound=min(proof.bound, own.bound), unsettled=own.unsettled or proof.unsettled)

    def checkpoint(self) -> Checkpoint:
        state = {"incumbents": self._incumbents.checkpoint()} if self._proof is None else self._proof.checkpoint()
        return state | {"unlisted": [self._bound, self._is_bounded, self._runs, self._last_gain]}

    def restore(self, checkpoint: Checkpoint) -> None:
        self._incumbents.restore(checkpoint["incumbents"])
        if self._proof is not None:
            self._proof.restore(checkpoint)
        self._bound, self._is_bounded, self._runs, self._last_gain = checkpoint.get("unlisted", [math.inf, False, 0, 0])

    def _swap(self, seconds: float) -> list[Design]:
        incumbents = self._incumbents
        best = incumbents.ranking[0].design if incumbents.ranking else None
        explored = self._explorer(Assignment("swap", None, self._runs, EFFORT, EFFORT, incumbents.cutoff, best))
        self._runs += 1
        for design, value in explored.candidates:
            if value > incumbents.threshold:
                incumbents.nominate(design, value)
        if self._runs == 1 and not explored.candidates and (line := any_line(self._task.problem)):
            incumbents.nominate(line, math.inf)  # the rules are too tight for a random start
        return []

    def _tighten(self, seconds: float) -> list[Design]:
        """No worst case is above the nominal value or, under draws, above the value in any one cut."""
        problem, ranking = self._task.problem, self._incumbents.ranking
        if self._bounds is None:
            line = ranking[0].design if ranking else (0,) * problem.space.attributes * problem.products
            cut = self._task.uncertainty.relaxed(problem, [self._task.worst_case(line).costliest.weights])
            self._bounds = falling_bounds(cut.problem, line)
        bound = next(self._bounds, None)
        self._bound, self._is_bounded = min(self._bound, math.inf if bound is None else bound), bound is None
        return []

    def _prove(self, seconds: float) -> list[Design]:
        return [] if self._proof is None else self._proof.propose(seconds)
