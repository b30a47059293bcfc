"""The method `search`: which master and explorers take a task."""

from collections.abc import Sequence
from dataclasses import replace

from master.bounded import BoundedMaster
from master.contract import Master, Task
from master.explorers import AnyExplorer
from master.lines import master as lines
from master.lines import size
from master.lines.ceiling import only_loses
from master.lines.explorer import LineExplorer
from master.lines.unlisted import UnlistedMaster
from master.search import master as search
from master.search.explorer import Explorer
from nominal.errors import UnsupportedError
from separation.lines import compile_line_worst_case
from separation.product import ProductSet

_QUICK_LIST = 10**8  # designs times customer types


def check_size(task: Task) -> None:
    """Raise UnsupportedError if no master takes the task. It does no solving."""
    if task.problem.space.curve is not None and not size.is_listable(task):
        raise UnsupportedError(
            f"with a summed price the search lists every design. There are {size.candidates(task):,} here before "
            f"rules, and the limit is {size.most_candidates(task):,}. Leave out some attributes or levels."
        )


def build_explorer(task: Task) -> AnyExplorer:
    return LineExplorer(task) if _is_listed(task) else Explorer(_under_common_rules(task))


def build_search(task: Task, explorers: Sequence[AnyExplorer] = (), effort: int = search.EFFORT) -> Master:
    """Without `explorers`, the task's threads do the work. `effort` is the most in one assignment."""
    check_size(task)
    master: Master
    if _is_listed(task):
        master = lines.LineMaster(task, explorers, effort)
    elif task.problem.products == 1:
        master = search.SearchMaster(_under_common_rules(task), explorers, effort)
    else:
        master = UnlistedMaster(task, search.SearchMaster(task, explorers, effort) if _suits_blocks(task) else None)
    if (easier := _easier(task)) is None:
        return master
    return BoundedMaster(master, easier, build_search)


def compile_kernels(task: Task) -> None:
    """Compile the kernels that the task and its nominal problem need, or load them from the cache."""
    if task.budgeted.lowers_utilities and (task.problem.objective.has_existing or task.problem.space.curve):
        compile_line_worst_case()
    nominal = replace(task, uncertainty=ProductSet.certain(task.problem.market))
    for part in filter(None, (task, nominal, _easier(task))):
        if _is_listed(part) or part.problem.products > 1:
            lines.compile_kernels(part)
        if not _is_listed(part):
            search.compile_kernels(part)
        if not _is_listed(part) and part.problem.products > 1:  # its bound comes from searches for one product
            search.compile_kernels(replace(nominal, problem=replace(task.problem, products=1, product_rules=None)))


def _is_listed(task: Task) -> bool:
    """The block search takes no curve, and is slow with lines and many ties. But it bounds losses, as fees do not."""
    problem = task.problem
    if problem.products > 1 and _suits_blocks(task) and only_loses(problem):
        return False
    if problem.products > 1 or problem.space.curve is not None:
        return size.is_listable(task)
    tied = {attribute for tie in problem.space.ties for attribute in tie}
    is_mostly_tied = 2 * len(tied) > problem.space.free_attributes
    return is_mostly_tied and problem.space.size * task.budgeted.problem.market.types <= _QUICK_LIST


def _suits_blocks(task: Task) -> bool:
    """Whether the block search takes this line."""
    problem = task.problem
    return problem.space.curve is None and problem.product_rules is None and not task.budgeted.lowers_utilities


def _under_common_rules(task: Task) -> Task:
    """The rules for a lone product are simply those of the space."""
    problem = task.problem
    if problem.products > 1 or problem.product_rules is None:
        return task
    return replace(task, problem=replace(problem, space=problem.space_of(0), product_rules=None))


def _easier(task: Task) -> Task | None:
    subset = task.uncertainty.easier_subset(task.problem)
    return replace(task, uncertainty=subset, top=1, threads=1) if subset else None
