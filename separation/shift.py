"""The worst case when weight may move between customer types."""

import heapq
import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nominal.arrays import Flags, Floats, Ints
from separation.knapsack import worst_allocation

_PRECISION = 1e-12


def worst_weights(weights: Floats, shares: Floats, shift: float) -> Floats:
    """Move `shift` of the weight from the types with the highest shares to the one with the lowest."""
    if shift == 0:
        return weights
    order = np.argsort(-shares, kind="stable")
    taken = np.clip(shift - (weights[order].cumsum() - weights[order]), 0, weights[order])
    shifted = weights.copy()
    shifted[order] -= taken
    shifted[order[-1]] += taken.sum()
    return shifted


def worst_allocation_with_shift(shares: Floats, weights: Floats, budget: int, shift: float) -> Ints:
    """The numbers of deviations per type that give the lowest share once the weights have shifted as well.

    `shares[k, m]` is type k's share after m deviations. By duality, the share after the shift is the maximum over t of

        sum(weights * min(share, t)) - shift * t + shift * (the receiving type's share).

    For a fixed t and receiver the minimum over allocations is a knapsack, and bounds the worst case from below.
    Where the best such bound leaves a gap, two allocations tie at its t, and a branch tells them apart.
    """
    return _ShiftSearch(shares, weights, budget, min(shift, 1.0)).run()


class _Line(NamedTuple):
    """An allocation, and a line that lies above its dual function of t."""

    allocation: Ints
    at_zero: float
    slope: float


@dataclass
class _ShiftSearch:
    shares: Floats
    weights: Floats
    budget: int
    shift: float
    lowest: float = np.inf

    def run(self) -> Ints:
        self.worst = np.zeros(len(self.shares), dtype=np.int64)
        everything = np.ones(self.shares.shape, dtype=bool)
        everything[:, 1:] = np.diff(self.shares, axis=1) < 0  # a deviation that changes nothing is never needed
        ticket = itertools.count()
        queue = [(-np.inf, next(ticket), receiver, everything) for receiver in self._receivers(everything)]
        while queue and self._may_improve(queue[0][0]):
            _, _, receiver, allowed = heapq.heappop(queue)
            bound, rising, falling = self._bound(receiver, allowed)
            if self._may_improve(bound):
                for part in self._split(allowed, rising, falling):
                    heapq.heappush(queue, (bound, next(ticket), receiver, part))
        return self.worst

    def _may_improve(self, bound: float) -> bool:
        return bound < self.lowest * (1 - _PRECISION) - 1e-300

    def _receivers(self, allowed: Flags) -> list[int]:
        """The types that could receive the weight, by a bound that grants the receiver its deviations for free."""
        reachable = self.shares[:, : self.budget + 1].min(axis=1)
        self._bound(int(reachable.argmin()), allowed)
        without_receiver, _, _ = self._bound(None, allowed)
        order = np.argsort(reachable, kind="stable")
        return [int(k) for k in order if self._may_improve(without_receiver + self.shift * reachable[k])]

    def _bound(self, receiver: int | None, allowed: Flags) -> tuple[float, Ints, Ints]:
        """Maximise the concave, piecewise-linear dual over t, each time trying where the two best lines cross."""
        rising, falling = self._line_at(0.0, receiver, allowed), self._line_at(1.0, receiver, allowed)
        bound = max(rising.at_zero, falling.at_zero + falling.slope)
        while self._may_improve(bound) and rising.slope > 0 > falling.slope:
            t = (falling.at_zero - rising.at_zero) / (rising.slope - falling.slope)
            line = self._line_at(t, receiver, allowed)
            value = line.at_zero + line.slope * t
            bound = max(bound, value)
            if (
                value >= (rising.at_zero + rising.slope * t) * (1 - _PRECISION / 10)
                or not falling.slope < line.slope < rising.slope
            ):
                break
            rising, falling = (line, falling) if line.slope > 0 else (rising, line)
        return bound, rising.allocation, falling.allocation

    def _line_at(self, t: float, receiver: int | None, allowed: Flags) -> _Line:
        costs = self.weights[:, None] * np.minimum(self.shares, t)
        if receiver is not None:
            costs[receiver] += self.shift * self.shares[receiver]
        allocation = worst_allocation(np.where(allowed, costs, np.inf), self.budget)
        shares = self.shares[np.arange(len(allocation)), allocation]
        share = float(worst_weights(self.weights, shares, self.shift) @ shares)
        if share < self.lowest:
            self.lowest, self.worst = share, allocation
        capped = shares > t
        received = 0.0 if receiver is None else self.shift * shares[receiver]
        at_zero = float(self.weights[~capped] @ shares[~capped] + received)
        return _Line(allocation, at_zero, float(self.weights[capped].sum()) - self.shift)

    def _split(self, allowed: Flags, first: Ints, second: Ints) -> list[Flags]:
        """Two parts of `allowed` that keep the allocations apart, less any part that the budget cannot afford."""
        k = int(np.abs(first - second).argmax())
        if first[k] == second[k]:
            return []  # one allocation attains the bound, and it has been scored
        fewer, more = allowed.copy(), allowed.copy()
        fewer[k, min(first[k], second[k]) + 1 :] = False
        more[k, : min(first[k], second[k]) + 1] = False
        return [part for part in (fewer, more) if part.argmax(axis=1).sum() <= self.budget]
