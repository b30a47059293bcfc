"""The default master. For now it visits every design."""

import itertools
import math

from master.contract import Checkpoint, Standing, Task
from master.ledger import Ledger
from nominal.arrays import Design
from separation.sets import WorstCase


def compile_kernels(task: Task) -> None:
    """Nothing is compiled yet."""


class SearchMaster:
    def __init__(self, task: Task) -> None:
        self._ledger, self._visited, self._finished = Ledger(task), 0, False
        self._ranges = [range(count) for count in task.problem.space.level_counts] * task.problem.products

    def propose(self, seconds: float) -> list[Design]:
        batch = list(itertools.islice(itertools.product(*self._ranges), self._visited, self._visited + 256))
        self._visited, self._finished = self._visited + len(batch), not batch
        return batch

    def absorb(self, worst_cases: list[WorstCase]) -> None:
        self._ledger.absorb(worst_cases)

    def standing(self) -> Standing:
        return self._ledger.standing(-math.inf if self._finished else math.inf, self._finished, self._visited)

    def checkpoint(self) -> Checkpoint:
        return {"ledger": self._ledger.checkpoint(), "visited": self._visited}

    def restore(self, checkpoint: Checkpoint) -> None:
        self._ledger.restore(checkpoint["ledger"])
        self._visited = checkpoint["visited"]
