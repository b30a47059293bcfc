"""Mirrors the folder of a sweep in MLflow: a parent run, and a child run for each case that has ended.

The folder is the truth and the store is asked what it holds, so whatever is lost on the way is simply sent again.
"""

import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING, Any, NamedTuple

from robust.records.folder import Entry, Record, Sweep
from robust.tracking.runs import LONGEST_NAME, LONGEST_TEXT, PARENT_TAG, run_content, study_parameters
from robust.tracking.store import experiment_id, import_mlflow, open_store
from robust.tracking.writing import RunWriter

if TYPE_CHECKING:
    from mlflow.entities import Run

RETRY_SECONDS = 3.0
STALL_SECONDS = 120.0
HURRIED_STALL_SECONDS = 15.0

_SWEEP, _CASE, _ENDED = "robust.sweep", "robust.records.case", "robust.ended"


class Logged(NamedTuple):
    """A child run, and when the record that it shows in full was made."""

    run_id: str
    ended: str | None


class SweepRuns:
    """The runs of one sweep in a store that answers. `study_of` gives the study of an entry, by its place."""

    def __init__(self, uri: str, sweep: Sweep, study_of: Callable[[int], dict[str, Any]]) -> None:
        self._client, self._sweep, self._study_of = open_store(uri), sweep, study_of
        self._experiment = experiment_id(self._client, sweep.name)
        self._writer = RunWriter(self._client, self._experiment)
        self._places: dict[str, list[int]] = defaultdict(list)
        for place, entry in enumerate(sweep.entries):
            self._places[entry.id].append(place)
        self._parent = self._open_parent()
        self._logged = self._earlier_children()

    def send(self, case_id: str) -> None:
        """Give each entry of the case one run that shows its record, in place of any that shows an older one."""
        if (record := self._sweep.record(case_id)) is None:
            return
        for copy, place in enumerate(self._places[case_id]):
            key = f"{case_id}-{copy}"
            if old := self._logged.get(key):
                if old.ended == repr(record.ended):
                    continue
                self._client.delete_run(old.run_id)
            run_id = self._log(key, self._sweep.entries[place], self._study_of(place), record)
            self._logged[key] = Logged(run_id, repr(record.ended))

    def close(self, status: str, files: list[Path]) -> None:
        try:
            for file in files:
                self._client.log_artifact(self._parent, str(file))
        finally:
            self._client.set_terminated(self._parent, status)

    def _open_parent(self) -> str:
        tags = {_SWEEP: self._sweep.id, "folder": str(self._sweep.folder.absolute())}
        run = next(self._search(_SWEEP, self._sweep.id), None)
        run = run or self._client.create_run(self._experiment, tags=tags, run_name=self._sweep.name[:LONGEST_NAME])
        self._client.update_run(run.info.run_id, status="RUNNING")
        self._client.set_tag(run.info.run_id, "cases", len(self._sweep))
        self._client.set_tag(run.info.run_id, "swept", ", ".join(self._sweep.keys)[:LONGEST_TEXT])
        return run.info.run_id

    def _search(self, tag: str, value: str) -> Iterator["Run"]:
        token = None
        while True:
            page = self._client.search_runs(
                [self._experiment], f"tags.`{tag}` = '{value}'", max_results=200, page_token=token
            )
            yield from page
            if not (token := page.token):
                return

    def _earlier_children(self) -> dict[str, Logged]:
        """The runs that earlier attempts completed. Those that they left open are removed."""
        complete, cut_off = {}, []
        for run in self._search(PARENT_TAG, self._parent):
            if (key := run.data.tags.get(_CASE)) and run.info.status == "RUNNING":
                cut_off.append(run.info.run_id)
            elif key:
                complete[key] = Logged(run.info.run_id, run.data.tags.get(_ENDED))
        for run_id in cut_off:
            self._client.set_tag(run_id, _ENDED, "never")
            self._client.set_terminated(run_id, "KILLED")
            self._client.delete_run(run_id)
        return complete

    def _log(self, key: str, entry: Entry, study: dict[str, Any], record: Record) -> str:
        tags = {PARENT_TAG: self._parent, _CASE: key, _ENDED: repr(record.ended)}
        parameters = vars(entry.settings) | study_parameters(study) | entry.values
        return self._writer.add(run_content(entry.label, study, parameters, record, tags))


class Tracker:
    """Sends runs from a thread of its own, so that solving never waits for the store, or fails with it."""

    def __init__(self, connect: Callable[[], SweepRuns], case_ids: list[str], warn: Callable[[str], None]) -> None:
        self._connect, self._case_ids, self._warn = connect, case_ids, warn
        self._news: SimpleQueue[str] = SimpleQueue()
        self._closing, self._hurry = threading.Event(), False
        self._last_act: Callable[[SweepRuns], None] = lambda runs: None
        self._heartbeat = time.monotonic()
        self._trouble: str | None = None
        self._thread = threading.Thread(target=self._work, name="mlflow", daemon=True)

    def start(self) -> None:
        if self._thread.ident is None:
            import_mlflow()  # here, as two threads that import the same packages can trip each other
            self._thread.start()

    def announce(self, case_id: str) -> None:
        self._news.put(case_id)

    def close(self, last_act: Callable[[SweepRuns], None], impatient: Callable[[], bool]) -> str | None:
        """Send what is left, or only the last act once `impatient`. Returns the reason if something stays unsent."""
        self._last_act, self._heartbeat = last_act, time.monotonic()
        self._closing.set()
        patience = time.monotonic() + RETRY_SECONDS
        while self._thread.is_alive():
            self._hurry = impatient() and time.monotonic() > patience
            if time.monotonic() - self._heartbeat > (HURRIED_STALL_SECONDS if self._hurry else STALL_SECONDS):
                return "it does not answer"
            self._thread.join(0.05)
        return self._trouble

    def _work(self) -> None:
        while True:
            is_last_try = self._closing.is_set()
            try:
                return self._mirror(self._connect())
            except Exception as error:  # stores fail in many ways, and none may end the sweep
                first_time, self._trouble = self._trouble is None, " ".join(str(error).split())[:300] or repr(error)
                if is_last_try:
                    with suppress(Exception):  # a store that refuses only some things can still close its runs
                        self._last_act(self._connect())
                    return None
                if first_time:
                    self._warn(f"MLflow is not available, so runs will be sent later: {self._trouble}")
                self._closing.wait(RETRY_SECONDS)

    def _mirror(self, runs: SweepRuns) -> None:
        self._trouble = None
        for case_id in self._due():
            if self._hurry:
                self._trouble = "the sweep was stopped"
                break
            runs.send(case_id)
            self._heartbeat = time.monotonic()
        self._last_act(runs)

    def _due(self) -> Iterator[str]:
        yield from self._case_ids
        while not (self._closing.is_set() and self._news.empty()):
            try:
                yield self._news.get(timeout=0.05)
            except Empty:
                continue
