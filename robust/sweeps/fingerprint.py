"""Names a case by its content, so that changed data is noticed and a renamed or re-saved file is not."""

import hashlib
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from numbers import Real

import numpy as np


def fingerprint(value: object) -> str:
    digest = hashlib.sha256()
    for part in _parts(value):
        digest.update(part)
    return digest.hexdigest()[:24]


def _parts(value: object) -> Iterator[bytes]:
    if is_dataclass(value):
        for field in fields(value):
            yield field.name.encode()
            yield from _parts(getattr(value, field.name))
    elif isinstance(value, np.ndarray):
        yield repr(value.shape).encode()
        yield (value + 0.0).astype("<f8").tobytes()  # adding 0 makes one number of 0 and -0
    elif isinstance(value, Real):
        yield repr(float(value)).encode()
    else:
        yield repr(value).encode()
