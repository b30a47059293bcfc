"""The head node's own list of submitted sweeps. Ray forgets its jobs when the head restarts, and this stays."""

import json
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

HOME_FOLDER = "robust-sweeps"


class Submission(NamedTuple):
    """`folder` is on the head node, and `began` is in seconds since the epoch.

    On disk, the status is LOST until the job ends and writes its own.
    """

    job: str
    folder: str
    began: float
    status: str = "LOST"

    def save(self) -> None:
        path = _shelf() / f"{self.job}.json"
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(".part")
        draft.write_text(json.dumps(self._asdict()))
        draft.replace(path)


def saved_submissions() -> list[Submission]:
    found = []
    for path in _shelf().glob("*.json"):
        with suppress(OSError, ValueError, TypeError):
            found.append(Submission(**json.loads(path.read_text())))
    return found


def _shelf() -> Path:
    return Path.home() / HOME_FOLDER / ".jobs"
