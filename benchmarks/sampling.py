"""Comparing our means with the paper's, which come from other random instances."""

import math
import statistics
from typing import Any

import robust

PAPER_INSTANCES = 20
FEWEST_FOR_SPREAD = 10


def share_by(method: str, study: dict[str, Any]) -> float:
    result = robust.solve(study | {"solver": {"method": method}}, progress=False)
    assert result.objective is not None
    return result.objective


def beside_paper(sample: list[float], figure: float) -> str:
    """Our mean with its standard error, the paper's, and their difference in standard errors of that difference."""
    mean, spread = statistics.fmean(sample), statistics.stdev(sample)
    noise = spread * math.sqrt(1 / len(sample) + 1 / PAPER_INSTANCES)
    distance = f"{(mean - figure) / noise:+.1f}" if noise and len(sample) >= FEWEST_FOR_SPREAD else "–"
    return f"{mean:.2f} ± {spread / math.sqrt(len(sample)):.2f} / {figure:.2f} ({distance})"
