"""The format version of all that is stored, and the migrations from earlier ones."""

from collections.abc import Callable
from typing import Any

from robust.errors import InputError

FORMAT_VERSION = 2

Document = dict[str, Any]


def stamped(content: Document) -> Document:
    return {"format_version": FORMAT_VERSION, **content}


def upgraded(stored: Document, source: str) -> Document:
    """The content of a stored document, as this release would have written it."""
    content = dict(stored)
    version = content.pop("format_version", None)
    if not isinstance(version, int) or not 1 <= version <= FORMAT_VERSION:
        raise InputError(
            f"{source} has format version {version}, and this release reads versions up to {FORMAT_VERSION}. "
            "Upgrade robust-product-design to open it."
        )
    for earlier in range(version, FORMAT_VERSION):
        content = _MIGRATIONS[earlier](content)
    return content


def _from_version_1(content: Document) -> Document:
    """Two parts of unfinished work had other names. Fields that version 1 lacks take their defaults."""
    if "master" in content:
        content["master"] = _renamed(content["master"], "ledger", "incumbents")
    return _renamed(content, "standing", "progress")


def _renamed(content: Document, old: str, new: str) -> Document:
    return {new if key == old else key: value for key, value in content.items()}


_MIGRATIONS: dict[int, Callable[[Document], Document]] = {1: _from_version_1}
