"""Starting a private Ray on this machine, or joining a cluster."""

import logging
import os
import secrets
import site
import socket
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any
from unittest.mock import patch
from urllib.parse import urlsplit

import psutil
import ray
from ray._private import ray_constants
from ray._private.authentication.authentication_token_setup import AuthenticationTokenLoader
from ray._private.utils import get_num_cpus
from ray.exceptions import AuthenticationError

from robust.environment import environment, unless_set
from robust.errors import InputError

TOKEN_CURE = "Put the cluster's token in ~/.ray/auth_token, or in RAY_AUTH_TOKEN."
_QUIET: dict[str, Any] = {"logging_level": logging.ERROR, "log_to_driver": False}


@contextmanager
def connected(address: str | None, cpus: int | None) -> Iterator[None]:
    """A Ray that the caller has already joined is used as it is, and left running."""
    if ray.is_initialized():
        if address is not None:
            raise InputError(
                "This process has joined a Ray already. Leave out `address`, or call ray.shutdown() first."
            )
        yield
        return
    # Under `uv run`, Ray would upload the current folder and build the environment again for each worker.
    with (
        patch.object(ray_constants, "RAY_ENABLE_UV_RUN_RUNTIME_ENV", False),
        _local(min(cpus or sys.maxsize, _usable_cpus())) if address in (None, "local") else _joined(str(address)),
    ):
        yield


@contextmanager
def _joined(address: str) -> Iterator[None]:
    if address.startswith(("http://", "https://")):
        raise InputError(f"--address {address} is a dashboard. Give the head node's HOST:6379, or use `robust submit`.")
    try:
        if address != "auto":
            _knock(address)
        ray.init(address=address, **_QUIET)
    except AuthenticationError as error:
        raise InputError(f"The Ray cluster at {address} wants its token. {TOKEN_CURE}") from error
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"Cannot join a Ray cluster at {address}: {error}. "
            "Give the head node's HOST:PORT as --address, or leave it out to run on this machine."
        ) from error
    try:
        yield
    finally:
        ray.shutdown()


def _knock(address: str) -> None:
    """Ray would try a wrong address for minutes."""
    parts = urlsplit(address if "://" in address else f"//{address}")
    if not (parts.hostname and parts.port):
        raise ValueError("the host or the port is missing")
    socket.create_connection((parts.hostname, parts.port), timeout=10).close()


@contextmanager
def _local(cpus: int) -> Iterator[None]:
    """A Ray that listens on loopback alone, contacts nobody, has a token of its own and leaves no process behind."""
    with ExitStack() as stack:
        home = stack.enter_context(tempfile.TemporaryDirectory(prefix="robust-ray-"))
        stack.enter_context(patch.object(ray_constants, "ENABLE_RAY_CLUSTER", False))
        stack.callback(AuthenticationTokenLoader.instance().reset_cache)
        stack.enter_context(environment({"RAY_AUTH_TOKEN": secrets.token_hex(32)}))
        AuthenticationTokenLoader.instance().reset_cache()
        others = set(psutil.Process().children())
        try:
            with environment(_isolation(Path(home))):
                ray.init(address="local", num_cpus=cpus, include_dashboard=False, **_QUIET)
        except OSError as error:
            raise InputError(
                f"Ray cannot start: {error}. Set RAY_TMPDIR to a writable folder with a short path."
            ) from None
        finally:
            stack.callback(_shut_down, set(psutil.Process().children()) - others)
        yield


def _isolation(home: Path) -> dict[str, str]:
    """The environment of a local Ray's processes.

    Even with usage statistics off, Ray asks the cloud metadata services where it runs, unless it finds a cluster
    configuration at home. So it gets a scratch home, and is told where our own things are in the real one.
    """
    (home / "ray_bootstrap_config.yaml").write_text("{}")
    real = Path(os.path.expanduser("~"))  # noqa: PTH111 - never raises
    kept = {"XDG_CACHE_HOME": str(real / ".cache"), "PYTHONUSERBASE": site.getuserbase()}
    if os.path.isfile(licence := real / "mosek" / "mosek.lic"):  # noqa: PTH113 - never raises
        kept["MOSEKLM_LICENSE_FILE"] = str(licence)
    return unless_set(kept) | {
        "HOME": str(home),
        "USERPROFILE": str(home),
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    }


def _shut_down(started: set[psutil.Process]) -> None:
    """Ray waits for the processes that it started, but not for theirs."""
    family = set(started)
    for process in started:
        with suppress(psutil.Error):
            family.update(process.children(recursive=True))
    ray.shutdown()
    for process in family:
        with suppress(psutil.Error):
            process.kill()
    psutil.wait_procs(list(family), timeout=5)


def _usable_cpus() -> int:
    """Ray sees a container's quota, but not which CPUs this process is confined to."""
    count = int(get_num_cpus(override_docker_cpu_warning=True))
    if hasattr(os, "sched_getaffinity"):
        count = min(count, len(os.sched_getaffinity(0)))
    return max(count, 1)
