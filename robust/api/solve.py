"""`robust.solve`: one study, solved in this process."""

from robust.records.result import Result
from robust.solving.interrupts import catching_ctrl_c
from robust.solving.progress import ProgressLine
from robust.solving.solve import solve_case
from robust.studies.model import StudyLike, load_study
from robust.studies.prepare import log_notes, prepare


def solve(study: StudyLike, *, progress: bool = True, track: bool = False) -> Result:
    """Find the best design for a study, given as a path, a dict or a Study. Of a sweep, the base case is solved.

    With `progress`, a long solve reports on standard error. With `track`, the solve is logged to MLflow, inside the
    active run if there is one. Ctrl-C returns the best design so far with the status `interrupted`, and a second
    Ctrl-C raises KeyboardInterrupt. Bad input raises InputError.
    """
    study = load_study(study)
    case = prepare(study)
    log_notes(study)
    with catching_ctrl_c() as interrupted, ProgressLine(case, interrupted, visible=progress) as runner:
        result = solve_case(case, runner).result
    if track:
        from robust.tracking.single import log_solve

        log_solve(study, result)
    return result
