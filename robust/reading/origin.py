"""Where a study came from, so that a message can point at the key that is wrong."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from robust.errors import InputError
from robust.reading.documents import Location


class BadKeyError(InputError):
    """A fault at one key of a study. `Origin.named` adds the file and the line."""

    def __init__(self, location: Location, problem: str) -> None:
        super().__init__(location, problem)
        self.location = location
        self.problem = problem

    def __str__(self) -> str:
        return f"{dotted(self.location)}: {self.problem}" if self.location else self.problem


@dataclass(frozen=True)
class Origin:
    """`folder` is what the study's paths are relative to."""

    folder: Path = field(default_factory=Path.cwd)
    file: str | None = field(default=None, compare=False)
    lines: dict[Location, int] = field(default_factory=dict, compare=False)

    def path(self, written: str) -> Path:
        path = self.folder / written
        if not _exists(path):
            other = self.folder / expanded(written.replace("\\", "/"))
            return other if _exists(other) else path
        return path

    @contextmanager
    def named(self) -> Iterator[None]:
        try:
            yield
        except BadKeyError as error:
            raise InputError(f"{self._place(error.location)}{error}") from None

    def _place(self, location: Location) -> str:
        if self.file is None:
            return ""
        while location and location not in self.lines:
            location = location[:-1]
        return f"{self.file}, line {self.lines[location]}: " if location else f"{self.file}: "


def dotted(location: Location) -> str:
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in location).removeprefix(".")


def expanded(path: str | Path) -> Path:
    """The path with a leading ~ written out, where that is possible."""
    try:
        return Path(path).expanduser()
    except (RuntimeError, ValueError):
        return Path(path)


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:
        return False
