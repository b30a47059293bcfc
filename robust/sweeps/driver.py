"""Runs a plan into a folder: what is finished there is kept, the rest is solved, and all of it goes to MLflow."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

import filelock

from robust.errors import InputError
from robust.reading.origin import expanded
from robust.records.folder import UNFINISHED, Record, Sweep, read_document, read_sweep
from robust.studies.model import StudyLike, load_study
from robust.sweeps import session
from robust.sweeps.display import Display, Wait
from robust.sweeps.plan import Plan, planned
from robust.sweeps.session import Assignment, Options, RayLostError
from robust.sweeps.stopping import Stop
from robust.sweeps.table import count_statuses, write_results
from robust.sweeps.tracker import Tracker
from robust.sweeps.watch import Watch


class Ending(IntEnum):
    """The command's exit code."""

    FINISHED = 0
    FAILED = 1
    LOST = 3
    STOPPED = 130


class Swept(NamedTuple):
    sweep: Sweep
    ending: Ending


def sweep_study(study: StudyLike, out: str | os.PathLike[str] | None, options: Options) -> Swept:
    with planned(load_study(study), options.cluster is None, options.progress) as plan:
        return run_sweep(plan, Path("out", plan.name) if out is None else expanded(os.fspath(out)), options)


def run_sweep(plan: Plan, folder: Path, options: Options) -> Swept:
    with owning(folder):
        sweep = _declare(plan, folder)
        statuses = {case_id: (sweep.record(case_id, hits=False) or Record()).status for case_id in plan.cases}
        if left := [case_id for case_id, status in statuses.items() if status in UNFINISHED]:
            session.check_can_run(options)
        with Stop() as stop, Display(len(statuses), len(statuses) - len(left), options.progress) as display:
            tracker = Tracker(plan, sweep, statuses, display)
            files: list[Path] = []
            ending = Ending.FAILED
            try:
                with display.solving():
                    is_lost = bool(left) and not _solve(Assignment(plan, sweep, left, options), stop, tracker, display)
                display.waiting_for(lambda: Wait("Writing results.csv and the report."))
                files = write_outputs(sweep, display.warn)
                ending = _ending(sweep, is_lost)
            finally:
                status = ending.name if ending in (Ending.FINISHED, Ending.FAILED) else "KILLED"
                if trouble := tracker.close(status, files, lambda: stop.requested):
                    display.warn(
                        f"Not all runs have reached MLflow ({trouble}). Run the same command again to send them."
                    )
    return Swept(sweep, ending)


def write_outputs(sweep: Sweep, warn: Callable[[str], None]) -> list[Path]:
    """results.csv and the report."""
    files = [write_results(sweep)]
    try:
        from robust.reports.report import write_report

        files.append(write_report(sweep.folder))
    except Exception as error:  # the results are safe, and must reach the user whatever went wrong here
        warn(f"The report could not be written ({type(error).__name__}: {error}). The results are complete.")
    return files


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


def _solve(assignment: Assignment, stop: Stop, tracker: Tracker, display: Display) -> bool:
    """Returns whether Ray lasted."""
    cluster = assignment.options.cluster
    watch = Watch(assignment.plan, cluster, display, tracker.announce)
    display.say("Starting. A machine's first sweep also compiles the solver, which later ones reuse.")
    display.waiting_for(watch.wait)
    try:
        session.solve(assignment, stop, watch)
    except RayLostError as error:
        if cluster:
            display.warn(
                f"Lost the cluster at {cluster}: its head, or Ray on this machine, has stopped or cannot be reached. "
                "What has finished is kept. Start Ray again on the head and on each worker, and run the same command "
                "to resume."
            )
        else:
            last_line = str(error).strip().rpartition("\n")[2][:300]
            display.warn(
                f"Ray ended unexpectedly, perhaps for lack of memory ({last_line or 'it was killed'}). "
                "What has finished is kept. Run the same command to resume."
            )
        return False
    return True


def _ending(sweep: Sweep, is_lost: bool) -> Ending:
    counts = count_statuses(sweep)
    if counts["interrupted"] or counts["pending"]:
        return Ending.LOST if is_lost else Ending.STOPPED
    return Ending.FAILED if counts["failed"] else Ending.FINISHED
