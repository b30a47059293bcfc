"""Sweeps as Ray Jobs, from the side of the user's machine. All of it goes through the cluster's dashboard."""

import base64
import hashlib
import io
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
from robust.sweeps.cluster import TOKEN_CURE
from robust.sweeps.driver import Options, owning
from robust.sweeps.job import ARCHIVE_MARK
from robust.sweeps.plan import Plan
from robust.sweeps.stopping import GRACE_SECONDS
from robust.sweeps.table import write_results

POLL_SECONDS = 0.3
_FOLDER = "robust.folder"


class Jobs:
    def __init__(self, address: str) -> None:
        self._address = address if "://" in address else f"http://{address}"
        if not self._address.startswith(("http://", "https://")):
            raise InputError(f"--address {address} is not a dashboard. Give one such as http://127.0.0.1:8265.")
        logging.getLogger("ray").setLevel(logging.ERROR)
        # Ray's client would prefer these variables to the address that it is given.
        with self._reaching(), environment(dict.fromkeys(("RAY_ADDRESS", "RAY_API_SERVER_ADDRESS"), self._address)):
            self._client = JobSubmissionClient(self._address)

    def submit(self, plan: Plan, folder: str, options: Options, tracking_uri: str | None) -> str:
        """`folder` is on the head node. The plan holds the data, so the cluster needs none of the user's files."""
        variables = {"RAY_JOB_STOP_WAIT_TIME_S": str(round(4 * GRACE_SECONDS))}
        if tracking_uri:
            variables["MLFLOW_TRACKING_URI"] = tracking_uri
        with self._reaching():
            return self._client.submit_job(
                entrypoint=_entrypoint("run", folder, str(options.cpus or 0), str(int(options.spread))),
                submission_id=f"robust-{uuid.uuid4().hex[:10]}",
                runtime_env={"working_dir": str(plan.folder), "env_vars": variables},
                metadata={_FOLDER: folder},
            )

    def details(self, job: str) -> JobDetails:
        with self._reaching():
            try:
                return self._client.get_job_info(quote(job, safe=""))
            except RuntimeError as error:
                if "status code 404" not in str(error):
                    raise
        raise InputError(f"The cluster at {self._address} has no job {job}. `robust status` lists its sweeps.")

    def sweeps(self) -> list[JobDetails]:
        with self._reaching():
            jobs = [details for details in self._client.list_jobs() if _FOLDER in (details.metadata or {})]
        return sorted(jobs, key=lambda details: details.start_time or 0)

    def logs(self, job: str) -> str:
        self.details(job)
        with self._reaching():
            return self._client.get_job_logs(job)

    def follow(self, job: str) -> Iterator[str]:
        """The log as it grows, until the job ends."""
        seen, ended = 0, False
        while not ended:
            ended, log = self.details(job).status.is_terminal(), self.logs(job)
            yield log[seen:]
            seen = len(log)
            time.sleep(0 if ended else 3 * POLL_SECONDS)

    def stop(self, job: str) -> JobDetails:
        self.details(job)
        with self._reaching():
            self._client.stop_job(job)
        return self._wait(job)

    def fetch(self, job: str, folder: Path) -> None:
        """Copy what the sweep has finished so far. The dashboard serves no files, so a short job prints an archive."""
        if (source := (self.details(job).metadata or {}).get(_FOLDER)) is None:
            raise InputError(f"Job {job} is not a sweep. `robust status` lists those that are.")
        with owning(folder):
            with self._reaching():
                packer = self._client.submit_job(entrypoint=_entrypoint("archive", source))
                self._wait(packer)
                log = self._client.get_job_logs(packer)
                self._client.delete_job(packer)
            parts = log.split(ARCHIVE_MARK)
            if len(parts) != 3:
                raise InputError(f"Job {job} has no results in {source} on the head node. See `robust logs {job}`.")
            _unpack(base64.b64decode(parts[1]), folder)
            write_results(read_sweep(folder))

    def _wait(self, job: str) -> JobDetails:
        while not (details := self.details(job)).status.is_terminal():
            time.sleep(POLL_SECONDS)
        return details

    @contextmanager
    def _reaching(self) -> Iterator[None]:
        try:
            yield
        except AuthenticationError as error:
            raise InputError(f"The Ray dashboard at {self._address} wants its token. {TOKEN_CURE}") from error
        except (OSError, RuntimeError) as error:
            raise InputError(
                f"The Ray dashboard at {self._address} cannot be used: {str(error).strip()[:300]} "
                "Check --address, and that the dashboard's port is forwarded to this machine."
            ) from error


def default_folder(study: Path, name: str) -> str:
    """The same for the same study file, so that submitting it again resumes, and different for other people's."""
    origin = hashlib.sha256(f"{socket.gethostname()} {study.resolve()}".encode()).hexdigest()[:8]
    return f"robust-sweeps/{name}-{origin}"


def _entrypoint(*arguments: str) -> str:
    """Where the head node has this very environment, as on a shared disk, it is used even if it is not on the PATH."""
    choice = f'python={shlex.quote(sys.executable)}; "$python" -c "import robust" 2>/dev/null || python=python'
    return f'{choice}; exec "$python" -m robust.sweeps.job {shlex.join(arguments)}'


def _unpack(archive: bytes, folder: Path) -> None:
    with zipfile.ZipFile(io.BytesIO(archive)) as files:
        for name in files.namelist():
            if (target := (folder / name).resolve()).is_relative_to(folder.resolve()):
                write_atomically(target, files.read(name))
