"""Simulated answers as the estimators take them, without going through a reader."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from robust.estimation.survey import Attribute, Survey
from tests.robust.estimation.surveys import LEVELS, SEGMENTS, indicators


def as_survey(table, weights=None):
    """From a table of `surveys.answers` with none."""
    features, chosen = indicators(table, SEGMENTS.columns).astype(float), table.chosen.to_numpy() == 1
    rejected = table.alternative.max() - 1
    contrasts = csr_array(features[~chosen] - np.repeat(features[chosen], rejected, axis=0))
    attributes = [Attribute(name, tuple(levels)) for name, levels in LEVELS.items()]
    survey = Survey.from_tasks(attributes, contrasts, [rejected] * chosen.sum(), table.respondent[chosen].map(str))
    return replace(survey, stated_weights=weights)
