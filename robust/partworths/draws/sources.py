"""Tells the sources of draws apart, and reads each of them once."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from nominal.arrays import Floats
from robust.errors import InputError
from robust.partworths import headers
from robust.partworths.customers import Customers, whole_table
from robust.partworths.draws import arrays, arviz, plausibility, tables
from robust.partworths.draws.contract import CustomerDraws, Matched, Target
from robust.reading.fields import as_table, is_frame, shown
from robust.reading.origin import Origin
from robust.reading.streams import FrameStream, TableStream, open_stream
from robust.reading.tables import Table
from robust.reading.text import opened
from robust.records.draws import Draws

_KEY = "market.draws"
_UNREAD = {
    b"\x80": "a pickle, and those are never loaded",
    b"\x1f\x8b": "compressed, or one of R's own files",
    b"CDF": "of the old netCDF format, which has no groups",
    b"PAR1": "a Parquet file",
}


@dataclass(frozen=True, eq=False)
class Held:
    """A copy of draws from memory. It cannot change, so what is read from it can be remembered."""

    shape: tuple[int, ...]
    match: Callable[[Target], Matched]


@dataclass(frozen=True)
class _File:
    """`stamp` changes when the file does."""

    path: Path
    encoding: str | None
    stamp: tuple[int, ...]


_Source = _File | Table | Draws | Held


def as_draws(given: Any) -> str | Table | Draws | Held:
    """What a study keeps of the value of market.draws."""
    if isinstance(given, Draws | Held):
        return given
    if isinstance(given, str | os.PathLike | Table) or (isinstance(given, Mapping) and "columns" in given):
        return as_table(given)
    if is_frame(given):
        frame = given.copy()
        return Held(frame.shape, partial(_from_frame, frame))
    if hasattr(given, "posterior") or hasattr(given, "data_vars"):
        variables = arviz.variables_of(getattr(given, "posterior", given))
        return Held((len(variables),), partial(arviz.from_variables, _KEY, variables))
    try:
        values = np.array(given, dtype=float)
    except (TypeError, ValueError):
        values = np.zeros(())
    if not values.ndim:
        raise ValueError(
            f"expected a file's path, an array of numbers, a DataFrame or ArviZ's result, but found {shown(given)}."
        )
    return Held(values.shape, partial(arrays.from_array, _KEY, values))


def read_draws(source: Any, customers: Customers, origin: Origin, encoding: str | None) -> CustomerDraws:
    """`source` is what `as_draws` takes or gives. What it gave leads to the same object again, which can be a key."""
    if not isinstance(source := as_draws(source), str):
        return _read(source, customers)
    with opened(path := origin.path(source)):
        status = path.stat()
    return _read(_File(path, encoding, (status.st_ino, status.st_size, status.st_mtime_ns)), customers)


@lru_cache(maxsize=4)
def _read(source: _Source, customers: Customers) -> CustomerDraws:
    if customers.table is None:
        raise InputError(f"{_KEY}: a synthetic market has no draws. Remove one of the two.")
    try:
        draws = _checked(source, whole := whole_table(customers))
    except InputError:
        if not {"filter", "exponent"} & customers.options.model_fields_set:
            raise
        draws = _checked(source, whole := customers)  # they may be of the types that the filter keeps
    rows = slice(None) if whole.rows == customers.rows else np.searchsorted(whole.rows, customers.rows)
    values = np.ascontiguousarray(draws.values[:, rows])
    values = values if customers.exponent == 1 else values * customers.exponent
    if draws.weights is None:
        return CustomerDraws(values, None, draws.notes)
    sizes, notes = _class_sizes(draws.source, draws.weights[:, rows], customers)
    return CustomerDraws(values, sizes, (*draws.notes, *notes))


@lru_cache(maxsize=2)
def _checked(source: _Source, customers: Customers) -> Matched:
    assert customers.table is not None
    target = Target(customers, customers.table)
    match source:
        case _File():
            draws = _from_file(source, target)
        case Table():
            draws = tables.from_stream(TableStream(source), target)
        case Draws():
            draws = arrays.from_record(_KEY, source, target)
        case Held():
            draws = source.match(target)
    plausibility.refuse_wild_numbers(draws, target)
    return draws._replace(notes=(*draws.notes, *plausibility.check_against_table(draws, target)))


def _from_frame(frame: Any, target: Target) -> Matched:
    return tables.from_stream(FrameStream(frame, "the DataFrame of draws"), target)


def _from_file(file: _File, target: Target) -> Matched:
    with opened(path := file.path) as content:
        start = content.read(64)
    if start.startswith(b"\x93NUMPY"):
        return arrays.from_npy(path, target)
    if start.startswith(b"\x89HDF"):
        return arviz.from_netcdf(path, target)
    if start.startswith(b"PK") and (b".npy" in start or path.suffix.lower() == ".npz"):
        return arrays.from_npz(path, target)
    for mark, kind in _UNREAD.items():
        if start.startswith(mark) and path.suffix.lower() not in (".csv", ".tsv", ".txt"):
            raise InputError(f"{path}: this file is {kind}. Save the draws as CSV, as .npy or as ArviZ's netCDF-4.")
    return tables.from_stream(open_stream(path, file.encoding), target)


def _class_sizes(source: str, drawn: Floats, customers: Customers) -> tuple[Floats, list[str]]:
    """Where the study weighs the types in its own way, the drawn sizes say only how far those weights vary."""
    header = customers.table.header if customers.table else ()
    sizes = _shares(drawn, customers.weights)
    mean = sizes.mean(axis=0)
    names = {column for column, name in enumerate(header) if headers.squeezed(name) in headers.ROLES["weight"]}
    if names & set(customers.layout.left_out):
        moved = np.divide(sizes, mean, out=np.ones_like(sizes), where=mean > 0) * customers.weights
        sizes = _shares(moved, customers.weights)
        return sizes, [f"{source}: the class sizes in the draws were centred on the weights that the study uses."]
    if (np.abs(mean - customers.weights) > 2 * sizes.std(axis=0) + 0.01).any():
        return sizes, [
            f"{source}: the forecast uses the class sizes in the draws, which differ from the table's weights. "
            "For weights of your own, add a column and name it under market.weight_column."
        ]
    return sizes, []


def _shares(sizes: Floats, usual: Floats) -> Floats:
    """A draw in which all the types in use are empty says nothing of their sizes, and gets the `usual` ones."""
    totals = sizes.sum(axis=1, keepdims=True)
    return np.divide(sizes, totals, out=np.tile(usual, (len(sizes), 1)), where=totals > 0)
