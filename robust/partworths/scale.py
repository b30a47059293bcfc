"""Whether a table's numbers are on the logit scale, and where a slope's value of 0 lies."""

import re

import numpy as np

from nominal.arrays import Floats
from robust.errors import InputError
from robust.partworths import headers
from robust.partworths.layout import Layout
from robust.partworths.options import TableOptions
from robust.reading.names import fold, quoted
from robust.reading.numbers import number_text
from robust.reading.origin import BadKeyError
from robust.reading.tables import Table

UNUSUAL_RANGE = 12
"""Attributes that span this much on average make the best product a sure choice. Estimates seldom do."""
IMPLAUSIBLE_RANGE = 20

_DIFFS = re.compile(r"zero.?cent(e?red|er|re)? ?diff|\bzc.?diffs?\b")
_SAWTOOTH_COLUMNS = ("rlh", "fitrlh", "rlhfit", "numparameters", "sysrespnum")


class RescaledError(InputError):
    """The table holds zero-centered diffs."""


def check_scale(table: Table, layout: Layout, values: Floats, options: TableOptions) -> list[str]:
    """Sawtooth rescales each respondent so that the ranges of the attributes average 100. Their means range less."""
    blocks = [values[:, coding.columns] for coding in layout.codings if len(coding.columns) > 1]
    ranges = {coding: np.ptp(values[:, coding.columns] @ coding.matrix.T, axis=1) for coding in layout.codings}
    if blocks and all(np.abs(block.mean(axis=1)).max() <= 0.5 for block in blocks):
        slopes = [spans for coding, spans in ranges.items() if coding.slope]
        of_levels = [np.ptp(block, axis=1) for block in blocks]
        is_exact = (np.abs(np.mean(of_levels + slopes, axis=0) - 100) < 1).mean() >= 0.9
        if is_exact or any(_DIFFS.search(fold(title)) for title in (*table.titles, table.sheet)):
            raise RescaledError(
                f"{table.source}: these are zero-centered diffs, in which each respondent's attribute ranges are "
                "rescaled to average 100. They are not on the logit scale, and the factor that would undo this differs "
                "by respondent and is not in the file, so shares from them would be wrong. Export the raw utilities "
                "instead."
            )
        usual = float(np.median(np.mean(of_levels, axis=0)))
        limit = UNUSUAL_RANGE if len(table.rows) == 1 and "weight" not in layout.roles else IMPLAUSIBLE_RANGE
        if len(blocks) > 1 and limit < usual < 150 and "exponent" not in options.model_fields_set:
            raise RescaledError(
                f"{table.source}: the attributes span {usual:.3g} units on average, so these look like zero-centered "
                "diffs or their averages, as reports print them. Those are not on the logit scale, and shares from "
                "them would be wrong. Export each respondent's or segment's raw utilities instead. If these are "
                "utilities on the logit scale after all, say so with market.exponent: 1."
            )
    if (usual := float(np.median(list(ranges.values()))) * options.exponent) > UNUSUAL_RANGE:
        return [
            f"{table.source}: the levels of an attribute typically span {usual:.3g} units of utility, which is a lot "
            "for the logit scale. Check that these are raw utilities, not rescaled ones."
        ]
    return []


def check_centers(table: Table, layout: Layout, options: TableOptions) -> list[str]:
    """A slope's center cancels out among products, but not against none, nor where only some products have it."""
    notes = []
    for place, attribute in enumerate(options.attributes):
        number, coding = next((n, own) for n, own in enumerate(layout.codings) if own.name == attribute.name)
        is_paired = any(number in (pair.first, pair.second) for pair in layout.interactions)
        matters = is_paired or attribute.only_if or {"none", "intercept"} & set(layout.roles)
        if not coding.slope or not matters or "center" in attribute.model_fields_set:
            continue
        header = table.header[coding.columns[0]]
        middle = number_text(round(float(np.mean([coding.number(level, ()) for level in coding.levels])), 6))
        if is_sawtooth_slope(table, layout, header):
            raise BadKeyError(
                ("market", "attributes", place),
                f"{quoted(header)} is a slope as Sawtooth writes it. Sawtooth subtracts the mean of the tested values "
                "before it estimates one, the file does not hold that mean, and the shares depend on it. Give it as "
                f"center, which is {middle} if the values here are the tested ones. For a slope on the values "
                "themselves, give center: 0.",
            )
        notes.append(
            f"{table.source}: the slope {quoted(header)} has no center, so a value of 0 is taken to be worth 0, and "
            "the shares depend on that. If the values were centred for the estimation, as ChoiceModelR and Sawtooth "
            f"do, give {quoted(attribute.name)} their mean as center."
        )
    return notes


def is_sawtooth_slope(table: Table, layout: Layout, header: str) -> bool:
    """By its header, or by the fit of each respondent that Sawtooth writes beside it."""
    has_fit = any(headers.squeezed(name) in _SAWTOOTH_COLUMNS for name in table.header)
    return headers.slope_name(header) is not None or (has_fit and "id" in layout.roles and not headers.as_code(header))
