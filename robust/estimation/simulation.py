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
    """Every level is drawn at random, whatever the study's rules, and each respondent picks by the logit model."""
    alternatives = whole_number("alternatives", alternatives, 2, 100)
    tasks = whole_number("tasks", tasks, 1, 1000)
    respondents = whole_number("respondents", respondents, 1, (MOST_ROWS - 1) // (tasks * alternatives))
    random = np.random.default_rng(whole_number("seed", seed, 0, 2**63 - 1))
    customers = customers_of(load_study(study))
    if out.exists():
        raise InputError(f"{out}: this exists already. Remove it, or give another --out.")

    shape = respondents, tasks, alternatives
    types = random.choice(len(customers.weights), size=(respondents, 1, 1), p=customers.weights)
    utilities, shown = random.gumbel(size=shape), []
    for coding, start in zip(customers.codings, customers.starts, strict=False):
        levels = random.integers(len(coding.levels), size=shape)
        utilities += customers.partworths[types, start + levels]
        shown.append([coding.levels[level] for level in levels.ravel().tolist()])
    chosen = (utilities == utilities.max(axis=2, keepdims=True)).astype(int).ravel().tolist()
    places = (np.indices(shape).reshape(3, -1) + 1).tolist()
    header = ["respondent", "task", "alternative", "chosen", *(coding.name for coding in customers.codings)]
    write_csv(out, header, zip(*places, chosen, *shown, strict=True))
