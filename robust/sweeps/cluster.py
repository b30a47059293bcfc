"""Starting a private Ray on this machine, or joining a cluster. Ray is imported only when that is done."""

import logging
import os
import secrets
import site
import socket
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from robust.environment import unless_set
from robust.errors import InputError

_QUIET: dict[str, Any] = {"logging_level": logging.ERROR, "log_to_driver": False}


def check_ray_is_installed() -> None:
    if find_spec("ray") is None:
        raise InputError(
            "Sweeps run on Ray, which is not installed. It comes with this package on Linux, on Macs with Apple "
            "silicon and on x86-64 Windows, up to Python 3.14; there `pip install 'ray[default]'` puts it back. "
            "Elsewhere, solve one case at a time with `robust solve`."
        )


def has_joined() -> bool:
    """Whether the caller has a Ray in this very process."""
    return (ray := sys.modules.get("ray")) is not None and ray.is_initialized()


def ray_settings(address: str | None, scratch: Path) -> dict[str, str]:
    """The environment of the process that will call `connect`. Ray reads some of it when it is imported."""
    # Under `uv run`, Ray would upload the current folder and build the environment again for each worker.
    return {"RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0"} | ({} if address else _isolation(scratch))


def check_address(address: str) -> None:
    """Ray would try a wrong address for minutes."""
    if address.startswith(("http://", "https://")):
        raise InputError(f"--address {address} is a dashboard. Give the head node's HOST:6379, or use `robust submit`.")
    if address == "auto":
        return
    try:
        parts = urlsplit(address if "://" in address else f"//{address}")
        if not (parts.hostname and parts.port):
            raise ValueError("the host or the port is missing")
        socket.create_connection((parts.hostname, parts.port), timeout=10).close()
    except (OSError, ValueError) as error:
        raise _cannot_join(address, error) from error


def connect(address: str | None, cpus: int | None) -> None:
    import joblib
    import ray
    from ray.exceptions import AuthenticationError

    try:
        if address:
            ray.init(address=address, **_QUIET)
        else:  # joblib sees both a container's quota and the CPUs that this process is confined to
            usable = min(cpus or sys.maxsize, joblib.cpu_count())
            ray.init(address="local", num_cpus=usable, include_dashboard=False, **_QUIET)
    except AuthenticationError as error:
        raise InputError(f"The Ray cluster at {address} {token_advice(error)}") from None
    except (OSError, ValueError, RuntimeError) as error:
        if address:
            raise _cannot_join(address, error) from None
        raise InputError(f"Ray cannot start: {error}. Set RAY_TMPDIR to a writable folder with a short path.") from None


def token_advice(error: Exception) -> str:
    """The rest of a sentence about a cluster. Ray raises one error whichever side has authentication off."""
    copy = "Put what `ray get-auth-token` prints on the head node into ~/.ray/auth_token here, or into RAY_AUTH_TOKEN."
    if os.environ.get("RAY_AUTH_MODE", "").lower() == "disabled":
        return f"wants its token, and RAY_AUTH_MODE is disabled here. Unset that. {copy}"
    if not _has_token():
        return (
            f"cannot be joined, as this machine has no token. {copy} "
            "If the cluster has authentication off, set RAY_AUTH_MODE=disabled here instead."
        )
    if "cluster has token authentication disabled" in str(error):
        return "has authentication off, and this machine has it on. Set RAY_AUTH_MODE=disabled here."
    return f"wants its token, and this machine has another. {copy}"


def _has_token() -> bool:
    path = os.environ.get("RAY_AUTH_TOKEN_PATH") or os.path.expanduser("~/.ray/auth_token")  # noqa: PTH111 - never raises
    return bool(os.environ.get("RAY_AUTH_TOKEN")) or os.path.isfile(path)  # noqa: PTH113 - never raises


def _cannot_join(address: str, error: Exception) -> InputError:
    return InputError(
        f"Cannot join a Ray cluster at {address}: {str(error).rstrip('.')}. Check that `ray start` has run on the head "
        "and on this machine, and give the head's HOST:PORT as --address. Leave it out to run on this machine alone."
    )


def _isolation(home: Path) -> dict[str, str]:
    """For a Ray that listens on loopback alone, contacts nobody and has a token of its own.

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
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    }
