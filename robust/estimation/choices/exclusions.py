"""Levels of 0/1 columns that no product had together, and that a design must not combine either."""

from itertools import combinations

import numpy as np

from nominal.arrays import Flags, Ints
from robust.estimation.choices.gaps import Shown
from robust.estimation.choices.indicators import UNNAMED_REFERENCE
from robust.estimation.choices.words import NO, YES, tokens
from robust.estimation.survey import LevelSets

# Chance leaves a pair of levels unseen about once in e ** this, where it should have occurred so many times.
_LEAST_EXPECTED = 8


def find_exclusions(shown: list[Shown], switches: set[str], tasks: Ints) -> list[LevelSets]:
    """`switches` names the attributes made of several 0/1 columns, and `tasks` gives each product's task."""
    levelled = [each for each in shown if not each.attribute.values]
    on = {each.attribute.name: _switched_on(each, switches) for each in levelled}
    pairs = [pair for pair in combinations(levelled, 2) if any(on[each.attribute.name].any() for each in pair)]
    distinct = _in_distinct_tasks(shown, tasks) if pairs else []
    exclusions = []
    for first, second in pairs:
        one, other = first.attribute, second.attribute
        places = np.array([first.values[distinct], second.values[distinct]])
        counts = np.zeros((one.width, other.width))
        np.add.at(counts, tuple(places[:, ~np.isnan(places).any(axis=0)].astype(int)), 1)
        expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / max(counts.sum(), 1)
        both_on = np.outer(on[one.name], on[other.name]) & (expected > 0)
        unseen = (counts == 0) & (both_on | (expected >= _LEAST_EXPECTED))
        for pattern in np.unique(unseen[unseen.any(axis=1)], axis=0):
            own = np.array(one.levels)[(unseen == pattern).all(axis=1)]
            exclusions.append({one.name: own.tolist(), other.name: np.array(other.levels)[pattern].tolist()})
    return exclusions


def _switched_on(shown: Shown, switches: set[str]) -> Flags:
    """The levels that stand for a 1 in a 0/1 column."""
    levels = tokens(list(shown.attribute.levels))
    if shown.attribute.name in switches:
        return np.array([level != UNNAMED_REFERENCE for level in levels])
    is_switch = len(levels) == 2 and not NO.isdisjoint(levels)
    return np.array([is_switch and level in YES for level in levels])


def _in_distinct_tasks(shown: list[Shown], tasks: Ints) -> list[int]:
    """A task that many respondents saw is still one piece of evidence on the design."""
    products = np.column_stack([each.values for each in shown])
    groups = np.split(np.arange(len(tasks)), np.flatnonzero(np.diff(tasks)) + 1)
    return [row for rows in {products[rows].tobytes(): rows for rows in groups}.values() for row in rows.tolist()]
