"""How well a fit predicts the tasks that were kept out of it."""

from typing import Any

import numpy as np
from scipy.special import softmax

from nominal.arrays import Floats
from robust.estimation.estimates import Estimates
from robust.estimation.survey import Holdout, Survey

LEAST_RESPONDENTS = 10
"""So many must have seen the same products before their shares are compared."""


def holdout_check(survey: Survey, estimates: Estimates, has_classes: bool) -> dict[str, Any] | None:
    """The hit rate over all holdout answers, and the mean absolute error of shares in tasks that many people saw."""
    if not (holdouts := survey.holdouts):
        return None
    chances = _class_chances(survey, estimates) if has_classes else _own_chances(survey, estimates)
    weights = survey.weights[[holdout.respondent for holdout in holdouts]]
    hits = [_hit(own, holdout.chosen) for own, holdout in zip(chances, holdouts, strict=True)]
    alike: dict[tuple[bytes, ...], list[int]] = {}
    for place, holdout in enumerate(holdouts):
        alike.setdefault(tuple(sorted(map(bytes, holdout.features))), []).append(place)
    tasks = [
        _shares([holdouts[at] for at in places], [chances[at] for at in places], weights[places])
        for places in alike.values()
        if len(places) >= LEAST_RESPONDENTS
    ]
    errors = [abs(a - b) for task in tasks for a, b in zip(task["predicted"], task["observed"], strict=True)]
    return {
        "answers": len(holdouts),
        "hit_rate": float(np.average(hits, weights=weights)),
        "hit_rate_by_chance": float(np.average([1 / len(own) for own in chances], weights=weights)),
        "share_error": float(np.mean(errors)) if errors else None,
        "tasks": tasks,
    }


def _own_chances(survey: Survey, estimates: Estimates) -> list[Floats]:
    """Each respondent's choice probabilities, averaged over the draws where there are any."""
    tables = estimates.partworths[None] if estimates.draws is None else estimates.draws.values
    to_features = np.linalg.pinv(survey.to_columns)
    return [
        softmax(tables[:, holdout.respondent] @ (to_features @ holdout.features.T), axis=1).mean(axis=0)
        for holdout in survey.holdouts
    ]


def _class_chances(survey: Survey, estimates: Estimates) -> list[Floats]:
    """The classes' probabilities, mixed by what the respondent's fitted answers say of their class."""
    coefficients = (estimates.partworths @ np.linalg.pinv(survey.to_columns)).T
    losses = np.logaddexp(0.0, np.logaddexp.reduceat(survey.contrasts @ coefficients, survey.task_starts[:-1]))
    sizes = 1.0 if estimates.weights is None else estimates.weights
    memberships = softmax(np.log(sizes) - np.add.reduceat(losses, survey.respondent_starts[:-1]), axis=1)
    return [softmax(each.features @ coefficients, axis=0) @ memberships[each.respondent] for each in survey.holdouts]


def _hit(chances: Floats, chosen: int) -> float:
    """A tie for the first place counts in part."""
    is_best = chances >= chances.max() - 1e-12
    return float(is_best[chosen] / is_best.sum())


def _shares(holdouts: list[Holdout], chances: list[Floats], weights: Floats) -> dict[str, Any]:
    """In the order in which the first respondent saw the alternatives; others may have seen them shuffled."""
    orders = [sorted(range(len(each.features)), key=list(map(bytes, each.features)).__getitem__) for each in holdouts]
    predicted = [own[order] for own, order in zip(chances, orders, strict=True)]
    observed = [np.equal(order, each.chosen) for each, order in zip(holdouts, orders, strict=True)]
    as_shown = np.argsort(orders[0])
    return {
        "task": holdouts[0].name,
        "answers": len(holdouts),
        "predicted": np.average(predicted, axis=0, weights=weights)[as_shown].tolist(),
        "observed": np.average(observed, axis=0, weights=weights)[as_shown].tolist(),
    }
