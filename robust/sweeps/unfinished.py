"""What a sweep's folder keeps towards cases that have not ended: checkpoints, restarts and shared baselines."""

from dataclasses import dataclass
from pathlib import Path

from robust.records.baseline import Baseline
from robust.records.folder import read_document, write_document
from robust.sweeps.work import Saved


@dataclass(frozen=True)
class Checkpoints:
    folder: Path

    def load(self, key: str) -> Saved | None:
        stored = read_document(self._path(key))
        return Saved(**stored) if stored else None

    def save(self, key: str, saved: Saved) -> None:
        write_document(self._path(key), saved._asdict())

    def discard(self, key: str) -> None:
        self._path(key).unlink(missing_ok=True)

    def _path(self, key: str) -> Path:
        return self.folder / "checkpoints" / f"{key}.json"


class Restarts:
    """How often each unfinished solve has lost its actor, over all runs into the folder."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / "restarts.json"
        self._counts: dict[str, int] = (read_document(self._path) or {}).get("counts", {})

    def load(self, key: str) -> int:
        return self._counts.get(key, 0)

    def add(self, key: str) -> None:
        self._counts[key] = self.load(key) + 1
        write_document(self._path, {"counts": self._counts})

    def discard(self, key: str) -> None:
        if self._counts.pop(key, 0):
            write_document(self._path, {"counts": self._counts})


@dataclass(frozen=True)
class Baselines:
    """Kept for good, so that cases added later measure WCL and RI against the same design, even where designs tie."""

    folder: Path

    def load(self, instance: str) -> Baseline | None:
        stored = read_document(self._path(instance))
        return Baseline.from_dict(stored) if stored else None

    def save(self, instance: str, baseline: Baseline) -> None:
        write_document(self._path(instance), baseline.to_dict())

    def _path(self, instance: str) -> Path:
        return self.folder / "nominal" / f"{instance}.json"
