"""Whether draws can be those of the partworth table: their mean must lie near it, as their own spread measures."""

import numpy as np

from nominal.arrays import Floats
from robust.errors import InputError
from robust.partworths.customers import LARGEST_UTILITY, Customers
from robust.partworths.draws.contract import Matched, Target
from robust.reading.names import quoted

_FEW_DRAWS = 50
_MOST_SEGMENTS = 20
_CURE = "Give the draws and the partworths of one estimation, in the same coding and on the logit scale."


def refuse_wild_numbers(draws: Matched, target: Target) -> None:
    for draw, values in enumerate(draws.values):
        for row, column in np.argwhere(~(np.abs(values) <= LARGEST_UTILITY)):
            fault = f"beyond ±{LARGEST_UTILITY:,.0f}" if np.isfinite(values[row, column]) else "not a finite number"
            raise InputError(
                f"{draws.source}, draw {draw + 1}, id {quoted(target.customers.ids[row])}, column "
                f"{quoted(target.table.header[column])}: {values[row, column]:g} is {fault}. Remove the draw."
            )
    if draws.weights is not None:
        is_sound = (draws.weights >= 0).all(axis=1) & np.isfinite(draws.weights).all(axis=1) & draws.weights.any(axis=1)
        for draw in np.flatnonzero(~is_sound).tolist():
            raise InputError(
                f"{draws.source}, draw {draw + 1}: a weight is negative or not finite, or all are 0. Remove the draw."
            )


def distance(values: Floats, customers: Customers) -> float:
    """The mean square by which the draws' mean differs from the table."""
    apart = (values.mean(axis=0) - customers.values / customers.exponent) @ _contrasts(customers)
    return float(np.nan_to_num(np.mean(apart**2), nan=np.inf))


def check_against_table(draws: Matched, target: Target) -> list[str]:
    """Refuses what is evidently wrong, and gives a note for what is doubtful.

    A misfit counts only if it is large beside both the draws' variance and the partworths' own size. The fewer the
    draws, the more of it chance can explain. Segments get more room, as their estimates need not be their draws' mean.
    """
    customers, (count, types, _) = target.customers, draws.values.shape
    notes = [f"{draws.source}: with only {count} draws, the forecast's interval is rough."] * (count < _FEW_DRAWS)
    if count < 2:
        return notes
    contrasts, used = _contrasts(customers), customers.layout.utilities
    table, mean = customers.values / customers.exponent @ contrasts, draws.values.mean(axis=0) @ contrasts
    variances = sum(np.mean((values @ contrasts - mean) ** 2, axis=0) for values in draws.values) / (count - 1)
    misfits, size = np.mean((mean - table) ** 2, axis=0), np.mean(table**2)
    is_sample = types > _MOST_SEGMENTS
    chance = 9 / (count if is_sample else min(count, types))
    is_far = misfits.mean() > max(max(0.5, chance) * np.mean(variances), 0.2 * size, 1e-6)
    excess = misfits - np.maximum(max(2, 2 * chance) * variances, max(0.2 * size, 1e-6))
    opening = f"{draws.source}: these are not the draws of {target.table.source}."
    ratio = np.sqrt(np.mean(mean**2) / size) if size else 1.0
    if (is_far or is_sample) and _correlation(mean, table) > 0.9 and not 2 / 3 < ratio < 1.5:
        raise InputError(f"{opening} They are on another scale, about {ratio:.3g} times its numbers. {_CURE}")
    is_telling = is_sample and table.var(axis=0).mean() > 10 * np.mean(variances) / count
    if is_telling and _correlation(mean - mean.mean(axis=0), table - table.mean(axis=0)) < 0.3:
        raise InputError(f"{opening} A type's draws do not resemble its row. Check the ids and their order. {_CURE}")
    if is_far or excess.max() > 0:
        worst = int(np.argmax(excess))
        raise InputError(
            f"{opening} Their mean lies far from it, most of all in the column "
            f"{quoted(target.table.header[used[worst]])}, by about {np.sqrt(misfits[worst]):.3g}. "
            f"Check the order of the columns and of the types. {_CURE}"
        )
    if misfits.mean() > max(max(0.1, chance) * np.mean(variances), 0.02 * size, 1e-6):
        notes.append(
            f"{draws.source}: the mean of the draws differs from {target.table.source} by about "
            f"{np.sqrt(misfits.mean()):.2g} a partworth. Check that both come from one estimation."
        )
    return notes


def _contrasts(customers: Customers) -> Floats:
    """From the table's columns to one number for each utility that is the same however attributes are centred."""
    layout = customers.layout
    matrix = np.eye(customers.values.shape[1])
    for coding in layout.codings:
        own = list(coding.columns)
        if coding.slope:
            matrix[own, own] = np.ptp(coding.matrix) / 2 or 1.0
        elif not coding.reference:
            matrix[np.ix_(own, own)] -= 1 / len(own)
            for role, sign in (("none", -1), ("intercept", 1)):
                if role in layout.roles:
                    matrix[own, layout.roles[role]] = sign / len(own)
    return matrix[:, layout.utilities]


def _correlation(first: Floats, second: Floats) -> float:
    scale = np.sqrt(np.sum(first**2) * np.sum(second**2))
    return float(np.sum(first * second) / scale) if scale else 0.0
