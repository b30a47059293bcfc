"""The cases of a sweep: every combination of its values, the last key changing fastest."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from typing import Any, NamedTuple

from robust.errors import InputError
from robust.reading.documents import inline_text
from robust.reading.origin import BadKeyError
from robust.records.case import Case
from robust.studies.model import Study
from robust.studies.prepare import prepare
from robust.studies.storage import storable

MOST_CASES = 20_000


class Point(NamedTuple):
    """One case of a grid. `values` maps each swept key to plain data, and `study` has no sweep."""

    values: dict[str, Any]
    study: Study

    @property
    def label(self) -> str:
        return _label(self.values)

    def prepare(self, solves_here: bool = True) -> Case:
        with _naming(self.values):
            return prepare(self.study, solves_here=solves_here)


def grid_size(study: Study) -> int:
    return math.prod(map(len, study.sweep.values()))


def grid_points(study: Study) -> Iterator[Point]:
    """The cases, one at a time. A study without a sweep has one."""
    if (size := grid_size(study)) > MOST_CASES:
        with study.origin.named():
            problem = f"{size:,} cases are more than the {MOST_CASES:,} a sweep may have. Try fewer values."
            raise BadKeyError(("sweep",), problem)
    as_given = product(*study.sweep.values())
    as_data = product(*map(storable, study.sweep.values()))
    for combination, stored in zip(as_given, as_data, strict=True):
        values = dict(zip(study.sweep, stored, strict=True))
        with _naming(values):
            case = study.with_values(dict(zip(study.sweep, combination, strict=True)))
        yield Point(values, case)


def _label(values: dict[str, Any]) -> str:
    return ", ".join(
        f"{key}={value if isinstance(value, str) else inline_text(value)[:80]}" for key, value in values.items()
    )


@contextmanager
def _naming(values: dict[str, Any]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{error} (In the sweep's case {_label(values)}.)" if values else str(error)) from None
