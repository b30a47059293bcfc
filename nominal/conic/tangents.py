"""The tangent planes of each cone. A tangent is a normal n with n @ (r, s, t) >= 0 on the whole cone.

The tangents of either cone form a family with one parameter, the `slope`, which is the logarithm of a ratio.
"""

from typing import Protocol

import numpy as np

from nominal.arrays import Floats

STEEPEST = 14.0
"""Steeper tangents would cut off less than a solver's tolerance, and spoil its arithmetic."""


class Cone(Protocol):
    def normals(self, slopes: Floats) -> Floats: ...

    def slopes_at(self, r: Floats, s: Floats, t: Floats) -> list[Floats]:
        """Slopes whose tangents may cut the points off."""


class Exponential:
    def normals(self, slopes: Floats) -> Floats:
        """r >= exp(slope) (t + (1 - slope) s), which touches where t / s is the slope."""
        return np.column_stack([np.exp(-slopes), slopes - 1, -np.ones(len(slopes))]) * np.exp(slopes / 2)[:, None]

    def slopes_at(self, r: Floats, s: Floats, t: Floats) -> list[Floats]:
        """At a binary design t / s is a utility, so the first tangent makes that design's probability exact."""
        return [t / _positive(s), np.log(_positive(r) / _positive(s))]


class Rotated:
    def normals(self, slopes: Floats) -> Floats:
        """The mean of r exp(slope) and s exp(-slope) is at least their geometric mean. Here t is never negative."""
        return np.column_stack([np.exp(slopes), np.exp(-slopes), np.full(len(slopes), -np.sqrt(2))])

    def slopes_at(self, r: Floats, s: Floats, t: Floats) -> list[Floats]:
        return [np.log(_positive(s) / _positive(r)) / 2]


def seed_slopes(count: int) -> Floats:
    """Dense near 0, where the logistic curve bends most."""
    return 2 * np.sinh(np.linspace(-1, 1, count) * np.arcsinh(10 / 2))


def _positive(values: Floats) -> Floats:
    return np.maximum(values, 1e-30)
