"""Chooses the master and the separator that a case asks for. CVXPY and the solvers load only where they are used."""

from functools import partial
from importlib import import_module

from master.contract import Master
from master.default import build_search, compile_kernels
from nominal.arrays import Design
from nominal.conic.backends import load_backend
from robust.records.case import Case
from robust.solving.support import CONIC_METHODS, refusing, uses_micp
from separation.contract import ExactSeparator, Separator
from separation.joint import compile_knapsack


class ReportingFailure:
    """A master whose solver's failure reaches the user as an InputError."""

    def __init__(self, master: Master) -> None:
        self._master = master
        self.absorb, self.progress = master.absorb, master.progress
        self.checkpoint, self.restore = master.checkpoint, master.restore

    def propose(self, seconds: float) -> list[Design]:
        with refusing("solver.method"):
            return self._master.propose(seconds)


def warm_up(case: Case) -> None:
    """Compile or load what the case needs, so that this does not count as solving time."""
    task = case.task
    design = (0,) * task.problem.space.attributes * task.problem.products
    if case.posterior is not None:
        case.posterior.outcomes(task.problem, design)
    if case.method.name == "search" or case.posterior is not None:
        compile_kernels(task)
    elif task.uncertainty.needs_cuts:
        compile_knapsack()
    if case.method.name in (*CONIC_METHODS, "gm") or uses_micp(case):
        import_module("nominal.conic.model")
        load_backend(case.method.backend)


def build_master(case: Case) -> Master:
    task, method = case.task, case.method
    if method.name == "search":
        return build_search(task)
    if method.name not in CONIC_METHODS:
        return ReportingFailure(_heuristic(case))
    from master.conic import ConicMaster, formulate

    formulation = partial(formulate, method.name, task, scaled=True)
    return ReportingFailure(ConicMaster(task, formulation, load_backend(method.backend)))


def build_separator(case: Case) -> Separator:
    task = case.task
    if not uses_micp(case):
        return ExactSeparator(task.problem, task.uncertainty)
    from separation.micp import MicpSeparator

    separator = MicpSeparator(task.budgeted, load_backend(case.method.backend), task.threads)
    return refusing("solver.separation")(separator)


def _heuristic(case: Case) -> Master:
    from master.heuristic import HeuristicMaster, climb, steps_of
    from nominal.heuristics import greedy, kkdp, rounding

    task, method, problem = case.task, case.method, case.task.problem
    if method.name == "local-search":
        return HeuristicMaster(task, climb(task))
    if method.name == "greedy":
        return HeuristicMaster(task, steps_of([greedy.greedy(problem)]))
    if method.name == "kkdp":
        return HeuristicMaster(task, steps_of(kkdp.kkdp(problem)))
    if method.name == "dp":
        return HeuristicMaster(task, steps_of(rounding.rounding_program(problem, method.epsilon)), 1 - method.epsilon)
    from nominal.heuristics.geometric import geometric, guarantee_factor

    backend = load_backend(method.backend)
    steps = steps_of(geometric(problem, backend, task.gap, task.threads))
    return HeuristicMaster(task, steps, guarantee_factor(problem, backend, task.gap))
