"""Constants that make the model reproduce today's real shares."""

import numpy as np

from nominal.arrays import Floats
from robust.reading.origin import BadKeyError

_LOCATION = ("market", "competitors")
_ROUNDING = 0.005  # shares typed to whole or tenths of percents may miss 100% by this much
_PRECISION = 1e-11


def calibrated_constants(utilities: Floats, weights: Floats, targets: Floats) -> Floats:
    """`utilities` has a row per option on the market, and `targets` is NaN for those whose constant stays 0.

    If every option has a target, only the constants' differences are settled, and they are made to average 0.
    """
    given, total = ~np.isnan(targets), float(np.nansum(targets))
    if given.all() and abs(total - 1) > _ROUNDING + 1e-12:
        raise BadKeyError(
            _LOCATION,
            f"the shares add up to {total:.1%}, but these products are the whole market, as the table has no none "
            "column. Make them add up to 100%, or leave one product without a share to take the rest.",
        )
    if not given.all() and total >= 1 - 1e-9:
        raise BadKeyError(
            _LOCATION,
            f"the shares add up to {total:.1%}, which leaves nothing for none or for the products without a share. "
            "Give shares of all potential customers, or take none out with market.ignore_columns.",
        )
    goal = np.nan_to_num(targets) / (total if given.all() else 1.0)
    constants = _descend(utilities, weights, goal, np.flatnonzero(given))
    return constants - constants.mean() if given.all() else constants


def _descend(utilities: Floats, weights: Floats, goal: Floats, free: np.ndarray) -> Floats:
    """Damped Newton steps on a convex function whose gradient is the model's shares less the goal."""

    def state(constants: Floats) -> tuple[float, Floats]:
        inclusive = np.logaddexp.reduce(shifted := utilities + constants[:, None], axis=0)
        return float(weights @ inclusive - goal @ constants), np.exp(shifted - inclusive)[free]

    constants, damping = np.zeros(len(goal)), 1e-3
    height, chances = state(constants)
    for _ in range(1000):
        shares = chances @ weights
        if np.abs(excess := shares - goal[free]).max() < _PRECISION:
            return constants
        trial = constants.copy()
        trial[free] -= np.linalg.solve(np.diag(shares + damping) - (chances * weights) @ chances.T, excess)
        if (tried := state(trial))[0] <= height + 1e-14 * (1 + abs(height)):
            constants, (height, chances), damping = trial, tried, max(damping / 10, 1e-12)
        else:
            damping *= 10
    raise BadKeyError(_LOCATION, "no constants reproduce these shares. Check them, and the scale of the utilities.")
