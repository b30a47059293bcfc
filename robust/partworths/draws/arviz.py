"""Draws in ArviZ's group `posterior`, in a netCDF file or in memory."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from robust.errors import InputError
from robust.partworths.draws.arrays import column_orders, from_array
from robust.partworths.draws.contract import Matched, Target
from robust.partworths.draws.plausibility import distance
from robust.partworths.matching import is_known
from robust.reading.cells import cell_text
from robust.reading.names import listing, quoted

_SAMPLING = ("chain", "draw")


class Variable(NamedTuple):
    """`values` may still be on disk. `labels` are the coordinates of each axis, or None where they only count."""

    name: str
    dimensions: tuple[str, ...]
    values: Any
    labels: tuple[list[str] | None, ...]


def variables_of(posterior: Any) -> list[Variable]:
    """Copies of the variables in an xarray Dataset or DataTree."""
    try:
        return [
            Variable(
                str(name),
                tuple(map(str, array.dims)),
                np.array(array.values),
                tuple(_labels(array.coords[axis].values) if axis in array.coords else None for axis in array.dims),
            )
            for name, array in posterior.data_vars.items()
        ]
    except AttributeError:
        raise ValueError("its posterior is no xarray Dataset. Give ArviZ's result, or an array of draws.") from None


def from_netcdf(path: Path, target: Target) -> Matched:
    try:
        import h5netcdf
    except ImportError:
        raise InputError(
            f"{path}: reading netCDF needs an extra. Install it with: pip install 'robust-product-design[netcdf]'"
        ) from None
    try:
        with h5netcdf.File(path, "r", phony_dims="sort") as file:
            group = file.groups.get("posterior", file)
            return from_variables(str(path), list(_stored_variables(group.variables)), target)
    except InputError:
        raise
    except Exception:  # h5py has no error type of its own for a damaged file
        raise InputError(
            f"{path}: this is not a readable netCDF-4 file. Save it again with ArviZ's to_netcdf."
        ) from None


def from_variables(source: str, variables: list[Variable], target: Target) -> Matched:
    """The variable that has the table's shape. Of several, such as partworths and their offsets, the nearest."""
    sampled = [own for own in variables if "draw" in own.dimensions and _own_axes(own, target)]
    best: tuple[float, str, Matched] | None = None
    faults = []
    for variable in sorted(sampled, key=lambda own: -max(_likeness(own, axes, target) for axes in _turns(own))):
        axes = max(_turns(variable), key=lambda axes: _likeness(variable, axes, target))
        if _likeness(variable, axes, target):
            try:
                matched = _from_variable(f"{source}, variable {quoted(variable.name)}", variable, axes, target)
            except InputError as fault:
                faults.append(fault)
                continue
            if (apart := distance(matched.values, target.customers)) < (best[0] if best else np.inf) or not best:
                best = apart, variable.name, matched
    if best is None:
        shapes = listing(f"{own.name} {own.values.shape}" for own in variables) or "nothing"
        raise next(iter(faults), None) or InputError(
            f"{source}: no variable has chains, draws, {len(target.ids):,} types and "
            f"{len(target.customers.layout.utilities)} utilities, as {target.table.source} has. The posterior holds "
            f"{shapes}. Keep all partworths in one variable."
        )
    return best[2]._replace(notes=(f"{source}: took the draws from the variable {quoted(best[1])}.",))


def _stored_variables(stored: Any) -> Iterator[Variable]:
    for name, variable in stored.items():
        if len(variable.dimensions) > 1:
            labels = (_labels(stored[axis][...]) if axis in stored else None for axis in variable.dimensions)
            yield Variable(name, tuple(variable.dimensions), variable, tuple(labels))


def _labels(coordinates: Any) -> list[str] | None:
    cells = np.asarray(coordinates).tolist()
    if cells == list(range(len(cells))):
        return None
    return [cell_text(cell.decode(errors="replace") if isinstance(cell, bytes) else cell) for cell in cells]


def _own_axes(variable: Variable, target: Target) -> bool:
    count = sum(name not in _SAMPLING for name in variable.dimensions)
    return count == 2 or (count == 1 and len(target.ids) == 1)


def _turns(variable: Variable) -> list[list[int]]:
    """The ways to take its other axes for types and then columns."""
    axes = [axis for axis, name in enumerate(variable.dimensions) if name not in _SAMPLING]
    return [axes, axes[::-1]]


def _likeness(variable: Variable, axes: list[int], target: Target) -> int:
    """How many signs there are that these axes are the types and the columns."""
    *types, columns = axes
    names, ids = variable.labels[columns] or [], set(target.ids.values())
    signs = [any(is_known(name, target.customers) for name in names), False, False]
    if types:
        signs[1] = bool(ids & set(variable.labels[types[0]] or []))
        signs[2] = variable.values.shape[types[0]] in (len(target.ids), len(target.customers.rows))
    return sum(signs) + (variable.values.shape[columns] in column_orders(target))


def _from_variable(source: str, variable: Variable, axes: list[int], target: Target) -> Matched:
    sampling = [variable.dimensions.index(name) for name in _SAMPLING if name in variable.dimensions]
    target.check_size(source, int(np.prod([variable.values.shape[axis] for axis in sampling])))
    values = np.transpose(variable.values[...], sampling + axes)
    ids, names = variable.labels[axes[0]] if len(axes) == 2 else None, variable.labels[axes[-1]]
    if names and all(map(str.isdecimal, names)):
        names = None
    if ids == [str(number + 1) for number in range(len(ids or []))] and set(ids or []) != set(target.ids.values()):
        ids = None  # R and Stan count from 1
    return from_array(source, values if len(axes) == 2 else values[..., None, :], target, ids, names)
