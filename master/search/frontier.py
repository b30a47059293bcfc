"""The subtrees that are still open."""

import heapq
import itertools
import math

import numpy as np

from nominal.arrays import Floats

_MEMORY_LIMIT = 64e6


class Frontier:
    """Hands out the subtrees with the highest bounds first, so that the solve's bound falls steadily.

    That order lets the frontier grow. While it is over its memory limit, subtrees are finished depth first instead.
    """

    def __init__(self, width: int) -> None:
        self._width = width
        self._ticket = itertools.count()
        self._heap: list[tuple[float, int, bytes]] = []
        self._overflow: list[tuple[float, int, bytes]] = []
        self._capacity = _MEMORY_LIMIT // (8 * width + 200)

    def __len__(self) -> int:
        return len(self._heap) + len(self._overflow)

    @property
    def bound(self) -> float:
        return max((-entry[0] for entry in self._heap[:1] + self._overflow), default=-math.inf)

    def add(self, subtrees: Floats) -> None:
        for subtree in subtrees:
            entry = (-float(subtree[0]), -next(self._ticket), subtree.tobytes())
            if len(self._heap) < self._capacity:
                heapq.heappush(self._heap, entry)
            else:
                self._overflow.append(entry)

    def take(self, count: int) -> Floats:
        entries = [self._overflow.pop() for _ in range(min(count, len(self._overflow)))]
        entries = entries or [heapq.heappop(self._heap) for _ in range(min(count, len(self._heap)))]
        return self._rows(entries)

    def prune(self, cutoff: float) -> None:
        self._overflow = [entry for entry in self._overflow if -entry[0] > cutoff]
        self._heap = [entry for entry in self._heap if -entry[0] > cutoff]
        heapq.heapify(self._heap)

    def subtrees(self) -> Floats:
        return self._rows(self._heap + self._overflow)

    def _rows(self, entries: list[tuple[float, int, bytes]]) -> Floats:
        return np.frombuffer(b"".join(entry[2] for entry in entries)).reshape(-1, self._width)
