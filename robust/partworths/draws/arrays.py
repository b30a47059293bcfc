"""Draws in an array of draws × types × columns, which may come with the names of its types and columns."""

import io
import zipfile
from collections.abc import Sequence
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np

from robust.errors import InputError
from robust.partworths.draws.contract import MOST_NUMBERS, Matched, Target
from robust.reading.names import listing
from robust.reading.tables import Table
from robust.reading.text import read_bytes
from robust.records.draws import Draws

_LARGEST_FILE = 8 * MOST_NUMBERS


def from_npy(path: Path, target: Target) -> Matched:
    try:
        values = np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, OSError, EOFError):
        raise _no_numbers(str(path)) from None
    return from_array(str(path), values, target)


def from_npz(path: Path, target: Target) -> Matched:
    """The file of `robust fit`, or one that holds a single array."""
    content = read_bytes(path, _LARGEST_FILE)
    try:
        # A zip member never yields more than its declared size.
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist()) > _LARGEST_FILE:
            target.check_size(str(path), MOST_NUMBERS + 1)
        with np.load(io.BytesIO(content), allow_pickle=False) as archive:
            names = archive.files
            values = archive[names[0]] if len(names) == 1 else None
    except InputError:
        raise
    except Exception:  # NumPy, zipfile and zlib each have errors of their own for a damaged file
        raise _no_numbers(str(path)) from None
    if values is not None:
        return from_array(str(path), values, target)
    if "format_version" not in names:
        raise InputError(
            f"{path}: this holds the arrays {listing(names)}, and is not from `robust fit`. "
            "Save the draws alone, with numpy.save."
        )
    return from_record(str(path), Draws.from_bytes(content, str(path)), target)


def from_record(source: str, draws: Draws, target: Target) -> Matched:
    shape = np.shape(draws.values)
    fits = shape[1:] == (len(draws.ids), len(draws.columns))
    if not fits or (draws.weights is not None and np.shape(draws.weights) != shape[:2]):
        raise InputError(f"{source}: the numbers do not fit the ids and the columns that come with them. Fit again.")
    return from_array(source, draws.values, target, draws.ids, draws.columns, draws.weights)._replace(is_fitted=True)


def from_array(
    source: str,
    given: Any,
    target: Target,
    ids: Sequence[str] | None = None,
    names: Sequence[str] | None = None,
    weights: Any = None,
) -> Matched:
    """Chains may come before the draws, and a single type needs no axis. What has no names is taken in order."""
    values = np.asarray(given)
    if values.dtype.kind not in "fiu" or (weights is not None and np.asarray(weights).dtype.kind not in "fiu"):
        raise _no_numbers(source)
    if values.ndim == 2 and len(target.ids) == 1:
        values = values[:, None]
    if values.ndim not in (3, 4) or (ids is None and names is None and not _fits(values.shape, target)):
        raise _wrong_shape(source, np.shape(given), target)
    target.check_size(source, count := int(np.prod(values.shape[:-2])))
    if names is not None:
        columns, _ = target.columns_in(Table(source, list(map(str, names)), []))
    elif values.shape[-1] in (orders := column_orders(target)):
        columns = {column: orders[values.shape[-1]].index(column) for column in target.customers.layout.utilities}
    else:
        raise _wrong_shape(source, values.shape, target)
    places = target.places_by_order(source, values.shape[-2]) if ids is None else target.places_by_id(source, ids)
    matched, cells = np.zeros((count, *target.customers.values.shape)), np.ix_(places, list(columns.values()))
    for draw, index in enumerate(np.ndindex(values.shape[:-2])):
        matched[draw][:, list(columns)] = values[index][cells]
    return Matched(source, matched, None if weights is None else np.array(weights, dtype=float)[:, places])


def column_orders(target: Target) -> dict[int, list[int]]:
    """The table's columns that an array without names can hold, by their number. The first is the usual one."""
    layout, every = target.customers.layout, list(range(len(target.table.header)))
    without_id = [column for column in every if column != layout.roles.get("id")]
    orders: dict[int, list[int]] = {}
    for order in (layout.utilities, sorted({*layout.utilities, *layout.ignored}), without_id, every):
        orders.setdefault(len(order), order)
    return orders


def _fits(shape: Sequence[int], target: Target) -> bool:
    return shape[-2] in (len(target.ids), len(target.customers.rows)) and shape[-1] in column_orders(target)


def _wrong_shape(source: str, shape: tuple[int, ...], target: Target) -> InputError:
    names = [target.table.header[column] for column in target.customers.layout.utilities]
    orders = permutations(range(3)) if len(shape) == 3 else ()
    turned = next((order for order in orders if _fits([shape[axis] for axis in order], target)), None)
    return InputError(
        f"{source}: the shape is {shape}, but should be (draws, {len(target.ids)}, {len(names)}): a row for each type "
        f"of {target.table.source} and a column for each of its utilities, {listing(names)}. "
        + (f"Reorder the axes with .transpose{turned}." if turned else "Give the draws of the same estimation.")
    )


def _no_numbers(source: str) -> InputError:
    return InputError(
        f"{source}: this is not a whole array of numbers, and pickled objects are never loaded. "
        "Give an array of floats, saved with numpy.save, or fit again."
    )
