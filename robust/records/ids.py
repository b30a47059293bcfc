"""Names a case by its content, so that changed data is noticed and a renamed or re-saved file is not.

Ids name the records in a sweep's folder, so they must outlast releases. What counts is therefore listed here by format
version. A list never changes once it is released, and a later entry counts only where it is not at its default.
"""

import hashlib
import weakref
from collections.abc import Iterator
from numbers import Real
from typing import Any

import numpy as np

from robust.records.case import Case

_DIGESTS: dict[int, str] = {}


def case_id(case: Case) -> str:
    digest = hashlib.sha256()
    added = {name: entry for name, entry in _version_2(case).items() if entry}
    for part in _parts(_version_1(case) | added):
        digest.update(part)
    return digest.hexdigest()[:24]


def _version_1(case: Case) -> dict[str, Any]:
    task, problem = case.task, case.task.problem
    return {
        "task": {
            "problem": {
                "market": _fields(problem.market, "partworths intercepts weights"),
                "space": _fields(problem.space, "level_counts rule_rows rule_limits"),
                "objective": _fields(
                    problem.objective, "base_margin margins existing_shares existing_values min_share"
                ),
                "products": problem.products,
            },
            "uncertainty": task.uncertainty.identity(),
            **_fields(task, "gap top threads"),
        },
        "method": _fields(case.method, "name backend separation epsilon time_limit"),
        "names": _fields(case.names, "attributes levels types rules rule_of_row"),
        **_fields(case, "objective_kind market_size"),
    }


def _version_2(case: Case) -> dict[str, Any]:
    problem, posterior = case.task.problem, case.posterior
    tables = "partworths intercepts weights existing_shares existing_values"
    return {
        "ties": tuple(map(tuple, problem.space.ties)),
        "conditions": tuple(map(tuple, problem.space.conditions)),
        "curve": problem.space.curve and _fields(problem.space.curve, "base adds knots bends"),
        "product_rules": problem.product_rules and _fields(problem.product_rules, "rows limits binds"),
        "posterior": posterior and [posterior.is_sample, *map(array_digest, _fields(posterior, tables).values())],
        "price": case.price and _fields(case.price, "attribute base adds rises"),
        **_fields(case, "confidence constants"),
    }


def array_digest(array: np.ndarray) -> str:
    """Remembered for as long as the array lives, as the cases of a sweep share their draws. It must not change."""
    if (key := id(array)) not in _DIGESTS:
        digest = hashlib.sha256(f"{array.shape} {array.dtype.str}".encode())
        digest.update(np.ascontiguousarray(array).data)
        _DIGESTS[key] = digest.hexdigest()
        weakref.finalize(array, _DIGESTS.pop, key, None)
    return _DIGESTS[key]


def _fields(record: object, names: str) -> dict[str, Any]:
    return {name: getattr(record, name) for name in names.split()}


def _parts(value: object) -> Iterator[bytes]:
    if isinstance(value, dict):
        for name, entry in value.items():
            yield name.encode()
            yield from _parts(entry)
    elif isinstance(value, np.ndarray):
        yield repr(value.shape).encode()
        yield (value + 0.0).astype("<f8").tobytes()  # adding 0 makes one number of 0 and -0
    elif isinstance(value, Real):
        yield repr(float(value)).encode()
    else:
        yield repr(value).encode()
