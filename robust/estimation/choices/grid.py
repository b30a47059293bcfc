"""Headers that name both an attribute and an alternative: price_1, price.car or A_price."""

import math
import re
from collections import Counter
from dataclasses import dataclass

from robust.estimation.choices.roles import names_role
from robust.estimation.choices.words import are_positions, position, tokens
from robust.reading.names import fold
from robust.reading.tables import Table

_SAMPLED_ROWS = 200
_QUESTION = re.compile(r"(q|question|v|var)[ _.]?\d+([ _.]\d+)?", re.IGNORECASE)

# The label may come last or first, either part may hold separators itself, and a number needs none before it.
_SPLITS = tuple(
    re.compile(pattern)
    for pattern in (
        r"(?P<name>.+?)[ _.:-]+\(?(?P<label>[^ _.:()-]+)\)?",
        r"(?P<name>.*?[^\d _.:-])[ _.:-]*(?P<label>\d{1,3})",
        r"(?P<label>[^ _.:-]+)[ _.:-]+(?P<name>.+)",
        r"(?P<name>.+?)[ _.:-]+(?P<label>.+)",
        r"(?P<label>.+)[ _.:-]+(?P<name>[^ _.:-]+)",
        r"(?P<label>\D+?[ _]\w)[ _.:-]+(?P<name>.+)",
        r"(?P<name>.+)(?P<label>[A-Z][a-z]*)",
    )
)


@dataclass(frozen=True)
class Grid:
    """`columns[name][label]` holds an attribute of an alternative. `labels` maps each label's token to its spelling."""

    labels: dict[str, str]
    columns: dict[str, dict[str, int]]

    @property
    def used(self) -> list[int]:
        return [column for own in self.columns.values() for column in own.values()]

    @property
    def full_attributes(self) -> int:
        """How many attributes have a column for every alternative."""
        return sum(len(own) == len(self.labels) for own in self.columns.values())

    def of_role(self, role: str) -> dict[str, int]:
        return next((own for name, own in self.columns.items() if names_role(name, role)), {})


def find_grids(table: Table, columns: list[int], wanted: list[str]) -> list[Grid]:
    """Every way to read these columns' headers, the likeliest first. `wanted` are the labels that the user listed."""

    def unlikeliness(grid: Grid) -> tuple[int, bool, int]:
        # car_price may also be the attribute car of the alternative price, but then each attribute has more levels.
        shared = [own.values() for own in grid.columns.values() if len(own) > 1]
        levels = sum(len({row[at] for row in table.rows[:_SAMPLED_ROWS] for at in own}) for own in shared)
        return -sum(map(len, shared)), not are_positions(grid.labels), levels

    headers = {column: table.header[column] for column in columns}
    return sorted((grid for split in _SPLITS if (grid := _grid(headers, split, tokens(wanted)))), key=unlikeliness)


def _grid(headers: dict[int, str], split: re.Pattern[str], wanted: list[str]) -> Grid | None:
    names, spellings, columns = dict[str, str](), dict[str, str](), dict[str, dict[str, int]]()
    for column, header in headers.items():
        if (parts := split.fullmatch(header)) and not (parts["name"].isdecimal() or _QUESTION.fullmatch(header)):
            (label,) = tokens([parts["label"]])
            spellings.setdefault(label, parts["label"])
            columns.setdefault(names.setdefault(fold(parts["name"]), parts["name"]), {})[label] = column
    labels = wanted or _common_labels(list(columns.values()))
    if len(labels) < 2 or not set(labels) <= set(spellings):
        return None
    kept = {name: {label: at for label, at in own.items() if label in labels} for name, own in columns.items()}
    if are_positions(labels):
        labels = wanted or sorted(labels, key=lambda label: position(label) or (label != "left") + (label == "right"))
        # A lone child_1 is a question of its own, as is a longer series. A lone parking_car belongs to the car.
        kept = {name: own for name, own in kept.items() if len(own) > 1 and len(columns[name]) < len(own) + 2}
    return Grid({label: spellings[label] for label in labels}, {name: own for name, own in kept.items() if own})


def _common_labels(attributes: list[dict[str, int]]) -> list[str]:
    """The labels that most attributes have, and those that the others add."""
    several = [own for own in attributes if len(own) > 1]
    if not several:
        return []
    agreed = Counter(frozenset(own) for own in several)
    usual = max(agreed, key=lambda labels: (agreed[labels] > 1, agreed[labels] * len(labels)))
    most_added = 1 if are_positions(usual) else math.inf
    kin = [own for own in several if len(own.keys() & usual) > 1 and len(own.keys() - usual) <= most_added]
    return list(dict.fromkeys(label for own in sorted(kin, key=len, reverse=True) for label in own))
