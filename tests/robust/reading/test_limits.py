"""Every numeric key of a study, at and beyond both ends of its range. The keys are found in the model itself."""

import math
from typing import Annotated, NamedTuple, get_args, get_origin

import numpy as np
import pytest
from pydantic.fields import FieldInfo

from robust import InputError, Study
from robust.reading.fields import LARGEST_NUMBER, Section
from robust.reading.origin import dotted
from robust.studies.keys import with_value
from robust.studies.model import load_study
from robust.studies.prepare import prepare
from tests.robust.studies.samples import inline, refused, study_of

TABLE = "A: x,A: y,Size,Fee: 10,Fee: 20,none\n1,-1,0.5,0.25,-0.25,0\n-0.5,0.5,0.25,1,-1,1"
OFFER = {"levels": {"A": "x", "Size": 1, "Fee": 10}}
SLOPE = [{"name": "Size", "values": [1, 2]}]
MARKET = {"attributes": SLOPE, "competitors": [OFFER], "existing": [OFFER]}
STUDY = study_of(TABLE, MARKET, rules=[{"linear": {"A": {"x": 1}}, "at_most": 1, "products": [1]}])
DRAWS = np.tile(np.loadtxt(TABLE.splitlines()[1:], delimiter=","), (2, 1, 1))
BUDGET = {"set": "product", "budget": 1, "relative": 0.1}
FALLS = inline("A: x,A: y,Size,Fee: 10,Fee: 20\n1,1,1,1,1\n1,1,1,1,1")
PROFIT = {"objective": {"kind": "profit", "base_margin": 1}}

# A study in which the keys that begin so make sense. Any other key gets STUDY.
SETTINGS = {
    "market.synthetic": {"market": {"synthetic": {"n": 2, "types": 2}}},
    "market.price": study_of(TABLE, {"attributes": SLOPE, "price": {"attribute": "Fee", "base": 15}}),
    "market.attributes[0].tested": study_of(
        "Fee: a,Fee: b,none\n1,-1,0", {"attributes": [{"name": "Fee", "tested": [10, 20], "values": ["a", "b"]}]}
    ),
    "market.existing": STUDY | PROFIT,
    "objective": STUDY | PROFIT,
    "uncertainty.tail": study_of(TABLE, MARKET | {"draws": DRAWS}, uncertainty={"set": "draws"}),
    "uncertainty.confidence": study_of(TABLE, MARKET | {"draws": DRAWS}, uncertainty=BUDGET),
    "uncertainty.multiplier": STUDY | {"uncertainty": {"set": "product", "budget": 1, "deviations": FALLS}},
    "uncertainty": STUDY | {"uncertainty": BUDGET},
}


class Key(NamedTuple):
    location: tuple
    kind: type
    limits: dict

    def ends(self):
        """For either end, the last value that is allowed and the first that is not."""
        for closed, opened, sign in (("ge", "gt", -1), ("le", "lt", 1)):
            if opened in self.limits:
                yield self._next(self.limits[opened], -sign), self.limits[opened]
            elif closed in self.limits:
                yield self.limits[closed], self._next(self.limits[closed], sign)
            else:
                yield sign * LARGEST_NUMBER, sign * 1e300

    def _next(self, number, sign):
        return number + sign if self.kind is int else math.nextafter(number, sign * math.inf)

    def study(self, value):
        name = dotted(self.location)
        base = next((study for start, study in SETTINGS.items() if name.startswith(start)), STUDY)
        return with_value(base, self.location, value)


def limits_in(metadata):
    parts = [part for entry in metadata for part in (entry.metadata if isinstance(entry, FieldInfo) else [entry])]
    return {name: getattr(part, name) for part in parts for name in ("ge", "gt", "le", "lt") if hasattr(part, name)}


def numeric_keys(annotation, location=(), limits=None):
    limits, arguments = limits or {}, get_args(annotation)
    if annotation in (int, float):
        yield Key(location, annotation, limits)
    elif get_origin(annotation) is Annotated:
        yield from numeric_keys(arguments[0], location, limits_in(arguments[1:]) | limits)
    elif get_origin(annotation) is list:
        yield from numeric_keys(arguments[0], (*location, 0))
    elif isinstance(annotation, type) and issubclass(annotation, Section):
        for name, field in annotation.keys_and_fields().items():
            yield from numeric_keys(field.annotation, (*location, name), limits_in(field.metadata))
            if name in ("margins", "linear", "adds"):
                yield Key((*location, name, "A", "x"), float, {})
    elif get_origin(annotation) is not dict:
        for option in arguments:
            yield from numeric_keys(option, location, limits)


KEYS = {dotted(key.location): key for key in numeric_keys(Study)}
every_key = pytest.mark.parametrize("name", KEYS)


def test_the_search_finds_keys_at_every_depth_with_their_limits():
    assert KEYS["products"].limits == {"ge": 1, "le": 100}
    assert KEYS["solver.time_limit"].limits == {"ge": 0}
    assert KEYS["market.competitors[0].share"].limits == {"gt": 0, "le": 1}
    assert {"rules[0].products[0]", "market.price.adds.A.x", "uncertainty.tail"} < set(KEYS)


@every_key
def test_a_value_beyond_either_end_is_refused_by_name(name):
    for _, beyond in KEYS[name].ends():
        for written in (beyond, repr(beyond)):
            with refused(name, "too large" if abs(beyond) == 1e300 else "out of range"):
                load_study(KEYS[name].study(written))
    for wild, cause in ((10**400, "too large"), ("1e300", "too large"), (math.nan, "finite"), ("many", "number")):
        with refused(name, cause):
            load_study(KEYS[name].study(wild))


@every_key
@pytest.mark.filterwarnings("error")
def test_a_value_at_either_end_gives_a_finite_problem_or_a_reason(name):
    for last, _ in KEYS[name].ends():
        try:
            task = prepare(load_study(KEYS[name].study(repr(last)))).task
        except InputError as error:
            assert "out of range" not in str(error) and "number is too large" not in str(error)
            continue
        market, objective = task.problem.market, task.problem.objective
        numbers = market.partworths, market.intercepts, market.weights, objective.existing_values
        assert all(np.isfinite(array).all() for array in numbers)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("products", "101", "101 is out of range: give a number at most 100."),
        ("solver.gap", "2", "2 is out of range: give a number below 1."),
        ("solver.top", "1000000000", "1000000000 is out of range: give a number at most 100000."),
        ("objective.min_share", "1.0000001", "1.0000001 is out of range: give a number at most 1."),
    ],
)
def test_the_message_gives_the_value_and_the_limit_in_full(key, value, message):
    with refused(key, message):
        load_study(KEYS[key].study(value))
    with refused("sweep", message):
        load_study(STUDY | {"sweep": {key: [value]}})
