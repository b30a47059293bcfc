"""What a Ray Job runs on the head node: `python -m robust.sweeps.job run|archive FOLDER ...`."""

import base64
import io
import sys
import zipfile
from pathlib import Path

from robust.environment import environment, unless_set
from robust.errors import InputError
from robust.sweeps.driver import Options, exit_code, run_sweep
from robust.sweeps.plan import Plan
from robust.sweeps.table import count_statuses, summary
from robust.tracking.store import sqlite_uri

ARCHIVE_MARK = "\n--- archive ---\n"


def run(folder: Path, cpus: str, spread: str) -> int:
    """The job's working folder is the plan. It is deleted with the job, so the default store goes with the results."""
    with environment(unless_set({"MLFLOW_TRACKING_URI": sqlite_uri(folder / "mlflow.db")})):
        sweep = run_sweep(Plan.load(Path.cwd()), folder, Options("auto", int(cpus) or None, spread == "1"))
    print(summary(sweep))
    return exit_code(count_statuses(sweep))


def archive(folder: Path) -> int:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as files:
        for path in (*folder.glob("cases/*.json"), *folder.glob("nominal/*.json"), *folder.glob("report.html")):
            files.write(path, path.relative_to(folder))
        files.write(folder / "sweep.json", "sweep.json")
    print(ARCHIVE_MARK + base64.encodebytes(content.getvalue()).decode() + ARCHIVE_MARK)
    return 0


def main(action: str, place: str, *options: str) -> int:
    folder = Path.home() / Path(place).expanduser()
    try:
        return run(folder, *options) if action == "run" else archive(folder)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
