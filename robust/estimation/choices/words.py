"""What the words in cells mean: yes, no, nothing, and the places of a task."""

import re
from collections.abc import Collection
from functools import lru_cache

from robust.reading.names import fold
from robust.reading.numbers import number_text, parse_number

YES = frozenset({"1", "true", "t", "yes", "y", "x", "chosen", "selected", "wahr", "vrai", "verdadero", "ja"})
NO = frozenset({"0", "false", "f", "no", "n", "not chosen", "not selected", "falsch", "faux", "falso", "nein"})
MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "-", "."})

_NONE = re.compile(
    r"none(ofthese|ofthem|oftheabove|option)?|neither|no(choice|purchase|buy)|optout|outside(good|option)?"
)
_SIDES = ({"left", "right"}, {"left", "middle", "center", "centre", "right"}, {"top", "middle", "bottom"})
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth")
_NUMBERED = re.compile(r"(\D*?)[ _.#-]*([0-9]{1,9})")
_LETTERED = re.compile(r"(?:(alt|alternative|option|choice|concept|profile|product)|(.*?)[ _.-]+)?([a-z])")


def tokens(cells: list[str]) -> list[str]:
    """The cells with letter case and the spelling of numbers set aside, so that 1.0 is 1."""
    spelled = {cell: _token(cell) for cell in set(cells)}
    return [spelled[cell] for cell in cells]


@lru_cache(maxsize=4096)
def _token(cell: str) -> str:
    return fold(cell) if (number := parse_number(cell)) is None else number_text(number)


def letters(name: str) -> str:
    return re.sub(r"[\W_]", "", fold(name))


def means_none(token: str) -> bool:
    return _NONE.fullmatch(letters(token)) is not None


def position(token: str) -> int | None:
    """The place that a token such as 2, 'option 2', 'b' or 'second' names."""
    return _stem_and_position(token)[1]


def are_positions(labels: Collection[str]) -> bool:
    """Whether these tokens tell where an alternative stood, and not what it was."""
    if any(set(labels) <= sides for sides in _SIDES):
        return True
    stems, places = zip(*map(_stem_and_position, labels), strict=True)
    if len(set(stems)) > 1 or None in places:
        return False
    # S, M and L are no places, as A, B and C are.
    return all(label[-1].isdigit() for label in labels) or set(places) == set(range(1, len(labels) + 1))


def _stem_and_position(token: str) -> tuple[str, int | None]:
    if token in _ORDINALS:
        return "", _ORDINALS.index(token) + 1
    if numbered := _NUMBERED.fullmatch(token):
        return numbered[1], int(numbered[2])
    if lettered := _LETTERED.fullmatch(token):
        return lettered[1] or lettered[2] or "", ord(lettered[3]) - ord("a") + 1
    return token, None
