"""The customers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nominal.arrays import Floats


@dataclass(frozen=True, eq=False)
class Market:
    """A mixture of logits, with a row per customer type and a column per level.

    Intercepts are net of everything else on offer, the firm's existing products included, so a type buys a lone new
    product with probability sigmoid(intercept + its partworths). Weights sum to 1.
    """

    partworths: Floats
    intercepts: Floats
    weights: Floats

    @property
    def types(self) -> int:
        return len(self.weights)

    @cached_property
    def partworths_by_level(self) -> Floats:
        """The transpose, from which a design's levels are far quicker to gather."""
        return np.ascontiguousarray(self.partworths.T)


def synthetic_market(attributes: int, types: int, scale: float, seed: int) -> Market:
    """A simulated market of the paper's kind: binary attributes whose level 0 is worth nothing."""
    partworths = np.zeros((types, 2 * attributes))
    partworths[:, 1::2] = scale * np.random.default_rng([seed, attributes, types]).uniform(-1, 1, (types, attributes))
    return Market(partworths, np.full(types, -3.0), np.full(types, 1 / types))
