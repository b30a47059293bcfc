"""The paper's form of a problem, binary attributes in NumPy arrays, as the tables and rules of a study."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nominal.arrays import Floats
from robust.errors import InputError
from robust.reading.tables import Table


def sections_from_arrays(
    partworths: ArrayLike,
    intercepts: ArrayLike,
    weights: ArrayLike | None,
    constraints: tuple[ArrayLike, ArrayLike] | None,
    deviations: ArrayLike | None,
    intercept_deviations: ArrayLike | None,
) -> tuple[Table, list[dict[str, Any]], Table | None]:
    """The partworth table, the rules and the deviations table, if there is one."""
    values = np.atleast_2d(_finite("partworths", partworths))
    if values.ndim != 2 or values.size == 0:
        raise InputError(f"partworths: the shape is {values.shape}. Give a row per type and a column per attribute.")
    types, attributes = values.shape
    extras = {
        "intercept": _shaped("intercepts", intercepts, (types,)),
        "weight": _shaped("weights", 1.0 if weights is None else weights, (types,), signed=False),
    }
    falls = None
    if deviations is not None or intercept_deviations is not None:
        of_levels = _shaped("deviations", 0.0 if deviations is None else deviations, values.shape, signed=False)
        given = 0.0 if intercept_deviations is None else intercept_deviations
        of_intercepts = _shaped("intercept_deviations", given, (types,), signed=False)
        falls = _table("deviations", of_levels, {"intercept": of_intercepts})
    return _table("partworths", values, extras), [] if constraints is None else _rules(constraints, attributes), falls


def _table(source: str, values: Floats, extras: dict[str, Floats]) -> Table:
    levels = np.zeros((len(values), 2 * values.shape[1]))
    levels[:, 1::2] = values
    header = [f"x{attribute + 1}: {level}" for attribute in range(values.shape[1]) for level in (0, 1)]
    return Table.from_values([*header, *extras], np.column_stack([levels, *extras.values()]).tolist(), source)


def _rules(constraints: tuple[ArrayLike, ArrayLike], attributes: int) -> list[dict[str, Any]]:
    if not isinstance(constraints, tuple | list) or len(constraints) != 2:
        raise InputError("constraints: give the pair (C, d) of C a <= d.")
    rows = np.atleast_2d(_finite("constraints C", constraints[0]))
    if rows.size == 0:
        return []
    if rows.shape[1:] != (attributes,):
        raise InputError(f"constraints C: the shape is {rows.shape}. Give a row per rule and {attributes} columns.")
    limits = _shaped("constraints d", constraints[1], (len(rows),))
    return [
        {"linear": {f"x{place + 1}": {"1": amount} for place, amount in enumerate(row) if amount}, "at_most": limit}
        for row, limit in zip(rows.tolist(), limits.tolist(), strict=True)
    ]


def _shaped(name: str, given: ArrayLike, shape: tuple[int, ...], signed: bool = True) -> Floats:
    values = _finite(name, given)
    if values.ndim and values.squeeze().shape != tuple(size for size in shape if size != 1):
        raise InputError(f"{name}: the shape is {values.shape}. Give the shape {shape}, or one number for all.")
    if not signed and (values < 0).any():
        raise InputError(f"{name}{_first(values < 0)}: the number is negative. Give 0 or more.")
    return values.reshape(shape) if values.ndim else np.full(shape, values)


def _finite(name: str, given: ArrayLike) -> Floats:
    try:
        values = np.asarray(given.toarray() if hasattr(given, "toarray") else given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name}: this is not an array of numbers. Give rows of equal length.") from None
    if not np.isfinite(values).all():
        raise InputError(f"{name}{_first(~np.isfinite(values))}: the number is missing or not finite. Replace it.")
    return values


def _first(flags: Any) -> str:
    return str(np.argwhere(flags)[0].tolist()) if np.ndim(flags) else ""
