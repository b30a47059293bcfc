"""What the tests of reading share. The surveys are simulated."""

from functools import cache, partial

import pytest

import robust
from tests.robust.estimation.surveys import levels_of, two_segments

SURVEY = two_segments(30, tasks=6, none=True)
FORCED = two_segments(30, tasks=6)
PAIRS = two_segments(30, tasks=6, alternatives=2)
TASK = ["respondent", "task"]


def one_class(choices, **options):
    return robust.fit(choices, classes=1, keep_draws=0, **options)


def understood(choices, **options):
    return robust.fit(choices, check=True, **options).to_dict()


def estimates(choices, **options):
    return levels_of(one_class(choices, **options).partworths).iloc[0].to_dict()


_CLEAN = {id(table): cache(partial(estimates, table)) for table in (SURVEY, FORCED, PAIRS)}


def assert_same(choices, reference=SURVEY, **options):
    clean = _CLEAN.get(id(reference), partial(estimates, reference))()
    assert estimates(choices, **options) == pytest.approx(clean, abs=1e-3)


def winners(table):
    return (table.chosen * table.alternative).groupby([table.respondent, table.task]).transform("max")


def notes(choices, **options):
    return " ".join(understood(choices, **options)["notes"])
