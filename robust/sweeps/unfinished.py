"""What a sweep's folder keeps towards cases that have not ended: checkpoints and shared nominal outcomes."""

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


@dataclass(frozen=True)
class Nominals:
    """Kept for good, so that cases added later measure WCL and RI against the same design, even where designs tie."""

    folder: Path

    def load(self, instance: str) -> Baseline | None:
        stored = read_document(self._path(instance))
        return Baseline.from_dict(stored) if stored else None

    def save(self, instance: str, baseline: Baseline) -> None:
        write_document(self._path(instance), baseline.to_dict())

    def _path(self, instance: str) -> Path:
        return self.folder / "nominal" / f"{instance}.json"
