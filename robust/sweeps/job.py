"""What a Ray Job runs on the head node: `python -m robust.sweeps.job run|archive|list ...`."""

import base64
import io
import json
import sys
import time
import zipfile
from pathlib import Path

from robust.environment import environment, unless_set
from robust.errors import InputError
from robust.sweeps.submissions import Submission, saved_submissions

MARK = "\n--- answer ---\n"
"""The dashboard serves no files, so a short job prints its answer between two of these."""


def run(place: str, job: str, cpus: str, spread: str) -> int:
    """The job's working folder is the plan. It is deleted with the job, so the default store goes with the results."""
    # Imported here, so that the short jobs start quickly.
    from robust.sweeps.driver import Ending, run_sweep
    from robust.sweeps.plan import Plan
    from robust.sweeps.session import Options
    from robust.sweeps.table import summary
    from robust.tracking.database import sqlite_uri

    folder, submission, status = _folder(place), Submission(job, place, time.time()), "FAILED"
    _save(submission)
    try:
        with environment(unless_set({"MLFLOW_TRACKING_URI": sqlite_uri(folder / "mlflow.db")})):
            sweep, ending = run_sweep(Plan.load(Path.cwd()), folder, Options("auto", int(cpus) or None, spread == "1"))
        status = "SUCCEEDED" if ending is Ending.FINISHED else ending.name
    finally:
        _save(submission._replace(status=status))
    print(summary(sweep))
    return ending


def archive(place: str) -> int:
    folder, content = _folder(place), io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as files:
        for path in (*folder.glob("cases/*.json"), *folder.glob("nominal/*.json"), folder / "sweep.json"):
            files.write(path, path.relative_to(folder))
    return _answer(content.getvalue())


def main(action: str, *arguments: str) -> int:
    try:
        if action == "list":
            return _answer(json.dumps(saved_submissions()).encode())
        return run(*arguments) if action == "run" else archive(*arguments)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2


def _folder(place: str) -> Path:
    return Path.home() / Path(place).expanduser()


def _save(submission: Submission) -> None:
    try:
        submission.save()
    except OSError as error:
        print(f"This job will be forgotten if the head restarts, as it cannot be noted: {error}", file=sys.stderr)


def _answer(content: bytes) -> int:
    print(MARK + base64.encodebytes(content).decode() + MARK)
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
