"""The customers' utilities and their draws, packed small enough to mail."""

import base64
from dataclasses import replace
from typing import Any

import numpy as np

from nominal.arrays import Floats, Ints
from robust.partworths.customers import Customers
from robust.reports.simulator.segments import Segment
from robust.solving.forecast import INTERVAL, resampled
from separation.posterior import Posterior

MOST_DRAWN_ROWS = 300_000
"""Draws times customers. The page goes through them all at each change, which should feel instant."""
FEWEST_DRAWS = 20
"""Thinned further than this, draws say nothing of a 90% interval."""

_FORMATS = ("float64", "float32", "int16")


def packed(table: Floats, number_format: str = "float64") -> dict[str, Any]:
    """Rows of numbers as base64. Each stored number is to be multiplied by its row's scale."""
    stored, scales = np.dtype(number_format).newbyteorder("<"), np.ones(len(table))
    if stored.kind == "i":
        largest = np.abs(table).max(axis=1)
        scales = np.where(largest > 0, largest, 1.0) / np.iinfo(stored).max
        table = np.rint(table / scales[:, None])
    content = base64.b64encode(table.astype(stored).tobytes()).decode("ascii")
    return {"format": number_format, "scales": scales.tolist(), "base64": content}


class Utilities:
    """Customers are sorted by their utilities, so that their place says nothing of their row in the table."""

    def __init__(self, customers: Customers, columns: list[int], segments: list[Segment]) -> None:
        self.customers, self.columns, self.segments = customers, columns, segments
        self.order = np.lexsort(customers.values[:, columns].T)
        self.places = np.argsort(self.order)

    def described(self) -> dict[str, Any]:
        values, weights = self.customers.values[self.order], self.customers.weights[self.order]
        return {
            "weights": weights.tolist(),
            "utilities": packed(values[:, self.columns].T),
            "segments": [
                {"grouping": grouping, "name": name, "members": np.sort(self.places[members]).tolist()}
                for grouping, name, members in self.segments
            ],
        }

    def described_draws(self, values: Floats, posterior: Posterior, characters: int) -> dict[str, Any]:
        """As many of the draws `values` as fit in so many characters, evenly spaced. Precision is given up first."""
        total, types = len(values), len(self.order)
        per_draw = types * len(self.columns) + sum(len(segment.members) for segment in self.segments)
        room = {name: max(characters, 0) * 3 // 4 // (per_draw * np.dtype(name).itemsize) for name in _FORMATS}
        wanted = min(total, max(MOST_DRAWN_ROWS // types, FEWEST_DRAWS))
        number_format = next((name for name in _FORMATS if room[name] >= wanted), _FORMATS[-1])
        count = min(wanted, room[number_format])
        if count < min(total, FEWEST_DRAWS):
            return {"total": total, "count": 0}
        kept = np.arange(count) * total // count
        table = values[np.ix_(kept, self.order, np.array(self.columns))].reshape(-1, len(self.columns)).T
        weights = (self._draw_weights(posterior, segment.members)[kept] for segment in self.segments)
        return {
            "total": total,
            "count": count,
            "interval": INTERVAL,
            "resampled": posterior.is_sample,
            "utilities": packed(table, number_format),
            "weights": [packed(own.reshape(1, -1), number_format) for own in weights],
        }

    def _draw_weights(self, posterior: Posterior, members: Ints) -> Floats:
        """Those of a forecast for these customers alone, with a row per draw."""
        if len(members) < len(self.order):
            weights = posterior.weights[:, members]
            weights = np.where(weights.any(axis=1, keepdims=True), weights, 1.0)  # a draw may leave a class empty
            posterior = replace(
                posterior,
                partworths=posterior.partworths[:, :, members],
                intercepts=posterior.intercepts[:, members],
                weights=weights / weights.sum(axis=1, keepdims=True),
                existing_shares=posterior.existing_shares[:, members],
                existing_values=posterior.existing_values[:, members],
            )
        return resampled(posterior).weights[:, np.argsort(self.places[members])]
