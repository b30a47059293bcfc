"""Posterior draws of a partworth table, and the file that holds them."""

import io
import zipfile
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from nominal.arrays import Floats
from robust.errors import InputError
from robust.records.versions import stamped, upgraded


@dataclass(frozen=True, eq=False)
class Draws:
    """`values[d]` is the table in draw d: a row for each of `ids` and a column for each of `columns`.

    Latent classes have `weights` too: each draw's class sizes. `numpy.asarray` gives the values.
    """

    columns: tuple[str, ...]
    ids: tuple[str, ...]
    values: Floats
    weights: Floats | None = None

    def __len__(self) -> int:
        return len(self.values)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.values, dtype=dtype, copy=copy)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values.shape

    def to_bytes(self) -> bytes:
        """The content of an .npz file in which nothing is pickled."""
        parts = {"columns": np.array(self.columns, dtype=str), "ids": np.array(self.ids, dtype=str)}
        numbers = {"values": self.values} | ({} if self.weights is None else {"weights": self.weights})
        np.savez(content := io.BytesIO(), **stamped(parts | numbers))
        return content.getvalue()

    @classmethod
    def from_bytes(cls, content: bytes, source: str) -> Self:
        try:
            with np.load(io.BytesIO(content), allow_pickle=False) as archive:
                stored = dict(archive)
            stored = upgraded(stored | {"format_version": int(stored["format_version"])}, source)
            columns, ids = (tuple(map(str, stored[name])) for name in ("columns", "ids"))
            return cls(columns, ids, stored["values"], stored.get("weights"))
        except InputError:
            raise
        except (KeyError, ValueError, TypeError, OSError, EOFError, zipfile.BadZipFile):
            raise InputError(f"{source}: this is not a whole file of draws from `robust fit`. Fit again.") from None
