"""Logging one solve."""

import logging
import time

from robust.environment import environment
from robust.records.folder import Record
from robust.records.result import Result
from robust.studies.model import Study
from robust.studies.storage import study_data
from robust.tracking.runs import PARENT_TAG, run_content, study_name, study_parameters
from robust.tracking.store import experiment_id, import_mlflow, open_store, quiet_settings, tracking_uri
from robust.tracking.writing import add_run, fill_run


def log_solve(study: Study, result: Result) -> None:
    """Log into the caller's active run, or else a new one. If that fails there is a warning, and the result stands."""
    try:
        with environment(quiet_settings()):
            _log(study, result)
    except Exception as error:
        logging.getLogger("robust").warning("The solve could not be logged to MLflow: %s", error)


def _log(study: Study, result: Result) -> None:
    mlflow, name = import_mlflow(), study_name(study)
    data = {key: value for key, value in study_data(study).items() if key != "sweep"}
    parameters = {"method": result.method, "objective_kind": result.objective_kind} | study_parameters(data)
    content = run_content(name, data, parameters, Record(result, ended=time.time()))
    if (active := mlflow.active_run()) is None:
        client = open_store(tracking_uri())
        add_run(client, experiment_id(client, name), content)
        return
    client = mlflow.MlflowClient()
    run = client.get_run(active.info.run_id)
    if content.parameters.keys().isdisjoint(run.data.params):
        fill_run(client, run.info.run_id, content)
    else:  # parameters cannot change, so a further solve in the same run becomes its child
        child = content._replace(tags=content.tags | {PARENT_TAG: run.info.run_id})
        add_run(client, run.info.experiment_id, child)
