"""No wait is silent for long."""

import sys
import threading
import time
from collections.abc import Callable
from typing import Self

QUIET_SECONDS = 12.0


class Reminder:
    """Calls `speak` from a thread whenever nothing has been said for a while. It returns False if it kept quiet."""

    def __init__(self, speak: Callable[[], bool | None]) -> None:
        self._speak = speak
        self._last_word = time.monotonic()
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)

    def __enter__(self) -> Self:
        self.reset()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()

    @property
    def silence(self) -> float:
        return time.monotonic() - self._last_word

    def reset(self, extra_seconds: float = 0.0) -> None:
        self._last_word = time.monotonic() + extra_seconds

    def _watch(self) -> None:
        while not self._done.wait(QUIET_SECONDS / 24):
            if self.silence >= QUIET_SECONDS and self._speak() is not False:
                self.reset()


def reminding(text: str) -> Reminder:
    """Repeats the text on standard error."""
    return Reminder(lambda: print(text, file=sys.stderr, flush=True))
