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

Columns = dict[str, list[Any]]

_TABLES = ("partworths.csv", "deviations.csv")


def check_folder(folder: Path) -> None:
    """Refuse now what could not be written after the estimation."""
    with _writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        present = [name for name in (*_TABLES, "fit.json") if (folder / name).exists()]
    if present and _earlier_study(folder) is None:
        raise InputError(
            f"{folder / present[0]}: this file is not from an earlier fit. Move it, or give another --out."
        )


def write_folder(
    folder: Path, partworths: Columns, deviations: Columns, record: dict[str, Any], competitors: Sequence[Any]
) -> list[str]:
    """Returns a note if the folder's study was edited, and so was kept."""
    check_folder(folder)
    study, text = folder / "study.yaml", study_text(record, competitors)
    with _writing(folder):
        is_edited = study.exists() and _digest(study.read_bytes()) != _earlier_study(folder)
        files = {"fit.json": json.dumps({**record, "study_sha256": _digest(text.encode())}, indent=2) + "\n"}
        for name, table in zip(_TABLES, (partworths, deviations), strict=True):
            files[name] = csv_text([table, *zip(*table.values(), strict=True)])
        files["study.new.yaml" if is_edited else study.name] = text
        for name, content in files.items():
            (folder / name).write_text(content, encoding="utf-8", newline="")
    return [f"Kept your edited {study}. The study for this fit is study.new.yaml beside it."] if is_edited else []


def _earlier_study(folder: Path) -> str | None:
    """The digest of the study that an earlier fit wrote here."""
    try:
        return str(json.loads((folder / "fit.json").read_bytes())["study_sha256"])
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return None


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        place = error.filename or folder
        raise InputError(f"{place}: cannot be written ({error.strerror}). Give another folder as --out.") from None
