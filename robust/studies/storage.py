"""A study as plain data or YAML, and the files that it needs, to store it or to send it elsewhere."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from robust.reading.documents import Location, document_text
from robust.reading.tables import Table
from robust.studies.keys import plain, target_of
from robust.studies.model import Study

_FILE_KEYS = (("market", "partworths"), ("uncertainty", "deviations"))


def study_files(study: Study) -> dict[str, Path]:
    """The files that the study and its sweep refer to: each path as written, and where it leads."""
    files: dict[str, Path] = {}

    def collect(written: str) -> str:
        files[written] = study.origin.path(written)
        return written

    _with_paths(study, collect)
    return files


def study_data(study: Study, paths: Mapping[str, str | Path] | None = None) -> dict[str, Any]:
    """What `load_study` reads back, in the types that JSON holds. Tables from memory are written inline.

    Paths stay as written, unless `paths` maps them to others. `study_files(study)` makes them all absolute.
    """
    return storable(_with_paths(study, lambda written: str((paths or {}).get(written, written))))


def study_yaml(study: Study, paths: Mapping[str, str | Path] | None = None) -> str:
    return document_text(study_data(study, paths))


def storable(content: Any) -> Any:
    if isinstance(content, Table):
        return {"columns": list(content.header), "rows": [list(row) for row in content.rows]}
    if isinstance(content, dict):
        return {key: storable(entry) for key, entry in content.items()}
    return [storable(entry) for entry in content] if isinstance(content, list) else content


def _with_paths(study: Study, change: Callable[[str], str]) -> dict[str, Any]:
    def visit(content: Any, location: Location) -> Any:
        if isinstance(content, dict):
            return {key: visit(entry, (*location, key)) for key, entry in content.items()}
        return change(content) if isinstance(content, str) and location in _FILE_KEYS else content

    content = visit(plain(study), ())
    for key, values in study.sweep.items():
        content["sweep"][key] = [visit(value, target_of(Study, key).location) for value in values]
    return content
