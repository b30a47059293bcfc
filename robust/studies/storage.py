"""A study as plain data, to store it beside its results."""

from typing import Any

from robust.reading.tables import Table
from robust.studies.keys import plain
from robust.studies.model import Study


def study_data(study: Study) -> dict[str, Any]:
    """What `load_study` reads back, in the types that JSON holds. Tables from memory are written inline.

    Draws from memory are too large for that, and are only mentioned.
    """
    return storable(plain(study))


def storable(content: Any) -> Any:
    if isinstance(content, Table):
        return {"columns": list(content.header), "rows": [list(row) for row in content.rows]}
    if hasattr(content, "shape") or hasattr(content, "posterior"):
        return "(draws held in memory)"
    if isinstance(content, dict):
        return {key: storable(entry) for key, entry in content.items()}
    return [storable(entry) for entry in content] if isinstance(content, list) else content
