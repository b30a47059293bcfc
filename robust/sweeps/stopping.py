"""Ctrl-C and SIGTERM ask a sweep to stop, and let it put its work away first."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

GRACE_SECONDS = 15.0
SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


class Stop:
    """A stop is `overdue` after a grace period, or at once when it is asked for a second time."""

    def __init__(self) -> None:
        self._deadline = math.inf
        self._abrupt = False
        self._earlier_handlers: dict[int, Any] = {}

    def __enter__(self) -> Self:
        """Only the main thread hears signals. A hang-up that `nohup` ignores stays ignored."""
        if threading.current_thread() is threading.main_thread():
            handlers = {number: signal.getsignal(number) for number in SIGNALS}
            self._earlier_handlers = {
                number: handler or signal.SIG_DFL
                for number, handler in handlers.items()
                if handler != signal.SIG_IGN or number == signal.SIGINT
            }
        for number in self._earlier_handlers:
            signal.signal(number, self._hear)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._earlier_handlers.items():
            signal.signal(number, handler)

    @property
    def requested(self) -> bool:
        return self._deadline < math.inf

    @property
    def overdue(self) -> bool:
        return time.monotonic() >= self._deadline

    def request(self) -> None:
        self._deadline = time.monotonic() + (0.0 if self.requested else GRACE_SECONDS)

    @contextmanager
    def abruptly(self) -> Iterator[None]:
        """For a long step that cannot look at `requested`: a stop raises KeyboardInterrupt in it."""
        self._abrupt = True
        try:
            yield
        finally:
            self._abrupt = False

    def _hear(self, *_: object) -> None:
        self.request()
        if self._abrupt:
            raise KeyboardInterrupt
