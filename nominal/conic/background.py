"""Runs a solver in a thread, so that its caller can show progress and hear Ctrl-C without losing the solver's tree."""

import atexit
import threading
import weakref
from collections.abc import Callable

from nominal.conic.backends.contract import Solutions

_LAST_WAIT = 2.0
_running: dict[threading.Thread, Solutions] = {}


class Job:
    """Dropping the job cancels its solutions, which stops the solver. So `work` must not refer to the job's owner."""

    def __init__(self, work: Callable[[], object], solutions: Solutions) -> None:
        self._errors: list[Exception] = []
        self._thread = threading.Thread(target=_run, args=(work, self._errors), daemon=True)
        self._cancel = weakref.finalize(self, setattr, solutions, "cancelled", True)
        _running[self._thread] = solutions
        self._thread.start()

    def wait(self, seconds: float) -> bool:
        """Whether the work is done. Raises what it raised."""
        self._thread.join(seconds)
        if self._thread.is_alive():
            return False
        self._cancel.detach()
        if self._errors:
            raise self._errors[0]
        return True


def _run(work: Callable[[], object], errors: list[Exception]) -> None:
    try:
        work()
    except Exception as error:
        errors.append(error)
    finally:
        del _running[threading.current_thread()]


@atexit.register
def _stop_all() -> None:
    """A solver that calls back into an interpreter that is shutting down would abort the process."""
    for thread, solutions in _running.copy().items():
        solutions.cancelled = True
        thread.join(_LAST_WAIT)
