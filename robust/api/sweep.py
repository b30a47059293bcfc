"""`robust.sweep`."""

import os

import pandas as pd

from robust.studies.model import StudyLike
from robust.sweeps.driver import sweep_study
from robust.sweeps.session import Options
from robust.sweeps.table import NUMBERS, row_of


def sweep(
    study: StudyLike,
    out: str | os.PathLike[str] | None = None,
    address: str | None = None,
    *,
    cpus: int | None = None,
    spread: bool = False,
    progress: bool = True,
) -> pd.DataFrame:
    """Solve every case of the study on Ray, log it to MLflow, and return the rows of `out`/results.csv.

    Cases that `out` holds already are not solved again. Ray is started here unless `address` names a cluster or this
    process has joined one. Failed and interrupted cases raise nothing, nor does the loss of the cluster: the column
    `status` tells of them.
    """
    finished = sweep_study(study, out, Options(address, cpus, spread, progress)).sweep
    return pd.DataFrame(map(row_of, finished.cases(hits=False))).astype(dict.fromkeys(NUMBERS, float))
