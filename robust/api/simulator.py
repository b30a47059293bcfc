"""`robust.simulator`: one HTML file for trying designs."""

import os
from collections.abc import Iterable
from pathlib import Path

from robust.api.solve import solve
from robust.errors import InputError
from robust.reading.origin import expanded
from robust.reports.simulator.page import simulator_page
from robust.reports.simulator.segments import find_segments
from robust.studies.markets import customers_of
from robust.studies.model import StudyLike, load_study
from robust.studies.prepare import prepare


def simulator(
    study: StudyLike,
    out: str | os.PathLike[str] = "simulator.html",
    *,
    segments: str | Iterable[str] | None = None,
    progress: bool = True,
) -> Path:
    """Solve a study, write a market simulator that opens on its best design to `out`, and return that path.

    The file works offline. It holds the customers' utilities, but no respondent ids. `segments` names the columns of
    the partworth table to group customers by. Without it, the classes and the columns with few values are used, and
    with an empty list none. `progress` and Ctrl-C work as in `solve`. Bad input raises InputError.
    """
    study, path = load_study(study), expanded(os.fspath(out))
    case = prepare(study)
    columns = None if segments is None else [segments] if isinstance(segments, str) else list(map(str, segments))
    groups = find_segments(customers_of(study), columns)
    if path.suffix.lower() not in (".html", ".htm") or path.is_dir():
        raise InputError(f"{path}: the simulator is one HTML file. Name a file such as simulator.html.")
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()  # a place that cannot be written should be known before a long solve
    except OSError as error:
        raise _unwritable(path, error) from None
    draft.unlink()
    page = simulator_page(study, case, solve(study, progress=progress), groups)
    try:
        draft.write_bytes(page.encode())
        draft.replace(path)
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise _unwritable(path, error) from None
    return path


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: cannot be written ({error.strerror}). Choose another place.")
