"""The folder of a sweep: `sweep.json` lists the grid, and `cases/` holds a record for each case that has ended."""

import json
import os
import uuid
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

from pydantic_core import from_json

from robust.errors import InputError
from robust.reading.documents import inline_text
from robust.records.case import Case
from robust.records.result import Result
from robust.records.versions import stamped, upgraded

UNFINISHED = ("pending", "interrupted", "failed")
"""The statuses of the cases that the next run takes up."""


@dataclass(frozen=True)
class Settings:
    """What a case asks for, after defaults and swept values. `set` is None where the partworths are certain.

    `budget` is the one in effect: for all types together in the joint set, for each type in the product set. Under a
    `confidence` it is the largest possible, and the result has the one chosen.
    """

    objective_kind: str
    min_share: float
    products: int
    top: int
    method: str
    types: int
    attributes: int
    set: str | None = None
    budget: float = 0.0
    weight_shift: float = 0.0
    tail: float | None = None
    confidence: float | None = None

    @classmethod
    def of(cls, case: Case) -> Self:
        problem = case.task.problem
        return cls(
            objective_kind=case.objective_kind,
            min_share=float(problem.objective.min_share),
            products=problem.products,
            top=case.task.top,
            method=case.method.name,
            types=problem.market.types,
            attributes=problem.space.attributes,
            confidence=case.confidence,
            **case.task.uncertainty.settings(),
        )


@dataclass(frozen=True)
class Entry:
    """A point of the grid. `id` names the content of its case, so points that ask for the same share it."""

    id: str
    values: dict[str, Any]
    settings: Settings

    @property
    def label(self) -> str:
        """Such as `budget=10, relative=0.2`. Keys are cut to their last part where that tells them apart."""
        names = [key.rpartition(".")[2] for key in self.values]
        names = names if len(set(names)) == len(names) else list(self.values)
        pairs = (f"{name}={value_text(value)[:80]}" for name, value in zip(names, self.values.values(), strict=True))
        return ", ".join(pairs) or "the study"


@dataclass(frozen=True)
class Record:
    """How a case ended, and when, in seconds since the epoch. It holds a result or an error."""

    result: Result | None = None
    error: str | None = None
    ended: float = 0.0
    separation_actors: int = 0
    explorer_actors: int = 0
    restarts: int = 0

    @property
    def status(self) -> str:
        return self.result.status if self.result else "failed" if self.error else "pending"

    @property
    def finished(self) -> bool:
        return self.status not in UNFINISHED


@dataclass(frozen=True)
class SweptCase:
    """`values` maps each swept key to its value. With neither `result` nor `error`, the case has not been run yet."""

    id: str
    values: dict[str, Any]
    settings: Settings
    result: Result | None
    error: str | None

    @property
    def status(self) -> str:
        return Record(self.result, self.error).status


@dataclass(frozen=True)
class Sweep:
    """Iterating over it reads the cases from the folder one at a time, in grid order.

    `id` stays the same for as long as the folder does, and finds the sweep's run in MLflow.
    """

    folder: Path
    name: str
    keys: list[str]
    entries: list[Entry]
    id: str = field(default_factory=lambda: uuid.uuid4().hex)

    def __len__(self) -> int:
        return len(self.entries)

    def __iter__(self) -> Iterator[SweptCase]:
        return self.cases()

    def cases(self, hits: bool = True) -> Iterator[SweptCase]:
        """Without their `hits`, of which there is one for each customer type, results are much quicker to read."""
        for entry in self.entries:
            record = self.record(entry.id, hits) or Record()
            yield SweptCase(entry.id, entry.values, entry.settings, record.result, record.error)

    def record(self, case_id: str, hits: bool = True) -> Record | None:
        if (stored := read_document(self._record_path(case_id))) is None:
            return None
        result = stored.pop("result")
        if result and not hits:
            result["hits"] = []
        return Record(result and Result.from_dict(result), **stored)

    def save_record(self, case_id: str, record: Record) -> None:
        write_document(self._record_path(case_id), vars(record) | {"result": record.result and record.result.to_dict()})

    def save(self) -> None:
        cases = [asdict(entry) for entry in self.entries]
        write_document(
            self.folder / "sweep.json", {"id": self.id, "name": self.name, "keys": self.keys, "cases": cases}
        )

    def _record_path(self, case_id: str) -> Path:
        return self.folder / "cases" / f"{case_id}.json"


def read_sweep(folder: str | os.PathLike[str]) -> Sweep:
    """The sweep that was last run into the folder. It may still be running."""
    folder = Path(folder)
    if (stored := read_document(folder / "sweep.json")) is None:
        raise InputError(f"{folder} holds no readable sweep.json. Name the folder given to `robust sweep` as --out.")
    entries = [Entry(case["id"], case["values"], Settings(**case["settings"])) for case in stored["cases"]]
    return Sweep(folder, stored["name"], stored["keys"], entries, stored["id"])


def value_text(value: object) -> str:
    """A swept value in one line."""
    return inline_text(value) if isinstance(value, dict | list) else "none" if value is None else str(value)


def read_document(path: Path) -> dict[str, Any] | None:
    """What `write_document` stored, or None if the file is missing or damaged, so that its work is done again."""
    try:
        stored = _parsed(path.read_bytes())
    except (OSError, ValueError):
        return None
    return upgraded(stored, str(path)) if isinstance(stored, dict) and stored.get("format_version") else None


def _parsed(content: bytes) -> Any:
    try:
        return from_json(content)  # three times as quick
    except ValueError:  # it refuses the lone surrogates that a name may hold
        return json.loads(content)


def write_document(path: Path, content: dict[str, Any]) -> None:
    text = json.dumps(stamped(content), default=lambda scalar: scalar.item())
    write_atomically(path, text.encode())


def write_atomically(path: Path, content: bytes) -> None:
    """Readers see the old file or the whole new one, even if the machine fails."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.part")
    with draft.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
