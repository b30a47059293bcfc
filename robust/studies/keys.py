"""Dotted keys such as `uncertainty.budget` and `rules[2].at_most`: what they lead to, and setting them."""

import re
from collections.abc import Mapping, Sized
from functools import lru_cache
from typing import Any, NamedTuple, get_args, get_origin

from pydantic import BaseModel, TypeAdapter, ValidationError

from robust.reading.documents import MOST_VALUES, Location
from robust.reading.fields import Number, Section, as_list, bare_type, first_fault, is_absent, is_list
from robust.reading.names import find_name, quoted, suggest
from robust.reading.origin import BadKeyError, dotted

# A swept key takes the place of these keys beside it, which say the same thing another way.
_ALTERNATIVES: dict[Location, tuple[str, ...]] = {
    ("uncertainty", "budget"): ("budget_per_type", "confidence"),
    ("uncertainty", "budget_per_type"): ("budget", "confidence"),
    ("uncertainty", "confidence"): ("budget", "budget_per_type"),
    ("uncertainty", "relative"): ("deviations", "multiplier", "sheet"),
    ("uncertainty", "deviations"): ("relative",),
}


class Target(NamedTuple):
    location: Location
    adapter: TypeAdapter[Any]


@lru_cache(maxsize=256)
def target_of(root: type[Section], key: str) -> Target:
    parts = re.sub(r"\[(\d+)\]", r".\1", key).split(".")
    parts = ["market", *parts] if parts[0] == "attributes" else parts
    location: list[str | int] = []
    annotation: Any = root
    while parts:
        inner, part = bare_type(annotation), parts.pop(0)
        if isinstance(inner, type) and issubclass(inner, Section):
            fields = {name: field for name, field in inner.keys_and_fields().items() if name != "sweep"}
            if part not in fields:
                raise BadKeyError((key,), f"unknown key {quoted(part)}. {suggest(part, fields)}")
            annotation = fields[part].rebuild_annotation()
        elif get_origin(inner) is list and part.isdecimal():
            annotation = get_args(inner)[0]
        elif get_origin(inner) is dict:
            annotation = get_args(inner)[1]
        elif {"margins", "linear", "adds"} & set(location[-2:-1]):
            annotation, part, parts = Number, ".".join([part, *parts]), []  # a level's name may hold dots
        else:
            cure = "Count its entries from 0, as in rules[0]." if get_origin(inner) is list else "Sweep it as a whole."
            raise BadKeyError((key,), f"{dotted(tuple(location))} has no key {quoted(part)}. {cure}")
        location.append(int(part) if get_origin(inner) is list else part)
    return Target(tuple(location), TypeAdapter(annotation))


def swept_values(root: type[Section], key: str, given: Any) -> list[Any]:
    """The distinct values of a swept key, as plain data of the key's own type. None leaves the key out."""
    location, adapter = target_of(root, key)
    if isinstance(given, Sized) and is_list(given) and len(given) > MOST_VALUES:
        raise BadKeyError((key,), f"there are more values than the limit of {MOST_VALUES:,}. Try fewer.")
    is_level = "levels" in location[-2:-1]
    values = {}
    for place, value in enumerate(as_list(given)):
        try:
            typed = None if is_absent(value) and not is_level else plain(adapter.validate_python(value))
        except ValidationError as error:
            raise first_fault(error, (key, place)) from None
        values[repr(typed)] = typed
    if not values or (isinstance(given, str) and not given):
        raise BadKeyError((key,), "there are no values to try. List some, as in [1, 2, 3].")
    return list(values.values())


def plain(value: Any) -> Any:
    """Dicts and lists holding only the keys that were given, with whole numbers as int. Tables stay as they are."""
    if isinstance(value, Section):
        names = dict(zip(type(value).model_fields, value.keys_and_fields(), strict=True))
        return {key: plain(getattr(value, name)) for name, key in names.items() if name in value.model_fields_set}
    if isinstance(value, dict):
        return {key: plain(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [plain(entry) for entry in value]
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**53 else value


def with_value(content: Any, location: Location, value: Any, depth: int = 0) -> Any:
    """A copy of a study's plain data with one key set. It shares the untouched parts."""
    if depth == len(location):
        return value
    part, content = location[depth], plain(content) if isinstance(content, BaseModel) else content
    if isinstance(part, int):
        entries = list(content) if is_list(content) else []
        if part >= len(entries):
            raise BadKeyError(location[:depth], f"there is no entry {part} to sweep. Entries are counted from 0.")
        entries[part] = with_value(entries[part], location, value, depth + 1)
        return entries
    displaced = () if value is None else _ALTERNATIVES.get(location, ())
    given = content if isinstance(content, Mapping) else {}
    keys = {str(key): entry for key, entry in given.items() if key not in displaced}
    if (place := find_name(part, list(keys))) is not None:
        part = list(keys)[place]
    keys[part] = with_value(keys.get(part), location, value, depth + 1)
    return {key: entry for key, entry in keys.items() if key != part or entry is not None}


def collide(location: Location, other: Location) -> bool:
    """Whether setting one of these keys undoes the other."""
    return location == other or (location[:-1] == other[:-1] and other[-1] in _ALTERNATIVES.get(location, ()))


def is_given(content: Any, location: Location) -> bool:
    """Whether the study has a value for the key, or for an alternative to it."""
    for part in location[:-1]:
        content = _entry(content, part)
    return any(not is_absent(_entry(content, part)) for part in (location[-1], *_ALTERNATIVES.get(location, ())))


def _entry(content: Any, part: str | int) -> Any:
    if isinstance(part, int):
        return content[part] if isinstance(content, list) and part < len(content) else None
    return content.get(part) if isinstance(content, Mapping) else None
