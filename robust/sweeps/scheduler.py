"""Hands the cases of a sweep to the actors, and takes care of what comes back."""

import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import ray
from ray.exceptions import RayError, RayTaskError

from robust.records.baseline import Baseline
from robust.records.case import Case
from robust.records.folder import Record, Sweep
from robust.solving.methods import warm_up
from robust.sweeps.parcels import Parcel, shared
from robust.sweeps.plan import Plan, Planned
from robust.sweeps.pool import ActorPool
from robust.sweeps.stopping import Stop
from robust.sweeps.unfinished import Baselines, Checkpoints, Restarts
from robust.sweeps.work import Actor, Answer, Compiling, Crew, Order, Round, Update, unpack
from robust.tracking.news import Ended, News, Released, Running

ROUND_SECONDS = 0.5
"""How often the pool is resized and running solves are asked for their progress."""
UNHEARD_SECONDS = 5.0
MOST_LOSSES = 5


@dataclass
class Job:
    """A case to solve or, if `is_nominal`, the baseline that it shares with the rest of its instance.

    `losses` counts its actors that were lost in this run of the sweep.
    """

    planned: Planned
    width: int
    is_nominal: bool = False
    losses: int = 0
    solver: Actor = None
    crew: Crew = field(default_factory=lambda: Crew([], []))
    began: float = 0.0
    heard: float = 0.0

    @property
    def key(self) -> str:
        return f"nominal-{self.planned.instance}" if self.is_nominal else self.planned.id

    @property
    def needs_cuts(self) -> bool:
        return self.planned.needs_cuts and not self.is_nominal


@dataclass
class Scheduler:
    """Records go into the sweep's folder, and all that happens to `tell`.

    With `compiles`, kernels are compiled here before any actor needs them, for actors that share this machine's cache.
    """

    plan: Plan
    sweep: Sweep
    pool: ActorPool
    stop: Stop
    tell: Callable[[News | Round | Compiling], None]
    compiles: bool

    def __post_init__(self) -> None:
        folder = self.sweep.folder
        self._checkpoints, self._baselines, self._restarts = Checkpoints(folder), Baselines(folder), Restarts(folder)
        self._compiled: set[object] = set()
        self._queue: deque[Job] = deque()
        self._waiting: dict[str, list[Job]] = defaultdict(list)  # for the baseline of their instance
        self._running: dict[Any, Job] = {}  # by the reference of the answer
        self._asked: dict[Any, Job] = {}  # by the reference of the progress
        self._cut_case: list[Any] | None = None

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
        nominal_jobs: dict[str, Job] = {}
        for job in jobs:
            instance = job.planned.instance
            if job.needs_cuts and self._cut_case is None:
                self._cut_case = shared(self._case_of(job))
            if instance not in self._waiting and self._baselines.load(instance):
                self._queue.append(job)
                continue
            if instance not in self._waiting:
                nominal_jobs[instance] = Job(job.planned, job.width, is_nominal=True)
                self._queue.append(nominal_jobs[instance])
            if job.key == instance:  # the case is the nominal problem itself, so the progress is its own
                nominal_jobs[instance].planned = job.planned
            self._waiting[instance].append(job)

    def _case_of(self, job: Job) -> Case:
        case = self.plan.case(job.planned.id)
        if self.compiles and (kernels := (job.planned.instance, job.planned.kind)) not in self._compiled:
            self._compiled.add(kernels)
            self.tell(Compiling())
            with self.stop.abruptly():
                warm_up(case)
        return case.without_uncertainty() if job.is_nominal else case

    def _do_round(self) -> None:
        if not self.stop.requested:
            # A nominal job stands in for the cases that wait for it, so it is not counted.
            groups = (self._queue, self._running.values(), *self._waiting.values())
            self.pool.resize(sum(job.width for jobs in groups for job in jobs if not job.is_nominal), self._cut_case)
        unheard = sum(time.monotonic() - job.heard > UNHEARD_SECONDS for job in self._running.values())
        self.tell(Round(self.pool.cpus, self.pool.solvers, unheard))
        asked = {job.key for job in self._asked.values()}
        for job in self._running.values():
            if job.key not in asked and (self.stop.requested or time.time() - job.began > ROUND_SECONDS):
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
            baseline = None if job.is_nominal else self._baselines.load(job.planned.instance)
            parcel = Parcel.of(Order(self._case_of(job), baseline, self._checkpoints.load(job.key)))
            [job.solver], job.began, job.heard = self.pool.take(1), time.time(), time.monotonic()
            self._renew_crew(job)
            self._running[job.solver.solve.remote(job.key, parcel, job.crew)] = job
            self._tell_progress(job, Update(None, 0, None))

    def _tell_progress(self, job: Job, update: Update) -> None:
        is_for_others = job.is_nominal and job.planned.id != job.planned.instance
        restarts = self._restarts.load(job.key)
        self.tell(Running(job.planned.id, job.began, is_for_others, restarts, update.bounds, update.cuts))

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
        job.heard = time.monotonic()
        if progress and job.solver is not None:
            if progress.saved:
                self._checkpoints.save(job.key, progress.saved)
            self._tell_progress(job, progress)

    def _hear_answer(self, job: Job, reference: Any) -> None:
        solver, job.solver = job.solver, None
        self.pool.give_back(job.crew.explorers)
        job.crew = Crew([], [])
        try:
            answer: Answer = unpack(ray.get(reference))
        except RayTaskError as error:
            answer = Answer(Record(error=f"{type(error.cause).__name__}: {error.cause}"))
        except RayError as error:
            self.pool.remove(solver)
            if job.losses < MOST_LOSSES:
                job.losses += 1
                self._restarts.add(job.key)
                self._queue.appendleft(job)
                self.tell(Released(job.planned.id, lost_its_actor=True))
                self._do_round()
                return
            answer = Answer(
                Record(error=f"Its actor was lost {job.losses + 1} times, perhaps for lack of memory: {error}")
            )
        self.pool.give_back([solver])
        self._conclude(job, answer)
        self.tell(Released(job.planned.id))

    def _conclude(self, job: Job, answer: Answer) -> None:
        record = replace(answer.record, ended=time.time(), restarts=self._restarts.load(job.key))
        if answer.saved:
            self._checkpoints.save(job.key, answer.saved)
        if job.is_nominal:
            self._release_instance(job.planned.instance, answer.baseline, record)
        else:
            self._finish(job.key, record)
        if record.finished or (job.losses == 0 and record.error):  # the checkpoint itself may be at fault
            self._checkpoints.discard(job.key)
        if record.finished:
            self._restarts.discard(job.key)

    def _finish(self, case_id: str, record: Record) -> None:
        self.sweep.save_record(case_id, record)
        self.tell(Ended(case_id, record.status, record.result.seconds if record.result else 0.0, record.error))

    def _release_instance(self, instance: str, baseline: Baseline | None, record: Record) -> None:
        if baseline and record.finished:
            self._baselines.save(instance, baseline)
        for job in reversed(self._waiting.pop(instance)):
            if record.error or job.key == instance:
                self._finish(job.key, record)
            else:
                self._queue.appendleft(job)
