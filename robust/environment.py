"""What the process runs in: the installed release, and the variables that configure Ray and MLflow."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from importlib import metadata


@contextmanager
def environment(variables: Mapping[str, str]) -> Iterator[None]:
    """Set variables that must not outlast the call that needs them."""
    before = {name: os.environ.get(name) for name in variables}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


def unless_set(variables: Mapping[str, str]) -> dict[str, str]:
    """Those of the variables that the user has not chosen a value for."""
    return {name: value for name, value in variables.items() if name not in os.environ}


@cache
def installed_version() -> str:
    try:
        return metadata.version("robust-product-design")
    except metadata.PackageNotFoundError:
        return "from source"
