"""Runs a plan into a folder: what is finished there is kept, the rest is solved, and all of it goes to MLflow."""

import os
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

import filelock

from robust.environment import environment
from robust.errors import InputError
from robust.reading.origin import expanded
from robust.records.case import Case
from robust.records.folder import Record, Sweep, read_document, read_sweep
from robust.solving.methods import warm_up
from robust.studies.model import StudyLike, load_study
from robust.sweeps.display import Display
from robust.sweeps.plan import Plan, Planned, planned
from robust.sweeps.stopping import Stop
from robust.sweeps.table import count_statuses, write_results
from robust.sweeps.unfinished import Checkpoints, Nominals
from robust.tracking.store import quiet_settings, tracking_uri
from robust.tracking.sweep import SweepRuns, Tracker

_RUN_STATUS = {0: "FINISHED", 1: "FAILED", 130: "KILLED"}


@dataclass(frozen=True)
class Options:
    """`cpus` is the most that the sweep uses. With `spread`, each solve in turn gets them all."""

    address: str | None = None
    cpus: int | None = None
    spread: bool = False
    progress: bool = True

    def __post_init__(self) -> None:
        if self.cpus is not None and (not isinstance(self.cpus, int) or self.cpus < 1):
            raise InputError(f"cpus is {self.cpus!r}. Give a whole number from 1 up, or leave it out to use them all.")


def sweep_study(study: StudyLike, out: str | os.PathLike[str] | None, options: Options) -> Sweep:
    with planned(load_study(study)) as plan:
        return run_sweep(plan, Path("out", plan.name) if out is None else expanded(os.fspath(out)), options)


def run_sweep(plan: Plan, folder: Path, options: Options) -> Sweep:
    with owning(folder), environment(quiet_settings()), Stop() as stop:
        sweep, uri = _declare(plan, folder), tracking_uri()
        left = [case for case in plan.cases.values() if not (sweep.record(case.id) or Record()).finished]
        display = Display(len(plan.cases), len(plan.cases) - len(left), options.progress)
        tracker = Tracker(lambda: SweepRuns(uri, sweep, plan.study), list(plan.cases), display.warn)
        files: list[Path] = []
        ending = "FAILED"
        try:
            with display, suppress(KeyboardInterrupt):
                if left:
                    _solve(left, plan, sweep, options, stop, tracker, display)
            tracker.start()
            files = [write_results(sweep), *_report(folder, display)]
            ending = _RUN_STATUS[exit_code(count_statuses(sweep))]
        finally:
            if trouble := tracker.close(lambda runs: runs.close(ending, files), lambda: stop.requested):
                display.warn(f"Not all runs have reached MLflow ({trouble}). Run the same command again to send them.")
    return sweep


def exit_code(counts: Counter[str]) -> int:
    return 130 if counts["interrupted"] or counts["pending"] else 1 if counts["failed"] else 0


@contextmanager
def owning(folder: Path) -> Iterator[None]:
    """Be the only one to write to the folder. The lock ends with its process, however that ends."""
    if (folder / "results.csv").exists() and not (folder / "sweep.json").exists():
        raise InputError(f"{folder} holds a results.csv that no sweep wrote. Move it, or choose another --out.")
    lock = filelock.FileLock(folder / ".lock")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except filelock.Timeout:
        raise InputError(f"Another sweep is writing to {folder}. Wait for it, or choose another --out.") from None
    except OSError as error:
        raise InputError(f"{folder} cannot be used as a folder ({error.strerror}). Choose another --out.") from None
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{error.filename or folder}: {error.strerror or error}. Finished cases are kept: mend this and run again."
        ) from error
    finally:
        lock.release()


def _declare(plan: Plan, folder: Path) -> Sweep:
    sweep = Sweep(folder, plan.name, plan.keys, plan.entries)
    if read_document(folder / "sweep.json"):
        sweep = replace(sweep, id=read_sweep(folder).id)
    sweep.save()
    return sweep


def _solve(
    cases: list[Planned], plan: Plan, sweep: Sweep, options: Options, stop: Stop, tracker: Tracker, display: Display
) -> None:
    def finish(case_id: str, record: Record) -> None:
        sweep.save_record(case_id, record)
        tracker.announce(case_id)
        display.show_end(plan.cases[case_id].label, record)

    def prepare(case: Case) -> None:
        """Workers on this machine share the driver's cache of kernels, so the driver compiles once for them all."""
        if options.address is None:
            with stop.abruptly():
                warm_up(case)

    display.say("Starting. A machine's first sweep also compiles the solver, which later ones reuse.")
    with ExitStack() as stack:
        with stop.abruptly():
            # Imported here, so that a sweep with nothing left to solve does not pay for Ray.
            from robust.sweeps.cluster import connected
            from robust.sweeps.pool import ActorPool
            from robust.sweeps.scheduler import Job, Scheduler

            stack.enter_context(connected(options.address, options.cpus))
        pool = stack.enter_context(closing(ActorPool(options.cpus)))
        pool.resize(len(cases), None)  # actors start while the driver loads MLflow and the kernels
        tracker.start()
        stores = Checkpoints(sweep.folder), Nominals(sweep.folder)
        scheduler = Scheduler(plan, pool, *stores, display, stop, finish, prepare)
        scheduler.run(Job(case, sys.maxsize if options.spread else case.threads) for case in cases)


def _report(folder: Path, display: Display) -> list[Path]:
    try:
        from robust.reports.report import write_report

        return [write_report(folder)]
    except Exception as error:  # the results are safe, and must reach the user whatever went wrong here
        display.warn(f"The report could not be written ({type(error).__name__}: {error}). The results are complete.")
        return []
