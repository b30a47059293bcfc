"""What the masters that work in slices share: explorers kept busy, and the turn that ends in a proposal."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any, Generic, TypeVar

from master.incumbents import Incumbents
from nominal.arrays import Design

Job = TypeVar("Job")
AnyExplorer = Callable[[Any], Any]
"""Works on one assignment. What it takes and returns can be pickled, so it may stand for an actor."""

_SLICE_SECONDS = 0.1
_CANDIDATES = 8


class Explorers(Generic[Job]):
    """Each explorer is called from a thread of its own, and may be far away. A job is the master's note on its work."""

    def __init__(self, explorers: Sequence[AnyExplorer]) -> None:
        self.idle, self.count = list(explorers), len(explorers)
        self._threads = ThreadPoolExecutor(self.count)
        self._running: dict[Future[Any], tuple[AnyExplorer, Job]] = {}

    @property
    def jobs(self) -> list[Job]:
        """Those under way."""
        return [job for _, job in self._running.values()]

    def start(self, job: Job, assignment: Any) -> None:
        explorer = self.idle.pop()
        self._running[self._threads.submit(explorer, assignment)] = explorer, job

    def ended(self) -> Iterator[tuple[Job, Any]]:
        """The next jobs to end within a slice, each with what it found."""
        for future in wait(self._running, _SLICE_SECONDS, FIRST_COMPLETED).done:
            explored = future.result()
            explorer, job = self._running.pop(future)
            self.idle.append(explorer)
            yield job, explored


class ExploringMaster(ABC):
    _incumbents: Incumbents

    def propose(self, seconds: float) -> list[Design]:
        deadline = time.perf_counter() + min(seconds, _SLICE_SECONDS)
        while not self._incumbents.unsettled and not self._is_exhausted():
            self._work()
            if time.perf_counter() >= deadline:
                break
        unsettled = self._incumbents.unsettled
        return sorted(unsettled, key=lambda design: -unsettled[design])[:_CANDIDATES]

    @abstractmethod
    def _is_exhausted(self) -> bool: ...

    @abstractmethod
    def _work(self) -> None:
        """Keep every explorer busy, and take in the next slice that ends."""
