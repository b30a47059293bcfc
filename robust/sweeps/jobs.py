"""Sweeps as Ray Jobs, from the side of the user's machine. All of it goes through the cluster's dashboard."""

import base64
import hashlib
import io
import json
import logging
import shlex
import socket
import sys
import time
import uuid
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

from ray.exceptions import AuthenticationError
from ray.job_submission import JobDetails, JobSubmissionClient

from robust.environment import environment
from robust.errors import InputError
from robust.records.folder import read_sweep, write_atomically
from robust.sweeps.cluster import token_advice
from robust.sweeps.driver import owning, write_outputs
from robust.sweeps.job import MARK
from robust.sweeps.plan import Plan
from robust.sweeps.reminder import reminding
from robust.sweeps.session import Options
from robust.sweeps.stopping import GRACE_SECONDS
from robust.sweeps.submissions import HOME_FOLDER, Submission

POLL_SECONDS = 0.3
MOST_UPLOAD_BYTES = 100 * 2**20
"""What Ray's dashboard takes."""

_FOLDER = "robust.folder"


class Jobs:
    def __init__(self, address: str) -> None:
        self._address = address if "://" in address else f"http://{address}"
        if not self._address.startswith(("http://", "https://")):
            raise InputError(f"--address {address} is not a dashboard. Give one such as http://127.0.0.1:8265.")
        for name in ("ray", "ray.dashboard.modules.dashboard_sdk"):
            logging.getLogger(name).setLevel(logging.ERROR)
        # Ray's client would prefer these variables to the address that it is given.
        with self._reaching(), environment(dict.fromkeys(("RAY_ADDRESS", "RAY_API_SERVER_ADDRESS"), self._address)):
            self._client = JobSubmissionClient(self._address)

    def submit(self, plan: Plan, folder: str, options: Options, tracking_uri: str | None) -> str:
        """`folder` is on the head node. The plan holds the data, so the cluster needs none of the user's files."""
        variables = {"RAY_JOB_STOP_WAIT_TIME_S": str(round(4 * GRACE_SECONDS))}
        if tracking_uri:
            variables["MLFLOW_TRACKING_URI"] = tracking_uri
        job = f"robust-{uuid.uuid4().hex[:10]}"
        with self._reaching():
            return self._client.submit_job(
                entrypoint=_entrypoint("run", folder, job, str(options.cpus or 0), str(int(options.spread))),
                submission_id=job,
                runtime_env={"working_dir": str(plan.folder), "env_vars": variables},
                metadata={_FOLDER: folder},
            )

    def sweep(self, job: str) -> Submission:
        if details := self._details(job):
            return _submission(details)
        if (saved := self._saved().get(job)) is None:
            raise InputError(f"The cluster at {self._address} has no job {job}. `robust status` lists its sweeps.")
        return saved

    def sweeps(self) -> list[Submission]:
        saved = self._saved()
        with self._reaching():
            known = [_submission(details) for details in self._client.list_jobs()]
        return sorted((saved | {one.job: one for one in known if one.folder}).values(), key=lambda one: one.began)

    def exit_code(self, job: str) -> int:
        details = self._known(job)
        return 0 if details.status == "SUCCEEDED" else max(details.driver_exit_code or 1, 1)

    def logs(self, job: str) -> str:
        self._known(job)
        with self._reaching():
            return self._client.get_job_logs(job)

    def follow(self, job: str) -> Iterator[str]:
        """The log as it grows, until the job ends."""
        seen, ended = 0, False
        quiet = (
            f"Job {job} has printed nothing new. Check it with `robust status {job}`, and the way to {self._address}."
        )
        with reminding(quiet) as reminder:
            while not ended:
                ended, log = self._known(job).status.is_terminal(), self.logs(job)
                if log[seen:]:
                    reminder.reset(extra_seconds=2)  # the job's own reminders come first
                    yield log[seen:]
                seen = len(log)
                time.sleep(0 if ended else 3 * POLL_SECONDS)

    def stop(self, job: str) -> Submission:
        if self._details(job):
            with self._reaching():
                self._client.stop_job(job)
            self._wait(job, f"Job {job} is still putting its work away. `robust logs {job}` shows what it waits for.")
        return self.sweep(job)

    def fetch(self, job: str, folder: Path) -> None:
        """Copy what the sweep has finished so far, and write results.csv and the report from it."""
        if not (source := self.sweep(job).folder):
            raise InputError(f"Job {job} is not a sweep. `robust status` lists those that are.")
        with owning(folder):
            _unpack(self._ask(f"Job {job} has no results in {source} on the head node", "archive", source), folder)
            with reminding("Writing results.csv and the report."):
                write_outputs(read_sweep(folder), lambda warning: print(warning, file=sys.stderr))

    def _saved(self) -> dict[str, Submission]:
        listed = json.loads(self._ask("The head node cannot list its sweeps", "list"))
        return {one.job: one for one in map(Submission._make, listed)}

    def _ask(self, failure: str, *arguments: str) -> bytes:
        """The answer of a short job on the head node."""
        with self._reaching():
            errand = self._client.submit_job(entrypoint=_entrypoint(*arguments))
        self._wait(
            errand, f"Waiting for the head node to run a short job. Check its load, and the way to {self._address}."
        )
        with self._reaching():
            log = self._client.get_job_logs(errand)
            self._client.delete_job(errand)
        if len(parts := log.split(MARK)) != 3:
            last_line = log.strip().rpartition("\n")[2][:300]
            raise InputError(f"{failure}: {last_line}")
        return base64.b64decode(parts[1])

    def _details(self, job: str) -> JobDetails | None:
        with self._reaching():
            try:
                return self._client.get_job_info(quote(job, safe=""))
            except RuntimeError as error:
                if "status code 404" not in str(error):
                    raise
        return None

    def _known(self, job: str) -> JobDetails:
        if details := self._details(job):
            return details
        raise InputError(
            f"Job {job} ({self.sweep(job).status}) is from before the head restarted, so Ray no longer has its log. "
            f"`robust fetch {job}` gets its results, and submitting the study again resumes it."
        )

    def _wait(self, job: str, reminder: str) -> None:
        with reminding(reminder):
            while (details := self._details(job)) and not details.status.is_terminal():
                time.sleep(POLL_SECONDS)

    @contextmanager
    def _reaching(self) -> Iterator[None]:
        check = "Check --address, that the head is up, and that the dashboard's port is forwarded to this machine."
        try:
            with reminding(f"Waiting for the Ray dashboard at {self._address}. {check}"):
                yield
        except AuthenticationError as error:
            raise InputError(f"The Ray cluster at {self._address} {token_advice(error)}") from error
        except (OSError, RuntimeError) as error:
            reason = "the connection failed." if isinstance(error, OSError) else str(error).strip()[:300]
            raise InputError(
                f"The Ray dashboard at {self._address} cannot be used: {reason} {check} "
                "A job that was submitted does not depend on this machine."
            ) from error


def check_upload(plan: Plan) -> None:
    if (size := plan.size) > MOST_UPLOAD_BYTES:
        raise InputError(
            f"The sweep's cases and data come to {size / 2**20:,.0f} MiB, and a Ray Job takes "
            f"{MOST_UPLOAD_BYTES // 2**20} MiB. Keep fewer draws or split the grid, or copy the study to the head "
            "node and run `robust sweep --address auto` there, which has no such limit."
        )


def _submission(details: JobDetails) -> Submission:
    """Its folder is empty if the job is not a sweep."""
    folder, began = (details.metadata or {}).get(_FOLDER, ""), (details.start_time or 0) / 1000
    return Submission(details.submission_id or "", folder, began, details.status.value)


def default_folder(study: Path, name: str) -> str:
    """The same for the same study file, so that submitting it again resumes, and different for other people's."""
    origin = hashlib.sha256(f"{socket.gethostname()} {study.resolve()}".encode()).hexdigest()[:8]
    return f"{HOME_FOLDER}/{name}-{origin}"


def _entrypoint(*arguments: str) -> str:
    """Where the head node has this very environment, as on a shared disk, it is used even if it is not on the PATH."""
    choice = f'python={shlex.quote(sys.executable)}; "$python" -c "import robust" 2>/dev/null || python=python'
    return f'{choice}; exec "$python" -m robust.sweeps.job {shlex.join(arguments)}'


def _unpack(archive: bytes, folder: Path) -> None:
    with zipfile.ZipFile(io.BytesIO(archive)) as files:
        for name in files.namelist():
            if (target := (folder / name).resolve()).is_relative_to(folder.resolve()):
                write_atomically(target, files.read(name))
