"""The nodes that are still open, and the long lists that several explorers are scoring."""

import heapq
import itertools
import math
from dataclasses import replace

import numpy as np

from master.lines.nodes import Node

_MEMORY_LIMIT = 32e6


class Frontier:
    """Hands out the node with the highest bound first, so that the solve's bound falls steadily.

    That order lets the frontier grow. While it is over its memory limit, the deepest nodes are finished instead.
    """

    def __init__(self) -> None:
        self._ticket = itertools.count()
        self._heap: list[tuple[float, int, Node]] = []
        self._size = 0

    def __len__(self) -> int:
        return len(self._heap)

    @property
    def bound(self) -> float:
        return -self._heap[0][0] if self._heap else -math.inf

    def nodes(self) -> list[Node]:
        return [node for _, _, node in self._heap]

    def add(self, node: Node) -> None:
        heapq.heappush(self._heap, (-node.bound, -next(self._ticket), node))
        self._size += node.size

    def take(self, dives: bool) -> Node:
        if dives or self._size > _MEMORY_LIMIT:
            place = max(range(len(self)), key=lambda n: (len(self._heap[n][2].fixed), -self._heap[n][1]))
            node = self._heap.pop(place)[2]
            heapq.heapify(self._heap)
        else:
            node = heapq.heappop(self._heap)[2]
        self._size -= node.size
        return node

    def prune(self, cutoff: float) -> None:
        self._heap = [entry for entry in self._heap if -entry[0] > cutoff]
        heapq.heapify(self._heap)
        self._size = sum(node.size for node in self.nodes())


class Scan:
    """A node whose candidates are scored in parts. The first part settles the scenario and the fees for all."""

    def __init__(self, node: Node, part_size: int) -> None:
        self.node, self._part_size = node, part_size
        self._handed_out = 0
        self._scored: dict[int, Node] = {}

    @property
    def has_part(self) -> bool:
        is_settled = self._handed_out == 0 or bool(self._scored)
        return is_settled and self._handed_out * self._part_size < len(self.node.codes)

    def next_part(self) -> tuple[int, Node]:
        number, self._handed_out = self._handed_out, self._handed_out + 1
        codes = self.node.codes[number * self._part_size : self._handed_out * self._part_size]
        return number, replace(self._scored.get(0, self.node), codes=codes, scores=None)

    def take_in(self, number: int, part: Node) -> Node | None:
        """The whole node, once this part was the last."""
        self._scored[number] = part
        if len(self._scored) * self._part_size < len(self.node.codes):
            return None
        parts = [self._scored[number] for number in sorted(self._scored)]
        codes, scores = (np.concatenate([getattr(part, name) for part in parts]) for name in ("codes", "scores"))
        return replace(part, codes=codes, scores=scores)
