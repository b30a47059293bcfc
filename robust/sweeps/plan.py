"""Every case of a sweep, checked and made ready before any is solved.

The cases wait on disk, so the driver's memory stays flat, editing a file cannot change a sweep under way, and a plan
can be sent to a cluster as it is.
"""

import hashlib
import pickle
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, Self

import numpy as np

from robust.errors import InputError
from robust.records.case import Case
from robust.records.folder import Entry, Settings
from robust.records.ids import case_id
from robust.studies.grid import Point, grid_points
from robust.studies.model import Study
from robust.studies.prepare import log_notes
from robust.studies.storage import study_data
from robust.sweeps.work import pack, release, unpack
from robust.tracking.runs import study_name

_LARGE_BYTES = 4096


class Planned(NamedTuple):
    """What scheduling needs to know of a case. Cases of one `instance` have the same nominal problem."""

    id: str
    instance: str
    label: str
    threads: int
    needs_cuts: bool


@dataclass
class Plan:
    """`entries` are the points of the grid, and `cases` the distinct ones among them, by id."""

    folder: Path
    name: str
    keys: list[str]
    entries: list[Entry] = field(default_factory=list)
    cases: dict[str, Planned] = field(default_factory=dict)

    @classmethod
    def load(cls, folder: Path) -> Self:
        if (its_release := (folder / "release").read_text()) != release():
            raise InputError(
                f"The sweep was sent by robust-product-design {its_release}, and the cluster has {release()}. "
                "Install the same release on both."
            )
        return cls(folder, *unpack((folder / "index").read_bytes()))

    def save(self) -> None:
        (self.folder / "release").write_text(release())
        (self.folder / "index").write_bytes(pack((self.name, self.keys, self.entries, self.cases)))

    def add(self, point: Point) -> None:
        case = point.prepare()
        entry = Entry(case_id(case), point.values, Settings.of(case))
        self._write(f"study-{len(self.entries)}", study_data(point.study))
        self.entries.append(entry)
        if entry.id not in self.cases:
            instance, task = case_id(case.without_uncertainty()), case.task
            self.cases[entry.id] = Planned(entry.id, instance, entry.label, task.threads, task.uncertainty.needs_cuts)
            self._write(f"case-{entry.id}", case)

    def case(self, name: str) -> Case:
        return self._read(f"case-{name}")

    def study(self, place: int) -> dict[str, Any]:
        """The study of an entry, as plain data."""
        return self._read(f"study-{place}")

    def _write(self, name: str, content: object) -> None:
        with (self.folder / name).open("wb") as file:
            _Pickler(file, self.folder).dump(content)

    def _read(self, name: str) -> Any:
        with (self.folder / name).open("rb") as file:
            return _Unpickler(file, self.folder).load()


class _Pickler(pickle.Pickler):
    """Arrays and inline tables are mostly the same from case to case, so each gets one file, named by its content."""

    def __init__(self, file: BinaryIO, folder: Path) -> None:
        super().__init__(file, protocol=4)
        self._folder = folder

    def persistent_id(self, part: object) -> str | None:
        is_large_array = isinstance(part, np.ndarray) and part.nbytes > _LARGE_BYTES
        if not (is_large_array or (isinstance(part, dict) and part.keys() == {"columns", "rows"})):
            return None
        content = pack(part)
        path = self._folder / hashlib.sha256(content).hexdigest()
        if not path.exists():
            path.write_bytes(content)
        return path.name


class _Unpickler(pickle.Unpickler):
    def __init__(self, file: BinaryIO, folder: Path) -> None:
        super().__init__(file)
        self._folder = folder

    def persistent_load(self, name: str) -> object:
        return unpack((self._folder / name).read_bytes())


@contextmanager
def planned(study: Study) -> Iterator[Plan]:
    """Raises InputError if any case is bad."""
    with tempfile.TemporaryDirectory(prefix="robust-plan-") as folder:
        plan = Plan(Path(folder), study_name(study), list(study.sweep))
        for point in grid_points(study):
            plan.add(point)
        log_notes(study)
        plan.save()
        yield plan
