"""Names for the array types that all layers share."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

Design = tuple[int, ...]
"""The level of each attribute, counted from 0 within the attribute. A line lists its products one after another."""


def sigmoid(utilities: Floats) -> Floats:
    """The purchase probability, to full relative precision and without overflow at any utility."""
    return np.exp(-np.logaddexp(0.0, -utilities))
