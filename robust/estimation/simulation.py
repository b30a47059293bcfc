"""Simulated survey answers from a study's customer types."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from nominal.arrays import Ints
from robust.errors import InputError
from robust.estimation.options import whole_number
from robust.reading.cells import MOST_ROWS
from robust.reading.numbers import number_text
from robust.reading.writing import write_csv
from robust.studies.markets import profiles_of
from robust.studies.model import load_study
from robust.studies.profiles import Profiles


def write_simulated_answers(study: Path, out: Path, respondents: int, tasks: int, alternatives: int, seed: int) -> None:
    """Every level is drawn at random, whatever the study's rules, and each respondent picks by the logit model.

    Where the partworths have a none option, it is each task's last row, with empty attributes.
    """
    alternatives = whole_number("alternatives", alternatives, 2, 100)
    tasks = whole_number("tasks", tasks, 1, 1000)
    respondents = whole_number("respondents", respondents, 1, (MOST_ROWS - 1) // (tasks * (alternatives + 1)))
    random = np.random.default_rng(whole_number("seed", seed, 0, 2**63 - 1))
    profiles = profiles_of(load_study(study))
    customers = profiles.customers
    if out.exists():
        raise InputError(f"{out}: this exists already. Remove it, or give another --out.")

    none = customers.role("none")
    shape = respondents, tasks, alternatives + (none is not None)
    types = random.choice(len(customers.weights), size=(respondents, 1, 1), p=customers.weights)
    is_product = np.arange(shape[2]) < alternatives
    utilities = random.gumbel(size=shape)
    if none is not None:
        utilities += none[types] * ~is_product
    products = _random_products(profiles, random, utilities.size)
    columns, weights = profiles.space.terms(products)
    for column, weight in zip(columns.T, weights.T, strict=True):
        utilities += profiles.partworths[types, column.reshape(shape)] * weight.reshape(shape) * is_product
    cells = _cells(profiles, products)
    shown = [np.where(is_product, own.reshape(shape), "").ravel().tolist() for own in cells.values()]
    chosen = (utilities == utilities.max(axis=2, keepdims=True)).astype(int).ravel().tolist()
    places = (np.indices(shape).reshape(3, -1) + 1).tolist()
    header = ["respondent", "task", "alternative", "chosen", *cells]
    write_csv(out, header, zip(*places, chosen, *shown, strict=True))


def _random_products(profiles: Profiles, random: np.random.Generator, count: int) -> Ints:
    levels = np.column_stack([random.integers(len(coding.levels), size=count) for coding in profiles.codings])
    for attribute, requires in profiles.conditions:
        applies = np.all([np.isin(levels[:, other], among) for other, among in requires.items()], axis=0)
        levels[~applies, attribute] = profiles.levels[attribute].index(None)
    return profiles.space.tied(levels)


def _cells(profiles: Profiles, products: Ints) -> dict[str, NDArray[np.object_]]:
    """What the survey shows of each product, by attribute."""
    cells = {
        coding.name: np.array([*coding.levels, "N/A"], dtype=object)[levels]
        for coding, levels in zip(profiles.codings, products.T, strict=False)
    }
    if (curve := profiles.space.curve) and profiles.summed:
        totals = curve.totals(profiles.space.columns(products)).round(8)
        cells[profiles.summed.coding.name] = np.array(list(map(number_text, totals.tolist())), dtype=object)
    return cells
