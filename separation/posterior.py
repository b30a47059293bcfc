"""Posterior draws of a market, and what a design earns in each."""

from dataclasses import dataclass, replace

import numpy as np

from nominal.arrays import Design, Floats, Ints
from nominal.compiled import inlined, kernel
from nominal.market import Market
from nominal.problem import Problem

_BLOCK = 512  # so many types' utilities stay in the processor's nearest cache


@dataclass(frozen=True, eq=False)
class Posterior:
    """Each array has a row per draw and a column per type, and means what it means in a Market or an Objective.

    `partworths` has one such table for each parameter. `is_sample` says that the types are respondents who stand for
    a population, and not segments that make it up.
    """

    partworths: Floats
    intercepts: Floats
    weights: Floats
    existing_shares: Floats
    existing_values: Floats
    is_sample: bool = False

    @property
    def draws(self) -> int:
        return len(self.intercepts)

    def mixture(self, problem: Problem, draw_weights: Floats) -> Problem:
        """The problem whose types are those of all draws that have a weight. Its value is the draws' weighted mean."""
        used = np.flatnonzero(draw_weights)
        chosen = slice(None) if len(used) == self.draws else used
        partworths = self.partworths[:, chosen].reshape(len(self.partworths), -1).T
        market = Market(
            partworths, self.intercepts[chosen].ravel(), (draw_weights[:, None] * self.weights)[chosen].ravel()
        )
        shares, values = self.existing_shares[chosen].ravel(), self.existing_values[chosen].ravel()
        objective = replace(problem.objective, existing_shares=shares, existing_values=values)
        return replace(problem, market=market, objective=objective)

    def outcomes(self, problem: Problem, design: Design) -> tuple[Floats, Floats]:
        """The design's value and its share in each draw."""
        columns, loadings = problem.space.terms(design)
        odds = np.zeros((len(columns) + 1, self.intercepts.size))
        _relative_utilities(
            self.partworths.reshape(len(self.partworths), -1), self.intercepts.ravel(), columns, loadings, odds
        )
        np.exp(odds, out=odds)
        return _means(odds, problem.margins(design), self.weights, self.existing_values, self.existing_shares)


@kernel
def _relative_utilities(partworths: Floats, intercepts: Floats, columns: Ints, loadings: Floats, out: Floats) -> None:
    """A row per product and a last one for all else on offer, each less the type's highest, so that none overflows."""
    for start in range(0, len(intercepts), _BLOCK):
        end = min(start + _BLOCK, len(intercepts))
        lowest = out[-1, start:end]
        for product in range(len(columns)):
            utilities = out[product, start:end]
            _add(utilities, 1.0, intercepts[start:end])
            for term in range(columns.shape[1]):
                _add(utilities, loadings[product, term], partworths[columns[product, term], start:end])
            for k in range(end - start):
                lowest[k] = min(lowest[k], -utilities[k])
        for product in range(len(columns)):
            _add(out[product, start:end], 1.0, lowest)


@inlined
def _add(target: Floats, factor: float, source: Floats) -> None:
    for k in range(len(target)):
        target[k] += factor * source[k]


@kernel
def _means(odds: Floats, margins: Floats, weights: Floats, values: Floats, shares: Floats) -> tuple[Floats, Floats]:
    draws, types = weights.shape
    mean_values, mean_shares, sold, earned = np.empty(draws), np.empty(draws), np.empty(types), np.empty(types)
    for draw in range(draws):
        sold[:], earned[:], value, share = 0.0, 0.0, 0.0, 0.0
        for product in range(len(margins)):
            _add(sold, 1.0, odds[product, draw * types : (draw + 1) * types])
            _add(earned, margins[product], odds[product, draw * types : (draw + 1) * types])
        outside = odds[-1, draw * types : (draw + 1) * types]
        for k in range(types):
            part = weights[draw, k] / (sold[k] + outside[k])
            value += part * (earned[k] + outside[k] * values[draw, k])
            share += part * (sold[k] + outside[k] * shares[draw, k])
        mean_values[draw], mean_shares[draw] = value, share
    return mean_values, mean_shares
