"""A function run in a Python process of its own, with messages both ways.

`multiprocessing` would import the user's script again, and so break every script without a `__main__` guard.
"""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any, NamedTuple

import psutil

from robust.sweeps.stopping import SIGNALS

Work = Callable[[Any, SimpleQueue[Any], Callable[[Any], None]], None]
"""Takes its argument, an inbox and a function that sends. None in the inbox means that the parent is gone."""

_START = "from robust.sweeps.child import main; main()"


class Gone(NamedTuple):
    """The last message from any child: the end of what it printed."""

    last_words: str


class Child:
    """`hear` is called from a thread. The child ignores signals, so that its parent decides how it ends."""

    def __init__(self, work: Work, argument: object, hear: Callable[[Any], None], variables: Mapping[str, str]) -> None:
        self._printed = tempfile.TemporaryFile()  # noqa: SIM115 - closed with the pipe
        path = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        self._process = psutil.Popen(
            [sys.executable, "-P", "-c", _START],
            env={**os.environ, **variables, **path},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._printed,
            start_new_session=True,
        )
        self._outbox: SimpleQueue[bytes | None] = SimpleQueue()
        self.send((work, argument))
        threading.Thread(target=self._write, daemon=True).start()
        threading.Thread(target=self._read, args=(hear,), daemon=True).start()

    def send(self, message: object) -> None:
        """Never waits, whatever the child is doing."""
        self._outbox.put(pickle.dumps(message))

    def close(self) -> None:
        """End it at once, with all that it has started."""
        if self._process.poll() is None:
            _kill([self._process, *_descendants(self._process)])
            self._process.wait()
        self._outbox.put(None)

    def _write(self) -> None:
        with suppress(OSError), self._process.stdin as pipe:
            while (message := self._outbox.get()) is not None:
                pipe.write(message)
                pipe.flush()

    def _read(self, hear: Callable[[Any], None]) -> None:
        with self._process.stdout as pipe, self._printed as printed:
            _pass_on(pipe, hear)
            printed.seek(max(printed.seek(0, os.SEEK_END) - 4000, 0))
            hear(Gone(printed.read().decode(errors="replace").strip()))


def ignore_signals() -> None:
    """With a handler, since processes started from here would inherit SIG_IGN."""
    for number in SIGNALS:
        signal.signal(number, lambda *_: None)


def leave() -> None:
    """End this child from any thread, with all that it has started."""
    _kill(_descendants(psutil.Process()))
    os._exit(0)


def main() -> None:
    ignore_signals()
    # The pipes move aside, so that nothing printed gets into them and no further process holds them open.
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    work, argument = pickle.load(incoming)
    inbox: SimpleQueue[Any] = SimpleQueue()

    def listen() -> None:
        _pass_on(incoming, inbox.put)
        inbox.put(None)

    def send(message: object) -> None:
        with suppress(OSError):
            outgoing.write(pickle.dumps(message))
            outgoing.flush()

    threading.Thread(target=listen, daemon=True).start()
    work(argument, inbox, send)
    leave()


def _pass_on(pipe: IO[bytes], hear: Callable[[Any], None]) -> None:
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            hear(pickle.load(pipe))


def _descendants(process: psutil.Process) -> list[psutil.Process]:
    with suppress(psutil.Error):
        return process.children(recursive=True)
    return []


def _kill(processes: list[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.kill()
    deadline = time.monotonic() + 5
    for process in processes:
        with suppress(psutil.Error):
            while process.status() != psutil.STATUS_ZOMBIE and time.monotonic() < deadline:
                time.sleep(0.01)
