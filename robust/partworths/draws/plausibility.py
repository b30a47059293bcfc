"""Whether draws can be those of the partworth table: their mean must lie near it, as their own spread measures."""

from typing import NamedTuple

import numpy as np

from nominal.arrays import Floats
from robust.errors import InputError
from robust.partworths.customers import LARGEST_UTILITY, Customers
from robust.partworths.draws.contract import Matched, Target
from robust.reading.names import quoted

_FEW_DRAWS = 50
_MOST_SEGMENTS = 20
_UNRELATED = 0.3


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


class _Comparison(NamedTuple):
    """The table and the draws' mean as contrasts, with each column's variance within a type over the `draws`."""

    table: Floats
    mean: Floats
    variances: Floats
    draws: int
    is_sample: bool

    def excess(self, of_variance: float, of_size: float, by_column: bool = False) -> Floats:
        """How far the squared misfit exceeds these parts of both the draws' variance and the partworths' own size.

        Few draws leave more to chance. So do segments, whose estimates need not be their draws' mean.
        """
        chance = 9 / (self.draws if self.is_sample else min(self.draws, len(self.table)))
        allowed = max(of_variance, chance * (1 + by_column)) * self.variances
        misfits = np.mean((self.mean - self.table) ** 2, axis=0)
        if not by_column:
            misfits, allowed = misfits.mean(keepdims=True), allowed.mean(keepdims=True)
        return misfits - np.maximum(allowed, of_size * np.mean(self.table**2) + 1e-6)


def check_against_table(draws: Matched, target: Target) -> list[str]:
    """Refuses what is evidently wrong, and gives a note for what is doubtful."""
    customers, (count, types, _) = target.customers, draws.values.shape
    notes = [f"{draws.source}: with only {count} draws, the forecast's interval is rough."] * (count < _FEW_DRAWS)
    if count < 2:
        return notes
    contrasts = _contrasts(customers)
    table, mean = customers.values / customers.exponent @ contrasts, draws.values.mean(axis=0) @ contrasts
    variances = np.mean([np.mean((values @ contrasts - mean) ** 2, axis=0) for values in draws.values], axis=0)
    is_sample = types > _MOST_SEGMENTS and draws.weights is None
    comparison = _Comparison(table, mean, variances * count / (count - 1), count, is_sample)
    # Where few answers push a fitted class's estimates to their bounds, its own draws lie well inside them.
    is_excused = draws.is_fitted and not is_sample and _correlation(mean, table) > _UNRELATED
    if not is_excused and (fault := _fault(comparison, [target.table.header[c] for c in customers.layout.utilities])):
        raise InputError(
            f"{draws.source}: these are not the draws of {target.table.source}. {fault} Give the draws and the "
            "partworths of one estimation, in the same coding and on the logit scale, or the draws with their own mean."
        )
    if comparison.excess(0.1, 0.02).max() > 0:
        notes.append(
            f"{draws.source}: the mean of the draws differs from {target.table.source} by about "
            f"{np.sqrt(np.mean((mean - table) ** 2)):.2g} a partworth. Check that both come from one estimation."
            + ("" if is_sample else " If they do, a segment has too few answers for its estimates to be trusted.")
        )
    return notes


def _fault(comparison: _Comparison, names: list[str]) -> str | None:
    table, mean, variances, count, is_sample = comparison
    is_far, by_column = comparison.excess(0.5, 0.2).max() > 0, comparison.excess(2, 0.2, by_column=True)
    ratio = np.linalg.norm(mean) / np.linalg.norm(table) if table.any() else 1.0
    if (is_far or is_sample) and _correlation(mean, table) > 0.9 and not 2 / 3 < ratio < 1.5:
        return f"They are on another scale, about {ratio:.3g} times its numbers."
    do_types_differ = is_sample and table.var(axis=0).mean() > 10 * variances.mean() / count
    if do_types_differ and _correlation(mean - mean.mean(axis=0), table - table.mean(axis=0)) < _UNRELATED:
        return "A type's draws do not resemble its row. Check the ids and their order."
    if is_far or by_column.max() > 0:
        return (
            f"Their mean lies far from it, most of all in the column {quoted(names[int(by_column.argmax())])}. "
            "Check the order of the columns and of the types."
        )
    return None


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
