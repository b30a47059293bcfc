"""The method `search`: which master and explorers take a task."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from master.bounded import BoundedMaster
from master.contract import Master, Task
from master.search import master as search
from master.search.explorer import Explorer

AnyExplorer = Callable[[Any], Any]
"""Works on one assignment. What it takes and returns can be pickled, so it may stand for an actor."""


def build_explorer(task: Task) -> AnyExplorer:
    return Explorer(task)


def build_search(task: Task, explorers: Sequence[AnyExplorer] = (), effort: int = search.EFFORT) -> Master:
    """Without `explorers`, the task's threads do the work. `effort` is the most in one assignment."""
    master = search.SearchMaster(task, explorers, effort)
    if (easier := _easier(task)) is None:
        return master
    return BoundedMaster(master, easier, build_search)


def compile_kernels(task: Task) -> None:
    """Compile the kernels that the task and its nominal problem need, or load them from the cache."""
    search.compile_kernels(task)
    if (easier := _easier(task)) is not None:
        search.compile_kernels(easier)


def _easier(task: Task) -> Task | None:
    subset = task.uncertainty.easier_subset(task.problem)
    return replace(task, uncertainty=subset, top=1, threads=1) if subset else None
