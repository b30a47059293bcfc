"""Posterior draws, from any of their sources, matched to the partworth table."""

from robust.partworths.draws.contract import CustomerDraws
from robust.partworths.draws.sources import as_draws, read_draws

__all__ = ["CustomerDraws", "as_draws", "read_draws"]
