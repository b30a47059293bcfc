"""The columns of a partworth table that nothing uses. None of them may have been meant to count."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from nominal.arrays import Floats
from robust.errors import InputError
from robust.partworths import headers
from robust.partworths.coding import Coding
from robust.reading.names import fold, listing, nearest, quoted
from robust.reading.numbers import parse_number
from robust.reading.tables import Table

_SAMPLED_ROWS = 500
_LARGE_UTILITY = 20
_FIT = re.compile(r"(mean|avg)?(ll|lp|log(lik|like|likelihood|post|posterior)|llike|(pct|percent)cert(ainty)?)")
_SIZE = re.compile(r"size|share|percent|pct|%|prop|prob|weight")


class UnplacedError(InputError):
    """Some `columns` hold utilities, and only the user can say of what."""

    def __init__(self, message: str, columns: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.columns = list(columns)


def column_name(table: Table, column: int) -> str:
    return table.header[column] or f"column {column + 1}"


def left_out_note(table: Table, columns: tuple[int, ...]) -> list[str]:
    names = ", ".join(quoted(column_name(table, column)) for column in columns)
    return [f"{table.source}: left out these columns, which are not taken for utilities: {names}."] if columns else []


def refuse_near_misses(table: Table, free: list[int], codings: list[Coding], roles: dict[str, int]) -> None:
    """A column that was surely meant to count must not be left out over a slip of the pen."""
    open_roles = [role for role in ("weight", "none", "intercept") if role not in roles]
    for column in free:
        header = table.header[column]
        if headers.is_bookkeeping(header) or not table.is_numeric(column):
            continue
        scrambled = next((role for role in open_roles if sorted(role) == sorted(fold(header))), None)
        meant = scrambled or nearest(header, open_roles, likeness=0.88)
        for coding in codings:
            beside = min(coding.columns) - 1 <= column <= max(coding.columns) + 1
            if (
                beside
                and not coding.slope
                and not headers.slope_name(header)
                and fold(header).startswith(tuple(fold(coding.name) + mark for mark in " ;:_.-"))
            ):
                meant = f"{coding.name}: {header[len(coding.name) + 1 :].strip(' -') or 'Level'}"
        if meant:
            raise InputError(
                f"{table.source}, column {quoted(header)}: this column would be left out. If it means "
                f"{quoted(meant)}, rename it so. If not, list it under market.ignore_columns."
            )


def refuse_unused_utilities(table: Table, free: list[int], used: list[int]) -> None:
    if names := [column_name(table, column) for column in like_utilities(table, free, used)]:
        raise UnplacedError(
            f"{table.source}: the columns {listing(names)} look like utilities, but belong to no attribute. "
            "List them under market.attributes, as levels or as a slope with "
            "its values; `robust init --from FILE` drafts the list. Name a none option under market.none_column. If "
            "they are no utilities, list them under market.ignore_columns.",
            names,
        )


def refuse_unused_sizes(table: Table, free: list[int]) -> None:
    """For a table without weights: unequal parts of a whole are the sizes of its segments."""
    for column in free if 1 < len(table.rows) <= _SAMPLED_ROWS else []:
        name, numbers = column_name(table, column), _sample(table, column)
        if len(numbers) < len(table.rows) or numbers.min() < 0 or not np.ptp(numbers):
            continue
        wholes = (1, 100) if _SIZE.search(fold(name)) else () if headers.is_bookkeeping(name) else (1,)
        if any(abs(numbers.sum() / whole - 1) < 0.011 for whole in wholes) and numbers.max() != numbers.sum():
            raise UnplacedError(
                f"{table.source}: the column {quoted(name)} adds up to a whole, as the sizes of segments do, but "
                "would be left out. Name it under market.weight_column, or else under market.ignore_columns.",
                [name],
            )


def like_utilities(table: Table, free: list[int], used: list[int]) -> list[int]:
    """Those that hold fractions of the size of the `used` ones, and are negative somewhere or stand among them.

    Counts, codes and ages are whole. A measure of fit or a score is positive, and stands before or after.
    """
    known = np.concatenate([_sample(table, column) for column in used]) if free and used else np.array([0.5])
    largest = np.abs(known).max(initial=0)
    suspects = []
    for column in free:
        header, numbers = table.header[column], _sample(table, column)
        if 2 * len(numbers) <= min(len(table.rows), _SAMPLED_ROWS) or _FIT.fullmatch(headers.squeezed(header)):
            continue
        size, is_among = np.abs(numbers).max(), bool(used) and min(used) < column < max(used)
        if numbers.min() < 0:
            is_like = (bool(header) or is_among) and size <= max(3 * largest, _LARGE_UTILITY)
            is_like &= _has_fractions(numbers) or not _has_fractions(known)
        else:
            is_plain = not (headers.is_bookkeeping(header) or headers.has_role(header))
            is_like = is_among and is_plain and size <= 3 * largest and _has_fractions(numbers)
        if is_like or headers.slope_name(header):
            suspects.append(column)
    return suspects


def _sample(table: Table, column: int) -> Floats:
    cells = [row[column] for row in table.rows[:_SAMPLED_ROWS]]
    with suppress(ValueError):
        if np.isfinite(plain := np.array(list(map(float, cells)))).all():
            return plain
    numbers = (parse_number(cell, "," if "," in cell else ".") for cell in cells)
    return np.array([number for number in numbers if number is not None])


def _has_fractions(numbers: Floats) -> bool:
    return bool((numbers % 1).any())
