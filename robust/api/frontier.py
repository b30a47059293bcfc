"""`robust.frontier`: the exact trade-off between share and profit."""

import os
from collections.abc import Sequence
from pathlib import Path

from robust.reading.origin import BadKeyError
from robust.records.frontier import Frontier
from robust.reports.frontier import check_destination, write_frontier
from robust.solving.frontier import trace_frontier
from robust.solving.interrupts import catching_ctrl_c
from robust.solving.progress import ProgressLine
from robust.studies.model import StudyLike, load_study
from robust.studies.prepare import log_notes, prepare

File = str | os.PathLike[str]


def frontier(study: StudyLike, *, out: File | Sequence[File] | None = None, progress: bool = True) -> Frontier:
    """Find every design that no other beats in both share and profit (or revenue), and prove the list complete.

    Under uncertainty, both are those of the worst case. `out` names a file to write, or several: a page (.html) or a
    table (.csv). With `progress`, a long search reports on standard error. The study's time limit and Ctrl-C return
    the designs so far, with the status `time_limit` or `interrupted`. Bad input raises InputError.
    """
    study = load_study(study)
    paths = [Path(out)] if isinstance(out, str | os.PathLike) else list(map(Path, out or ()))
    for path in paths:
        check_destination(path)
    with study.origin.named():
        if study.objective.kind == "share":
            raise BadKeyError(
                ("objective",),
                "a frontier weighs share against money, and this study aims at share alone. Set kind: profit or "
                "kind: revenue, and say what a sale earns with margins or market.price.",
            )
    # Only the search takes every study and proves an order, so the study's own method cannot refuse.
    study = study.with_values({"solver": study.solver.model_dump(include={"time_limit", "threads"})})
    case = prepare(study)
    log_notes(study)
    with catching_ctrl_c() as interrupted, ProgressLine(case, interrupted, visible=progress) as runner:
        found = trace_frontier(case, runner)
    for path in paths:
        write_frontier(found, path)
    return found
