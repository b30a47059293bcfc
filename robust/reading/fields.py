"""The kinds of value in a study. YAML gives them all as text, Python as whatever the user had at hand."""

import math
import os
import re
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator, ValidationError, model_validator

from robust.reading.documents import Location
from robust.reading.names import clean, find_name, fold, quoted, suggest
from robust.reading.numbers import number_text, parse_number
from robust.reading.origin import BadKeyError
from robust.reading.tables import Table

LARGEST_NUMBER = 1e100

_NULLS = ("null", "Null", "NULL", "~")
_BOUNDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}


def is_absent(value: Any) -> bool:
    return value is None or (isinstance(value, str) and value in ("", *_NULLS))


def shown(value: Any) -> str:
    if isinstance(value, Mapping):
        return "keys and values"
    return "a list" if is_list(value) else "nothing" if isinstance(value, str) and not value else quoted(str(value))


def is_list(value: Any) -> bool:
    is_scalar = isinstance(value, str | bytes | Mapping | BaseModel) or getattr(value, "ndim", 1) == 0
    return isinstance(value, Iterable) and not is_scalar and not is_frame(value)


def as_list(value: Any) -> list[Any]:
    """A single value stands for a list of one."""
    return sorted(value, key=str) if isinstance(value, set) else list(value) if is_list(value) else [value]


def as_text(value: Any) -> str:
    if not (value is None or isinstance(value, str | Real | np.generic)):
        raise ValueError(f"expected one name, but found {shown(value)}. Quote a name that holds ': ' or brackets.")
    if not (text := clean(str(value))):
        raise ValueError("the name is missing. Give one, and quote it if it holds a comma or #.")
    return text


def as_number(value: Any) -> float:
    number: Any = None
    if isinstance(value, str):
        text = re.sub(r"(?<=\d)_(?=\d)", "", clean(value))
        number = parse_number(text, None if "," in text else ".")
    elif isinstance(value, Real) and not isinstance(value, bool):
        number = value if isinstance(value, Integral) else float(value)  # a whole number may be too large for a float
    if number is not None and LARGEST_NUMBER < abs(number) < math.inf:
        raise ValueError(f"the number is too large. Give one within ±{LARGEST_NUMBER:g}.")
    if number is None or not math.isfinite(number):
        raise ValueError(f"expected a finite number, but found {shown(value)}. Write it like 3, 0.25 or 1e-4.")
    return float(number)


def _as_whole(value: Any) -> int:
    number = as_number(value)
    if not number.is_integer():
        raise ValueError(f"expected a whole number, but found {shown(value)}. Round it.")
    return int(value) if isinstance(value, Integral) or str(value).isdecimal() else int(number)


def _as_limit(value: Any) -> float | None:
    endless = is_absent(value) or str(value).lower() in ("inf", ".inf", "infinity", "none")
    return None if endless else as_number(value)


def _as_names(value: Any) -> Any:
    """A mapping whose keys are names, and no two the same."""
    if hasattr(value, "to_dict") and not is_frame(value):
        value = value.to_dict()
    if not isinstance(value, Mapping):
        return value
    seen: dict[str, str] = {}
    for name in map(as_text, value):
        if fold(name) in seen:
            raise BadKeyError((name,), f"duplicate of {quoted(seen[fold(name)])}. Keep only one.")
        seen[fold(name)] = name
    return dict(zip(seen.values(), value.values(), strict=True))


def _as_amounts(value: Any) -> float | dict[str, float]:
    if not isinstance(named := _as_names(value), Mapping):
        return as_number(value)
    amounts = {}
    for level, amount in named.items():
        try:
            amounts[level] = as_number(amount)
        except ValueError as error:
            raise BadKeyError((level,), str(error)) from None
    return amounts


def as_table(value: Any) -> str | Table:
    if isinstance(value, Table):
        return value
    if isinstance(value, str | os.PathLike):
        return os.fspath(value).strip()
    if is_frame(value):
        return Table.from_frame(value)
    if isinstance(value, Mapping) and set(value) == {"columns", "rows"}:
        return Table.from_values(as_list(value["columns"]), map(as_list, as_list(value["rows"])), "the inline table")
    raise ValueError(
        f"expected a file's path, a pandas DataFrame or {{columns: [...], rows: [...]}}, but found {shown(value)}. "
        "For NumPy arrays, use robust.Study.from_arrays."
    )


def is_frame(value: Any) -> bool:
    return hasattr(value, "columns") and hasattr(value, "notna")


def bare_type(annotation: Any) -> Any:
    """The type itself, without validators and without the option of None."""
    while get_origin(annotation) in (Annotated, Union, UnionType):
        annotation = next(option for option in get_args(annotation) if option is not NoneType)
    return annotation


def one_of(literal: Any) -> BeforeValidator:
    """Accept the words of a Literal in any letter case, and with underscores or spaces for hyphens."""

    def choose(value: Any) -> str:
        choices = get_args(literal)
        place = find_name(re.sub("[_ ]", "-", word := as_text(value)), choices)
        if place is None:
            raise ValueError(f"{quoted(word)} is unknown. {suggest(word, choices)}")
        return choices[place]

    return BeforeValidator(choose)


ByName = BeforeValidator(_as_names)
Listed = BeforeValidator(as_list)
Text = Annotated[str, BeforeValidator(as_text)]
Texts = Annotated[list[Text], Field(min_length=1), Listed]
Number = Annotated[float, BeforeValidator(as_number)]
NotNegative = Annotated[float, Field(ge=0), BeforeValidator(as_number)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(as_number)]
Fraction = Annotated[float, Field(ge=0, le=1), BeforeValidator(as_number)]
Whole = Annotated[int, Field(ge=0), BeforeValidator(_as_whole)]
Count = Annotated[int, Field(ge=1), BeforeValidator(_as_whole)]
Seconds = Annotated[Annotated[float, Field(ge=0)] | None, BeforeValidator(_as_limit)]
TableSource = Annotated[Any, PlainValidator(as_table)]
"""A path as the user wrote it, or a Table."""
Levels = Annotated[dict[str, Text], Field(min_length=1), ByName]
"""A level for each attribute."""
LevelSets = Annotated[dict[str, Texts], Field(min_length=1), ByName]
"""Some levels for each attribute."""
Amounts = Annotated[dict[str, Annotated[Any, PlainValidator(_as_amounts)]], ByName]
"""For each attribute a number per level, or one number by which its numeric levels are multiplied."""


class Section(BaseModel):
    """A part of a study. A key whose value is null counts as left out."""

    model_config = ConfigDict(frozen=True, extra="forbid", serialize_by_alias=True, defer_build=True)

    @classmethod
    def keys_and_fields(cls) -> dict[str, Any]:
        return {field.alias or name: field for name, field in cls.model_fields.items()}

    @classmethod
    def _standardised(cls, given: dict[Any, Any]) -> dict[Any, Any]:
        """The keys in their one spelling, where a section accepts several."""
        return given

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        given, fields = cls._standardised(dict(given)), cls.keys_and_fields()
        for key, value in given.items():
            if key not in fields:
                raise BadKeyError((str(key),), f"unknown key. {_cure_for_key(str(key), fields)}")
            if isinstance(value, str) and not value and bare_type(fields[key].annotation) in (int, float):
                raise BadKeyError((key,), "the number is missing. Give one, or remove the key.")
        return {key: value for key, value in given.items() if not is_absent(value)}


def first_fault(error: ValidationError, prefix: Location = ()) -> BadKeyError:
    """Pydantic's first complaint in the words of a study."""
    fault = error.errors(include_url=False)[0]
    location, context, kind = (*prefix, *fault["loc"]), fault.get("ctx", {}), fault["type"]
    if isinstance(cause := context.get("error"), BadKeyError):
        return BadKeyError((*location, *cause.location), cause.problem)
    if cause is not None:
        problem = str(cause)
    elif kind == "missing":
        problem = "this key is missing. Add it, with a value."
    elif kind in ("model_type", "dict_type"):
        problem = f"expected keys and values, but found {shown(fault['input'])}. Write them as {{key: value}}."
    elif kind == "too_short":
        problem = "this is empty. Fill it in, or remove it."
    elif bound := next((name for name in _BOUNDS if name in context), None):
        limit = f"give a number {_BOUNDS[bound]} {number_text(context[bound])}"
        cure = "it cannot be negative. Give 0 or more" if context == {"ge": 0} else limit
        problem = f"{number_text(as_number(fault['input']))} is out of range: {cure}."
    else:
        problem = f"{fault['msg']}."
    return BadKeyError(location, problem)


def _cure_for_key(key: str, known: Iterable[str]) -> str:
    if key.isdecimal():
        return "Inside braces a comma ends a value: write numbers like 0.25, and quote names that hold a comma."
    return f"Put a space after the colon. {suggest(key, known)}" if ":" in key else suggest(key, known)
