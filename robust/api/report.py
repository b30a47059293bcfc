"""`robust.report`."""

import os
from pathlib import Path

from robust.reports.report import write_report


def report(folder: str | os.PathLike[str], *, case: int | None = None) -> Path:
    """Write `report.html` into the folder of a sweep, finished or not, and return its path.

    `case` is the number, counted from 1 in the order of results.csv, of the case to base the recommendation on.
    """
    return write_report(folder, case)
