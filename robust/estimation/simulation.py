"""Simulated survey answers from a study's customer types."""

from pathlib import Path

import numpy as np

from robust.errors import InputError
from robust.estimation.options import whole_number
from robust.reading.cells import MOST_ROWS
from robust.reading.writing import write_csv
from robust.studies.model import load_study
from robust.studies.prepare import customers_of


def write_simulated_answers(study: Path, out: Path, respondents: int, tasks: int, alternatives: int, seed: int) -> None:
    """Every level is drawn at random, whatever the study's rules, and each respondent picks by the logit model.

    Where the partworths have a none option, it is each task's last row, with empty attributes.
    """
    alternatives = whole_number("alternatives", alternatives, 2, 100)
    tasks = whole_number("tasks", tasks, 1, 1000)
    respondents = whole_number("respondents", respondents, 1, (MOST_ROWS - 1) // (tasks * (alternatives + 1)))
    random = np.random.default_rng(whole_number("seed", seed, 0, 2**63 - 1))
    customers = customers_of(load_study(study))
    if out.exists():
        raise InputError(f"{out}: this exists already. Remove it, or give another --out.")

    none = customers.role("none")
    shape = respondents, tasks, alternatives + (none is not None)
    types = random.choice(len(customers.weights), size=(respondents, 1, 1), p=customers.weights)
    is_product = np.arange(shape[2]) < alternatives
    utilities, shown = random.gumbel(size=shape), []
    if none is not None:
        utilities += none[types] * ~is_product
    for coding, start in zip(customers.codings, customers.starts, strict=False):
        levels = random.integers(len(coding.levels), size=shape)
        utilities += customers.partworths[types, start + levels] * is_product
        shown.append(np.where(is_product, np.array(coding.levels, dtype=object)[levels], "").ravel().tolist())
    chosen = (utilities == utilities.max(axis=2, keepdims=True)).astype(int).ravel().tolist()
    places = (np.indices(shape).reshape(3, -1) + 1).tolist()
    header = ["respondent", "task", "alternative", "chosen", *(coding.name for coding in customers.codings)]
    write_csv(out, header, zip(*places, chosen, *shown, strict=True))
