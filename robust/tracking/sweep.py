"""The runs of a sweep in MLflow: a parent, and a child for each point of the grid that has started.

The folder is the truth and the store is asked what it holds, so whatever is lost on the way is simply sent again.
"""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from robust.records.folder import Sweep
from robust.tracking import runs
from robust.tracking.chart import budget_chart
from robust.tracking.links import invitation, sweep_view
from robust.tracking.news import Running
from robust.tracking.runs import LONGEST_NAME, LONGEST_TEXT, PARENT_TAG, Point, RunContent
from robust.tracking.store import experiment_id
from robust.tracking.writing import add_run, end_run, log

if TYPE_CHECKING:
    from mlflow import MlflowClient
    from mlflow.entities import Run

# Stores of earlier releases hold these tags, so they must keep their names.
_SWEEP, _CASE, _ENDED = "robust.sweep", "robust.case", "robust.ended"


class Logged(NamedTuple):
    """A child run, and when the record that it shows in full was made."""

    run_id: str
    name: str
    ended: str | None


@dataclass
class Open:
    """The runs of a case under way, by their place in the grid, and the steps that they have had so far."""

    run_ids: dict[int, str]
    first_step: int | None = None
    last_step: int = -1
    nominal_step: int = -1


class SweepRuns:
    """It serves for as long as the store answers. `study_of` gives the study of an entry, by its place."""

    def __init__(self, client: "MlflowClient", sweep: Sweep, study_of: Callable[[int], dict[str, Any]]) -> None:
        self._client, self._sweep, self._study_of = client, sweep, study_of
        self._experiment = experiment_id(client, sweep.name)
        self._names = runs.run_names(sweep.entries)
        self._places: dict[str, list[int]] = defaultdict(list)
        for place, entry in enumerate(sweep.entries):
            self._places[entry.id].append(place)
        self._parent, self._parent_began = self._open_parent()
        self._logged = self._earlier_children()
        self.open: dict[str, Open] = {}

    @property
    def invitation(self) -> str:
        return invitation(self._client.tracking_uri, self._experiment, self._parent)

    def show(self, running: Running) -> None:
        """Give a case under way its runs, if it has none yet, and add its latest bounds."""
        if running.case_id not in self.open:
            places = self._places[running.case_id]
            self.open[running.case_id] = Open({place: self._start(place, running) for place in places})
        state, now = self.open[running.case_id], _now()
        if (bounds := running.bounds) is None:
            return
        # Steps only rise, although a solve that is taken over goes back to its last checkpoint.
        if running.is_nominal:
            state.nominal_step = max(runs.step_of(bounds), state.nominal_step + 1)
            points = runs.bounds_points(bounds, now, state.nominal_step)
            points = [point._replace(key=f"nominal.{point.key}") for point in points if point.key != "gap"]
        else:
            state.last_step = max(runs.step_of(bounds), state.last_step + 1)
            state.first_step = state.last_step if state.first_step is None else state.first_step
            points = runs.bounds_points(bounds, now, state.last_step)
            points += [Point("restarts", running.restarts, now, state.last_step)] * bool(running.restarts)
        for run_id in state.run_ids.values():
            log(self._client, run_id, points)

    def send(self, case_id: str) -> None:
        """Give each entry of the case one run that shows its record, in place of any that shows an older one."""
        if (record := self._sweep.record(case_id)) is None:
            return
        state, ended = self.open.pop(case_id, None), repr(record.ended)
        for place in self._places[case_id]:
            key, name = self._key(place), self._names[place]
            if (old := self._logged.get(key)) and old.ended == ended:
                if old.name != name:  # the grid has changed around it
                    self._client.update_run(old.run_id, name=name)
                continue
            study = self._study_of(place)
            content = runs.run_content(name, study, self._parameters(place, study), record)
            tags = content.tags | {_ENDED: ended}
            if state:
                run_id = state.run_ids[place]
                end_run(self._client, run_id, content._replace(tags=tags, parameters={}, metrics=_rest(content, state)))
            else:
                self._delete(key)
                run_id = add_run(self._client, self._experiment, content._replace(tags=tags | self._tags(place)))
            self._logged[key] = Logged(run_id, name, ended)

    def count(self, cases: Mapping[str, set[str]]) -> None:
        """`cases` holds the ids in each state. A case counts once for each of its runs."""
        now = _now()
        counts = {state: sum(len(self._places[case_id]) for case_id in ids) for state, ids in cases.items()}
        step = max(now - self._parent_began, 0)
        log(self._client, self._parent, [Point(f"cases.{state}", count, now, step) for state, count in counts.items()])

    def close(self, status: str, files: list[Path]) -> None:
        try:
            for run_id in (run_id for state in self.open.values() for run_id in state.run_ids.values()):
                self._client.set_tag(run_id, "status", "pending")
                self._client.set_terminated(run_id, "KILLED")
            for file in files:
                self._client.log_artifact(self._parent, str(file))
            if files and (chart := budget_chart(self._sweep)) is not None:
                self._client.log_image(self._parent, chart, key="WCL and RI", step=0, synchronous=True)
        finally:
            self._client.set_terminated(self._parent, status)

    def _start(self, place: int, running: Running) -> str:
        self._delete(self._key(place))
        tags = self._tags(place) | {"status": "running"}
        run = self._client.create_run(self._experiment, int(1000 * running.began), tags, self._names[place])
        parameters = runs.as_parameters(self._parameters(place, self._study_of(place)))
        log(self._client, run.info.run_id, parameters=parameters)
        return run.info.run_id

    def _delete(self, key: str) -> None:
        if old := self._logged.pop(key, None):
            self._client.delete_run(old.run_id)

    def _key(self, place: int) -> str:
        case_id = self._sweep.entries[place].id
        return f"{case_id}-{self._places[case_id].index(place)}"

    def _tags(self, place: int) -> dict[str, str]:
        label = self._sweep.entries[place].label[:LONGEST_TEXT]
        return {PARENT_TAG: self._parent, _CASE: self._key(place), "case": label}

    def _parameters(self, place: int, study: dict[str, Any]) -> dict[str, Any]:
        entry = self._sweep.entries[place]
        settings = {key: value for key, value in vars(entry.settings).items() if value is not None or key == "set"}
        if entry.settings.confidence:  # the solve settles the budget, which is a metric then
            del settings["budget"]
        return settings | runs.study_parameters(study) | entry.values

    def _open_parent(self) -> tuple[str, int]:
        sweep = self._sweep
        run = next(self._search(_SWEEP, sweep.id), None)
        run = run or self._client.create_run(self._experiment, None, {_SWEEP: sweep.id}, sweep.name[:LONGEST_NAME])
        self._client.update_run(run.info.run_id, status="RUNNING")
        swept = ", ".join(sweep.keys)[:LONGEST_TEXT]
        tags = {"folder": str(sweep.folder.absolute()), "cases": str(len(sweep)), "swept": swept}
        log(self._client, run.info.run_id, tags=tags)
        self._client.set_experiment_tag(self._experiment, *sweep_view(run.info.run_id))
        return run.info.run_id, run.info.start_time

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
        """The runs that earlier attempts closed. Those that they left open are removed."""
        closed, cut_off = {}, []
        for run in self._search(PARENT_TAG, self._parent):
            if (key := run.data.tags.get(_CASE)) and run.info.status == "RUNNING":
                cut_off.append(run.info.run_id)
            elif key:
                closed[key] = Logged(run.info.run_id, run.info.run_name, run.data.tags.get(_ENDED))
        for run_id in cut_off:
            self._client.set_tag(run_id, _ENDED, "never")
            self._client.set_terminated(run_id, "KILLED")
            self._client.delete_run(run_id)
        return closed


def _rest(content: RunContent, state: Open) -> list[Point]:
    """The course before and after the part that was logged live, and the result's values above every step so far."""
    last = max(point.step for point in content.metrics)
    final = max(last, state.last_step + 1, state.nominal_step + 1)
    live = range(state.first_step or 0, state.last_step + 1)
    return [
        point._replace(step=final) if point.step == last else point
        for point in content.metrics
        if point.step == last or point.step not in live
    ]


def _now() -> int:
    return int(1000 * time.time())
