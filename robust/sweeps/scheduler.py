"""Hands the cases of a sweep to the actors, and takes care of what comes back. It runs in the driver's one thread."""

import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import ray
from ray.exceptions import RayError, RayTaskError

from robust.records.baseline import Baseline
from robust.records.case import Case
from robust.records.folder import Record
from robust.sweeps.display import Display
from robust.sweeps.plan import Plan, Planned
from robust.sweeps.pool import ActorPool
from robust.sweeps.stopping import Stop
from robust.sweeps.unfinished import Checkpoints, Nominals
from robust.sweeps.work import Actor, Answer, Crew, Order, Update, pack, unpack

ROUND_SECONDS = 0.5
"""How often the pool is resized and running solves are asked for their progress."""
MOST_RESTARTS = 5


@dataclass
class Job:
    """A case to solve or, if `is_nominal`, the nominal problem that it shares with the rest of its instance."""

    planned: Planned
    width: int
    is_nominal: bool = False
    restarts: int = 0
    solver: Actor = None
    crew: Crew = field(default_factory=lambda: Crew([], []))
    began: float = 0.0

    @property
    def key(self) -> str:
        return f"nominal-{self.planned.instance}" if self.is_nominal else self.planned.id

    @property
    def needs_cuts(self) -> bool:
        return self.planned.needs_cuts and not self.is_nominal


@dataclass
class Scheduler:
    """`finish` gets each case's record. `prepare` is called on a case before any actor sees it."""

    plan: Plan
    pool: ActorPool
    checkpoints: Checkpoints
    nominals: Nominals
    display: Display
    stop: Stop
    finish: Callable[[str, Record], None]
    prepare: Callable[[Case], None]

    def __post_init__(self) -> None:
        self._queue: deque[Job] = deque()
        self._waiting: dict[str, list[Job]] = defaultdict(list)  # for the nominal outcome of their instance
        self._running: dict[Any, Job] = {}  # by the reference of the answer
        self._asked: dict[Any, Job] = {}  # by the reference of the progress
        self._cut_case: bytes | None = None

    def run(self, jobs: Iterable[Job]) -> None:
        self._enqueue(jobs)
        due = 0.0
        while self._running or (self._queue and not self.stop.requested):
            if self.stop.overdue:
                return
            if time.monotonic() >= due:
                self._do_round()
                due = time.monotonic() + ROUND_SECONDS
            self._dispatch()
            self._listen()

    def _enqueue(self, jobs: Iterable[Job]) -> None:
        for job in jobs:
            instance = job.planned.instance
            if job.needs_cuts and self._cut_case is None:
                self._cut_case = pack(self._prepared_case(job))
            if instance not in self._waiting and self.nominals.load(instance):
                self._queue.append(job)
                continue
            if instance not in self._waiting:
                self._queue.append(Job(job.planned, job.width, is_nominal=True))
            self._waiting[instance].append(job)

    def _prepared_case(self, job: Job) -> Case:
        case = self.plan.case(job.planned.id)
        case = case.without_uncertainty() if job.is_nominal else case
        self.prepare(case)
        return case

    def _do_round(self) -> None:
        if not self.stop.requested:
            # A nominal job stands in for the cases that wait for it, so it is not counted.
            groups = (self._queue, self._running.values(), *self._waiting.values())
            self.pool.resize(sum(job.width for jobs in groups for job in jobs if not job.is_nominal), self._cut_case)
        self.display.show_solvers(self.pool.solvers)
        asked = {job.key for job in self._asked.values()}
        for job in self._running.values():
            if job.key not in asked and (self.stop.requested or time.monotonic() - job.began > ROUND_SECONDS):
                self._renew_crew(job)
                self._asked[job.solver.check_in.remote(job.key, job.crew, self.stop.requested)] = job

    def _renew_crew(self, job: Job) -> None:
        """Drop lost actors, and fill the crew from those that are free now."""
        explorers = list(filter(self.pool.holds, job.crew.explorers))
        explorers += self.pool.take(job.width - 1 - len(explorers))
        job.crew = Crew(self.pool.separators(1 + len(explorers)) if job.needs_cuts else [], explorers)

    def _dispatch(self) -> None:
        while self._queue and self.pool.idle and not self.stop.requested:
            job = self._queue[0]
            if len(self.pool.idle) < min(job.width, self.pool.solvers):
                return
            if job.needs_cuts and self.pool.separators_are_starting:
                return
            self._queue.popleft()
            nominal = None if job.is_nominal else self.nominals.load(job.planned.instance)
            order = Order(self._prepared_case(job), nominal, self.checkpoints.load(job.key))
            [job.solver], job.began = self.pool.take(1), time.monotonic()
            self._renew_crew(job)
            self._running[job.solver.solve.remote(job.key, pack(order), job.crew)] = job

    def _listen(self) -> None:
        expected = [*self._asked, *self._running, *self.pool.starting]
        if not expected:
            time.sleep(ROUND_SECONDS / 5)
            return
        ray.wait(expected, timeout=ROUND_SECONDS / 5)
        for reference in ray.wait(expected, num_returns=len(expected), timeout=0)[0]:
            if reference in self._asked:
                self._hear_progress(self._asked.pop(reference), reference)
            elif reference in self._running:
                self._hear_answer(self._running.pop(reference), reference)
            else:
                self.pool.welcome(reference)

    def _hear_progress(self, job: Job, reference: Any) -> None:
        try:
            progress: Update | None = unpack(ray.get(reference))
        except RayError:
            return  # the answer tells of the loss too
        if progress and job.solver is not None:
            if progress.saved:
                self.checkpoints.save(job.key, progress.saved)
            self.display.show_solve(job.key, ("nominal of " if job.is_nominal else "") + job.planned.label, progress)

    def _hear_answer(self, job: Job, reference: Any) -> None:
        solver, job.solver = job.solver, None
        self.pool.give_back(job.crew.explorers)
        job.crew = Crew([], [])
        self.display.hide_solve(job.key)
        try:
            answer: Answer = unpack(ray.get(reference))
        except RayTaskError as error:
            answer = Answer(Record(error=f"{type(error.cause).__name__}: {error.cause}"))
        except RayError as error:
            self.pool.remove(solver)
            if job.restarts < MOST_RESTARTS:
                job.restarts += 1
                self._queue.appendleft(job)
                self.display.say(f"Lost the actor of {job.planned.label}. Another takes over.")
                self._do_round()
                return
            answer = Answer(
                Record(error=f"Its actor was lost {job.restarts + 1} times, perhaps for lack of memory: {error}")
            )
        self.pool.give_back([solver])
        self._conclude(job, answer)

    def _conclude(self, job: Job, answer: Answer) -> None:
        record = replace(answer.record, ended=time.time(), restarts=job.restarts)
        if answer.saved:
            self.checkpoints.save(job.key, answer.saved)
        if job.is_nominal:
            self._release_instance(job.planned.instance, answer.baseline, record)
        else:
            self.finish(job.key, record)
        if record.finished or (job.restarts == 0 and record.error):  # the checkpoint itself may be at fault
            self.checkpoints.discard(job.key)

    def _release_instance(self, instance: str, baseline: Baseline | None, record: Record) -> None:
        if baseline and record.finished:
            self.nominals.save(instance, baseline)
        for job in reversed(self._waiting.pop(instance)):
            if record.error or job.key == instance:  # then the case is the nominal problem itself
                self.finish(job.key, record)
            else:
                self._queue.appendleft(job)
