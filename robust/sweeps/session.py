"""The part of a sweep that is connected to Ray.

Ray ends a process outright when that process loses its cluster. So the scheduler runs in a child, and the user's own
process outlives it to write what has finished. Only a Ray that the caller has joined already is used directly.
"""

import sys
import tempfile
import threading
import traceback
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

from robust.errors import InputError
from robust.records.folder import Sweep
from robust.sweeps import cluster
from robust.sweeps.child import Child, Gone, ignore_signals, leave
from robust.sweeps.plan import Plan
from robust.sweeps.stopping import Stop
from robust.sweeps.watch import Watch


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

    @property
    def cluster(self) -> str | None:
        """The address, unless it is Ray's word for this machine."""
        return None if self.address in (None, "local") else str(self.address)


class Assignment(NamedTuple):
    plan: Plan
    sweep: Sweep
    case_ids: list[str]
    options: Options


class RayLostError(Exception):
    """The scheduler has ended with cases left, and nobody asked it to."""


class _Done(NamedTuple):
    error: Exception | None = None


def check_can_run(options: Options) -> None:
    cluster.check_ray_is_installed()
    if cluster.has_joined() and options.address is not None:
        raise InputError("This process has joined a Ray already. Leave out `address`, or call ray.shutdown() first.")
    if options.cluster:
        cluster.check_address(options.cluster)


def solve(assignment: Assignment, stop: Stop, watch: Watch) -> None:
    if cluster.has_joined():
        with suppress(KeyboardInterrupt):
            _schedule(assignment, stop, watch.hear)
        return
    inbox: SimpleQueue[Any] = SimpleQueue()
    with tempfile.TemporaryDirectory(prefix="robust-ray-") as scratch:
        settings = cluster.ray_settings(assignment.options.cluster, Path(scratch))
        with closing(Child(_work, assignment, inbox.put, settings)) as child:
            _attend(child, inbox, stop, watch)


def _attend(child: Child, inbox: SimpleQueue[Any], stop: Stop, watch: Watch) -> None:
    was_told = False
    while not (stop.overdue or (stop.requested and not watch.is_solving and inbox.empty())):
        if stop.requested and not was_told:
            child.send("stop")
            was_told = True
        with suppress(Empty):
            match message := inbox.get(timeout=0.1):
                case _Done(None):
                    return
                case _Done(Exception() as error):
                    raise error
                case Gone(last_words):
                    raise RayLostError(last_words)
                case _:
                    watch.hear(message)


def _work(assignment: Assignment, inbox: SimpleQueue[Any], send: Callable[[Any], None]) -> None:
    """In the child. Its parent ends it, and a local Ray with it."""
    stop, options = Stop(), assignment.options

    def listen() -> None:
        while inbox.get() is not None:
            stop.request()
        leave()

    listener = threading.Thread(target=listen, daemon=True)
    listener.start()
    import ray
    from ray.exceptions import RayError

    try:
        cluster.connect(options.cluster, options.cpus)
        ignore_signals()  # Ray has put in handlers of its own
        _schedule(assignment, stop, send)
        if options.cluster:
            ray.shutdown()
        send(_Done())
    except RayError as error:
        send(_Done(RayLostError(str(error))))
    except (InputError, OSError) as error:
        send(_Done(error))
    except Exception:
        send(_Done(RuntimeError(f"The sweep's scheduler failed:\n{traceback.format_exc()}")))
    listener.join()


def _schedule(assignment: Assignment, stop: Stop, tell: Callable[[Any], None]) -> None:
    from robust.sweeps.pool import ActorPool
    from robust.sweeps.scheduler import Job, Scheduler

    plan, sweep, case_ids, options = assignment
    cases = [plan.cases[case_id] for case_id in case_ids]
    with closing(ActorPool(options.cpus)) as pool:
        pool.resize(len(cases), None)  # actors start while the kernels are loaded
        scheduler = Scheduler(plan, sweep, pool, stop, tell, compiles=options.cluster is None)
        scheduler.run(Job(case, sys.maxsize if options.spread else case.threads) for case in cases)
