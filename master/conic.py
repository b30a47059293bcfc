"""The master that solves a conic formulation."""

from collections.abc import Callable, Sequence
from functools import cache

from master.contract import Checkpoint, Progress, Task
from master.formulations import restricted_master, robust_budget
from master.heuristic import SLICE, Stepper, Steps, climb
from master.incumbents import Incumbents
from master.pool import Cut, CutPool, Pair
from nominal.arrays import Design
from nominal.conic.backends.contract import Solutions, Solver
from nominal.conic.background import Job
from nominal.conic.coding import Coding
from nominal.conic.formulations.perspective import perspective
from nominal.conic.formulations.reformulation import perspective_rpt
from nominal.conic.formulations.representative import representative_agent
from nominal.conic.formulations.second_order import second_order
from nominal.conic.program import Program
from separation.contract import WorstCase

Formulation = Callable[[Sequence[Pair], Sequence[Cut]], Program]
"""Writes the program, given the pairs and cuts so far."""

_WARM_STARTS = 3


def formulate(name: str, task: Task, pairs: Sequence[Pair], cuts: Sequence[Cut], scaled: bool = False) -> Program:
    """P stands for P-Robust-Budget under the product set, and for the restricted master under the joint set."""
    problem, budgeted = task.problem, task.budgeted
    if name == "RA":
        return representative_agent(problem, budgeted.weight_shift)
    if name == "SOC":
        return second_order(problem, budgeted.weight_shift)
    if name == "P-RPT":
        return perspective_rpt(problem, budgeted.weight_shift, scaled)
    if budgeted.lowers_utilities and not budgeted.shared:
        return robust_budget(budgeted, scaled)
    if budgeted.lowers_utilities and cuts:
        return restricted_master(budgeted, pairs, cuts, scaled)
    return perspective(problem, budgeted.weight_shift, scaled)


class ConicMaster:
    """Starts from local search, or from `starts`. Then each round asks the back end for a design above the cutoff.

    Known designs are excluded from the program, as their exact values are known. That makes the proof
    independent of the solver's accuracy at them, and yields the runners-up.
    """

    def __init__(
        self, task: Task, formulation: Formulation, backend: type[Solver], starts: Steps | None = None
    ) -> None:
        self._task, self._formulation, self._backend = task, formulation, backend
        self._incumbents, self._coding = Incumbents(task), Coding(task.problem.space)
        self._starts = Stepper(starts or climb(task, _WARM_STARTS), self._incumbents)
        self._solutions, self._collected, self._bound = Solutions(), 0, task.ceiling
        self._solver: Callable[[], Solver] | None = None
        self._cuts_in_solver = 0
        self._round: Job | None = None

    def propose(self, seconds: float) -> list[Design]:
        if not self._starts.done:
            self._starts.advance(seconds)
        elif not self._incumbents.unsettled and (self._round or not self._is_proven()):
            self._round = self._round or self._start_round(seconds)
            if self._round.wait(min(seconds, SLICE)):
                self._round = None
            self._collect()
        return list(self._incumbents.unsettled)

    def absorb(self, worst_cases: list[WorstCase]) -> None:
        self._incumbents.absorb(worst_cases)

    def progress(self) -> Progress:
        return self._starts.progress(self._bound, self._round is None and self._is_proven())

    def checkpoint(self) -> Checkpoint:
        return {"incumbents": self._incumbents.checkpoint(), "bound": self._bound, "started": self._starts.done}

    def restore(self, checkpoint: Checkpoint) -> None:
        self._incumbents.restore(checkpoint["incumbents"])
        self._bound, self._starts.done = checkpoint["bound"], checkpoint["started"]
        self._solutions, self._collected, self._solver, self._round = Solutions(), 0, None, None

    @property
    def pool(self) -> CutPool:
        return self._incumbents.pool

    def _is_proven(self) -> bool:
        return self._bound <= self._incumbents.cutoff

    def _start_round(self, seconds: float) -> Job:
        solutions, cutoff, pool = self._solutions, self._incumbents.cutoff, self._incumbents.pool
        for bits in sorted(set(map(self._coding.bits, self._incumbents.settled)) - set(solutions.points)):
            solutions.add(bits)
        solutions.allow(seconds)
        grown = len(pool.cuts) > self._cuts_in_solver and self._task.budgeted.shared
        if self._solver is None or grown:
            task, formulation, backend = self._task, self._formulation, self._backend
            pairs, cuts, self._cuts_in_solver = pool.pairs[:], pool.cuts[:], len(pool.cuts)
            # Built on first use, in the round's thread, because writing a large program takes seconds.
            self._solver = cache(lambda: backend(formulation(pairs, cuts), task.gap, task.threads))
        solver = self._solver
        return Job(lambda: solver().improve(cutoff, solutions), solutions)

    def _collect(self) -> None:
        bound = self._solutions.bound
        points = self._solutions.points[self._collected :]
        self._collected += len(points)
        for bits in points:
            self._incumbents.nominate(self._coding.design(bits), self._bound)
        self._bound = min(self._bound, bound)
