"""A sweep reduced to a few numbers for each case, and the ways to group and name its cases."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from robust.display import wording
from robust.errors import InputError
from robust.records.figures import figures
from robust.records.folder import Settings, Sweep, SweptCase, value_text
from robust.records.result import Levels, Result

UNCERTAINTY_KEYS = {
    "uncertainty.budget": "budget",
    "uncertainty.budget_per_type": "budget per type",
    "uncertainty.confidence": "confidence",
    "uncertainty.tail": "tail",
    "uncertainty.weight_shift": "weight shift",
    "uncertainty.relative": "relative deviation",
    "uncertainty.multiplier": "deviation multiplier",
}
"""The keys that say how much may go wrong. The first of them that varies is the horizontal axis of the charts."""

FLOOR = "objective.min_share"
SIMULATED = "market.synthetic."
SEED = f"{SIMULATED}seed"
LONGEST_LABEL = 36

Pair = tuple[str, str | None]
Line = tuple[tuple[Pair, ...], ...]


@dataclass(frozen=True, eq=False, slots=True)
class Point:
    """A case, counted from 1. `values` are hashable, and `figures` is empty unless the case has a design."""

    number: int
    id: str
    values: dict[str, Any]
    settings: Settings
    status: str
    trouble: str = ""
    uncertain: bool = False
    line: Line = ()
    figures: dict[str, float] = field(default_factory=dict)

    @property
    def proven(self) -> bool:
        return self.status == "optimal"

    @property
    def designs(self) -> list[Levels]:
        return [dict(product) for product in self.line]


class Overview:
    """Reads the folder once. Whole results can be large, so none is kept."""

    def __init__(self, sweep: Sweep) -> None:
        self.sweep = sweep
        self._pairs: dict[Pair, Pair] = {}
        self.points = [self._point(number, case) for number, case in enumerate(sweep.cases(hits=False), start=1)]
        self.solved = [point for point in self.points if point.line]
        keys = dict.fromkeys(key for point in self.points for key in point.values)
        self.places = {key: _places(point.values.get(key) for point in self.points) for key in keys}
        self.keys = [key for key in keys if len(self.places[key]) > 1]
        self.solver_keys = [key for key in self.keys if key.startswith("solver.")]
        self.problem_keys = [key for key in self.keys if key not in self.solver_keys]
        self.setting_keys = [key for key in self.problem_keys if key != SEED]
        self.axis = next((key for key in UNCERTAINTY_KEYS if len(self.numbers(key)) > 1), None)

    @cached_property
    def answers(self) -> list[Point]:
        """The best answer to each problem, whichever method found it."""
        rivals = grouped(self.solved, self.problem_keys)
        return [max(points, key=lambda point: (point.proven, point.figures["objective"])) for points in rivals]

    def numbers(self, key: str) -> list[float]:
        return sorted(value for value in self.places.get(key, ()) if isinstance(value, int | float))

    def result(self, point: Point) -> Result:
        record = self.sweep.record(point.id)
        if record is None or record.result is None or record.result.design is None:
            raise InputError(f"Case {point.number} in {self.sweep.folder} changed while it was read. Try again.")
        return record.result

    def along(self, key: str, centre: Point) -> list[Point]:
        """The cases that differ from `centre` in this key alone, numbers in rising order."""
        others = [other for other in self.keys if other != key]
        points = [point for point in self.points if alike(point, centre, others)]
        if all(isinstance(point.values.get(key), int | float) for point in points):
            points.sort(key=lambda point: point.values[key])
        return points

    def value_label(self, key: str, value: Any) -> str:
        text = spelled(value)
        return text if len(text) <= LONGEST_LABEL else f"option {self.places[key][value] + 1}"

    def labels(self, point: Point, keys: Iterable[str]) -> list[str]:
        return [self.value_label(key, point.values.get(key)) for key in keys]

    def label(self, point: Point, keys: Iterable[str]) -> str:
        given = [key for key in keys if key in point.values]
        return ", ".join(phrase(key, self.value_label(key, point.values[key])) for key in given)

    def _point(self, number: int, case: SweptCase) -> Point:
        result, head = case.result, (number, case.id, _flattened(case.values), case.settings, case.status)
        if result is None or result.design is None:
            return Point(*head, trouble="; ".join(result.conflict) if result else case.error or "")
        # Sharing the pairs keeps a design to a pointer per attribute.
        line = tuple(tuple(self._pairs.setdefault(pair, pair) for pair in levels.items()) for levels in result.designs)
        return Point(*head, uncertain=result.uncertain, line=line, figures=figures(result))


def featured_case(overview: Overview) -> Point | None:
    """The case to recommend from: robust and proven if any is, with middling uncertainty and the first of all else."""
    ranks = {
        key: {value: rank for rank, value in enumerate(filter(None, overview.numbers(key)))} for key in UNCERTAINTY_KEYS
    }
    others = [key for key in overview.problem_keys if key not in UNCERTAINTY_KEYS]

    def remoteness(point: Point) -> tuple[Any, ...]:
        places = [overview.places[key][point.values.get(key)] for key in others]
        offsets = [abs(rank.get(point.values.get(key, 0), -1) - len(rank) // 2) for key, rank in ranks.items()]
        return not point.uncertain, not point.proven, places, offsets

    return min(overview.answers, key=remoteness, default=None)


def grouped(points: Iterable[Point], keys: Collection[str]) -> list[list[Point]]:
    """The points that agree on the keys, in the order of the grid."""
    groups = defaultdict(list)
    for point in points:
        groups[tuple(point.values.get(key) for key in keys)].append(point)
    return list(groups.values())


def alike(first: Point, second: Point, keys: Iterable[str]) -> bool:
    return all(first.values.get(key) == second.values.get(key) for key in keys)


def figures_of(points: Iterable[Point], name: str) -> list[float]:
    return [point.figures[name] for point in points if name in point.figures]


def has_figure(points: Iterable[Point], name: str) -> bool:
    return any(name in point.figures for point in points)


def key_name(key: str) -> str:
    if key == FLOOR:
        return "floor on share"
    return UNCERTAINTY_KEYS.get(key) or key.removeprefix(SIMULATED).split(".", 1)[-1]


def phrase(key: str, value: str) -> str:
    return f"{value} set" if key == "uncertainty.set" else f"{key_name(key)} {value}"


def key_headers(keys: Iterable[str]) -> list[str]:
    return [wording.capitalised(key_name(key)) for key in keys]


def spelled(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else value_text(value)


def _places(values: Iterable[Any]) -> dict[Any, int]:
    return {value: place for place, value in enumerate(dict.fromkeys(values))}


def _flattened(values: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """A swept section, such as a whole `uncertainty`, counts as a sweep of each key in it."""
    flat: dict[str, Any] = {}
    for key, value in values.items():
        if isinstance(value, dict) and prefix + key != "objective.margins":
            flat |= _flattened(value, f"{prefix}{key}.")
        elif value is not None:
            flat[prefix + key] = value_text(value) if isinstance(value, list | dict) else value
    return flat
