"""Posterior draws, matched to the partworth table."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from nominal.arrays import Floats
from robust.errors import InputError
from robust.partworths.customers import Customers
from robust.reading.origin import Origin
from robust.records.draws import Draws


@dataclass(frozen=True, eq=False)
class CustomerDraws:
    """`values[d]` is laid out like `Customers.values`, exponent included. Rows of `weights` sum to 1."""

    values: Floats
    weights: Floats | None
    notes: tuple[str, ...] = ()


def read_draws(source: Any, customers: Customers, origin: Origin, encoding: str | None) -> CustomerDraws:
    """`source` is a path, a Table, a Draws or an array. The same input gives the same object, so it can be a key."""
    if isinstance(source, str):
        path = origin.path(source)
        return _from_file(path, path.stat().st_mtime_ns, customers)
    return _matched(source, customers)


@lru_cache(maxsize=2)
def _from_file(path: Any, changed: int, customers: Customers) -> CustomerDraws:
    return _matched(Draws.from_bytes(path.read_bytes(), str(path)), customers)


@lru_cache(maxsize=2)
def _matched(draws: Draws, customers: Customers) -> CustomerDraws:
    if customers.table is None:
        raise InputError("market.draws: a synthetic market has no draws. Remove one of the two.")
    values = np.zeros((len(draws), *customers.values.shape))
    rows = [draws.ids.index(name) for name in customers.ids]
    values[:, :, [customers.table.header.index(name) for name in draws.columns]] = draws.values[:, rows]
    weights = None if draws.weights is None else draws.weights[:, rows] / draws.weights[:, rows].sum(axis=1)[:, None]
    return CustomerDraws(values * customers.exponent, weights)
