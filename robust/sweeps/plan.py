"""Every case of a sweep, checked and made ready before any is solved.

The cases wait on disk, so the driver's memory stays flat, editing a file cannot change a sweep under way, and a plan
can be sent to a cluster as it is.
"""

import hashlib
import pickle
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, Self

import numpy as np

from robust.errors import InputError
from robust.records.case import Case
from robust.records.folder import Entry, Settings
from robust.records.ids import array_digest, case_id
from robust.studies.grid import Point, grid_points, grid_size
from robust.studies.model import Study
from robust.studies.prepare import log_notes
from robust.studies.storage import study_data
from robust.sweeps.reminder import Reminder
from robust.sweeps.work import LARGE_BYTES, pack, release, unpack
from robust.tracking.runs import study_name

MOST_KEPT_BYTES = 2**30

_OWN_FILE_BYTES = 4096


class Planned(NamedTuple):
    """What scheduling needs to know of a case. Cases of one `instance` have the same nominal problem.

    Those that also have the same `kind` need the same kernels.
    """

    id: str
    instance: str
    label: str
    threads: int
    needs_cuts: bool
    kind: tuple[str, bool]


@dataclass
class Plan:
    """`entries` are the points of the grid, and `cases` the distinct ones among them, by id."""

    folder: Path
    name: str
    keys: list[str]
    entries: list[Entry] = field(default_factory=list)
    cases: dict[str, Planned] = field(default_factory=dict)
    _large: dict[str, np.ndarray] = field(default_factory=dict)  # the latest to be used is the last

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

    @property
    def size(self) -> int:
        """In bytes, as a zip file without compression."""
        return sum(path.stat().st_size + 2 * len(path.name) + 76 for path in self.folder.iterdir()) + 22

    def add(self, point: Point, solves_here: bool) -> None:
        case = point.prepare(solves_here)
        entry = Entry(case_id(case), point.values, Settings.of(case))
        self._write(f"study-{len(self.entries)}", study_data(point.study))
        self.entries.append(entry)
        if entry.id not in self.cases:
            instance, task = case_id(case.without_uncertainty()), case.task
            needs_cuts, kind = task.uncertainty.needs_cuts, (task.uncertainty.name, task.uncertainty.is_certain)
            self.cases[entry.id] = Planned(entry.id, instance, entry.label, task.threads, needs_cuts, kind)
            self._write(f"case-{entry.id}", case)

    def case(self, name: str) -> Case:
        """Cases that have the same large array get the very same object, which must not be changed."""
        return self._read(f"case-{name}")

    def study(self, place: int) -> dict[str, Any]:
        """The study of an entry, as plain data."""
        return self._read(f"study-{place}")

    def _write(self, name: str, content: object) -> None:
        with (self.folder / name).open("wb") as file:
            _Pickler(file, self.folder).dump(content)

    def _read(self, name: str) -> Any:
        with (self.folder / name).open("rb") as file:
            return _Unpickler(file, self._part).load()

    def _part(self, name: str) -> object:
        part = self._large.pop(name) if name in self._large else unpack((self.folder / name).read_bytes())
        if isinstance(part, np.ndarray) and part.nbytes >= LARGE_BYTES:
            while self._large and part.nbytes + sum(array.nbytes for array in self._large.values()) > MOST_KEPT_BYTES:
                del self._large[next(iter(self._large))]
            self._large[name] = part
        return part


class _Pickler(pickle.Pickler):
    """Arrays and inline tables are mostly the same from case to case, so each gets one file, named by its content."""

    def __init__(self, file: BinaryIO, folder: Path) -> None:
        super().__init__(file, protocol=4)
        self._folder = folder

    def persistent_id(self, part: object) -> str | None:
        if isinstance(part, np.ndarray) and part.nbytes > _OWN_FILE_BYTES:
            name = array_digest(part) + ("" if part.flags.c_contiguous else "-f")  # kernels are compiled for a layout
        elif isinstance(part, dict) and part.keys() == {"columns", "rows"}:
            name = hashlib.sha256(pack(part)).hexdigest()
        else:
            return None
        if not (path := self._folder / name).exists():
            path.write_bytes(pack(part))
        return name


class _Unpickler(pickle.Unpickler):
    def __init__(self, file: BinaryIO, part: Callable[[str], object]) -> None:
        super().__init__(file)
        self._part = part

    def persistent_load(self, name: str) -> object:
        return self._part(name)


@contextmanager
def planned(study: Study, solves_here: bool = True, progress: bool = False) -> Iterator[Plan]:
    """Raises InputError if any case is bad. Only a machine that `solves_here` needs the study's solver."""
    with tempfile.TemporaryDirectory(prefix="robust-plan-") as folder:
        plan = Plan(Path(folder), study_name(study), list(study.sweep))

        def remind() -> None:
            if progress:
                print(f"Checking the cases: {len(plan.entries):,} of {grid_size(study):,}.", file=sys.stderr)

        with Reminder(remind):
            for point in grid_points(study):
                plan.add(point, solves_here)
        log_notes(study)
        plan.save()
        yield plan
