"""The folder that a fit writes. It replaces an earlier fit's files, and nothing of the user's."""

import hashlib
import json
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from robust.errors import InputError
from robust.estimation.study import study_text
from robust.reading.writing import csv_text
from robust.records.draws import Draws

Columns = dict[str, list[Any]]

_TABLES = ("partworths.csv", "deviations.csv")
_DRAWS = "draws.npz"


def check_folder(folder: Path, with_draws: bool) -> None:
    """Refuse now what could not be written after the estimation."""
    with _writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        earlier = _earlier_fit(folder)
        foreign = [name for name in (*_TABLES, "fit.json") if not earlier and (folder / name).exists()]
        if with_draws and (folder / _DRAWS).exists() and not _has_own_draws(folder, earlier):
            foreign.append(_DRAWS)
    if foreign:
        raise InputError(
            f"{folder / foreign[0]}: this file is not from an earlier fit. Move it, or give another --out."
        )


def write_folder(
    folder: Path, tables: Sequence[Columns], draws: Draws | None, record: dict[str, Any], competitors: Sequence[Any]
) -> list[str]:
    """`tables` are the partworths and the deviations. Returns a note if the study was edited, and so was kept."""
    check_folder(folder, draws is not None)
    study, text = folder / "study.yaml", study_text(record, competitors).encode()
    with _writing(folder):
        earlier = _earlier_fit(folder)
        is_edited = study.exists() and _digest(study.read_bytes()) != earlier.get("study_sha256")
        if _has_own_draws(folder, earlier):
            (folder / _DRAWS).unlink()  # they must not outlive their partworths
        files = {"fit.json": (json.dumps({**record, "study_sha256": _digest(text)}, indent=2) + "\n").encode()}
        for name, table in zip(_TABLES, tables, strict=True):
            files[name] = csv_text([table, *zip(*table.values(), strict=True)]).encode()
        if draws is not None:
            files[_DRAWS] = draws.to_bytes()
        files["study.new.yaml" if is_edited else study.name] = text
        for name, content in files.items():
            (folder / name).write_bytes(content)
    return [f"Kept your edited {study}. The study for this fit is study.new.yaml beside it."] if is_edited else []


def _earlier_fit(folder: Path) -> dict[str, Any]:
    """What an earlier fit wrote into fit.json here. It is empty if there was none."""
    try:
        record = json.loads((folder / "fit.json").read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return record if isinstance(record, dict) and "study_sha256" in record else {}


def _has_own_draws(folder: Path, earlier: dict[str, Any]) -> bool:
    return bool(earlier.get("kept_draws")) and (folder / _DRAWS).exists()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        place = error.filename or folder
        raise InputError(f"{place}: cannot be written ({error.strerror}). Give another folder as --out.") from None
