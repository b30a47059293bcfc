"""Which tasks are small enough to list."""

from master.contract import Task
from master.lines.kernels.catalogue import roles_of

MOST_IN_LINE = 10**7
"""The most candidates for a line, whose list is kept in memory. A product counts once for each role."""
MOST_ALONE = 10**9
"""The most designs for a single product, whose list is only passed through."""


def candidates(task: Task) -> int:
    return task.problem.space.size * (int(roles_of(task.problem).max()) + 1)


def most_candidates(task: Task) -> int:
    return MOST_ALONE if task.problem.products == 1 else MOST_IN_LINE


def is_listable(task: Task) -> bool:
    return candidates(task) <= most_candidates(task)
