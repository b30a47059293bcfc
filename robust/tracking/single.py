"""Logging one solve."""

import logging
import time

from robust.environment import environment
from robust.result import Result
from robust.studies.model import Study
from robust.studies.storage import study_data
from robust.tracking.runs import PARENT_TAG, log_result, study_name, study_parameters
from robust.tracking.store import experiment_id, import_mlflow, open_store, quiet_settings, tracking_uri


def log_solve(study: Study, result: Result) -> None:
    """Log into the caller's active run, or else a new one. If that fails there is a warning, and the result stands."""
    try:
        with environment(quiet_settings()):
            _log(study, result)
    except Exception as error:
        logging.getLogger("robust").warning("The solve could not be logged to MLflow: %s", error)


def _log(study: Study, result: Result) -> None:
    mlflow, name = import_mlflow(), study_name(study)
    content = {key: value for key, value in study_data(study).items() if key != "sweep"}
    parameters = {"method": result.method, "objective_kind": result.objective_kind} | study_parameters(content)
    active = mlflow.active_run()
    client = open_store(mlflow.get_tracking_uri() if active else tracking_uri())
    if active:
        run = client.get_run(active.info.run_id)
        # Parameters cannot change, so a second solve in the same run gets a child of its own.
        if parameters.keys().isdisjoint(run.data.params):
            log_result(client, run, parameters, content, result)
            return
    experiment = active.info.experiment_id if active else experiment_id(client, name)
    tags = {PARENT_TAG: active.info.run_id} if active else {}
    run = client.create_run(experiment, int(1000 * (time.time() - result.seconds)), tags, name)
    status = "FAILED"
    try:
        log_result(client, run, parameters, content, result)
        status = "KILLED" if result.status == "interrupted" else "FINISHED"
    finally:
        client.set_terminated(run.info.run_id, status)
