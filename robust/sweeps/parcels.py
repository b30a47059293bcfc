"""Messages whose large arrays travel apart from them, through Ray's object store.

A node then gets each array once, however many cases have it, and all its actors read the same memory.
"""

import io
import pickle
import weakref
from typing import Any, BinaryIO, NamedTuple, Self

import numpy as np
import ray

from robust.sweeps.work import LARGE_BYTES

_STORED: dict[int, Any] = {}
"""The reference to each array that the object store has, by the array's id and for as long as the array lives."""


class Parcel(NamedTuple):
    content: bytes
    arrays: list[Any]

    @classmethod
    def of(cls, message: object) -> Self:
        file = io.BytesIO()
        packer = _Packer(file)
        packer.dump(message)
        return cls(file.getvalue(), packer.arrays)

    def open(self) -> Any:
        arrays = [np.asarray(_Writable(array)) for array in ray.get(self.arrays)]
        for array, reference in zip(arrays, self.arrays, strict=True):
            _remember(array, reference)
        return _Unpacker(io.BytesIO(self.content), arrays).load()


def shared(message: object) -> list[Any]:
    """For many calls. Inside a list, the reference to the parcel is not fetched again for each."""
    return [ray.put(Parcel.of(message))]


class _Writable:
    """Ray marks shared arrays read-only, for which Numba would compile every kernel again. Nothing writes to them."""

    def __init__(self, array: np.ndarray) -> None:
        self._array = array  # keeps the memory
        self.__array_interface__ = array.__array_interface__ | {"data": (array.ctypes.data, False)}


class _Packer(pickle.Pickler):
    def __init__(self, file: BinaryIO) -> None:
        super().__init__(file, protocol=4)
        self.arrays: list[Any] = []

    def persistent_id(self, part: object) -> int | None:
        if not (isinstance(part, np.ndarray) and part.nbytes >= LARGE_BYTES):
            return None
        if id(part) not in _STORED:
            _remember(part, ray.put(part))
        if (reference := _STORED[id(part)]) not in self.arrays:
            self.arrays.append(reference)
        return self.arrays.index(reference)


class _Unpacker(pickle.Unpickler):
    def __init__(self, file: BinaryIO, arrays: list[np.ndarray]) -> None:
        super().__init__(file)
        self._arrays = arrays

    def persistent_load(self, place: int) -> np.ndarray:
        return self._arrays[place]


def _remember(array: np.ndarray, reference: Any) -> None:
    _STORED[id(array)] = reference
    weakref.finalize(array, _STORED.pop, id(array), None)
