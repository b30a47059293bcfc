"""Checks of the options of `fit`, which come from the command line or from Python."""

import re
from collections.abc import Iterable
from numbers import Integral

from robust.errors import InputError
from robust.estimation.survey import Survey
from robust.reading.names import find_name, suggest

MOST_CLASSES = 100
MOST_PARAMETERS = 6000
MOST_KEPT_DRAWS = 10_000
MOST_DRAWN_PARTWORTHS = 200_000_000


def one_of(option: str, value: object, choices: list[str]) -> str:
    if (place := find_name(str(value), choices)) is None:
        raise InputError(f"{option}: {value!r} is unknown. {suggest(str(value), choices)}")
    return choices[place]


def whole_number(option: str, value: object, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{option}: give a whole number from {least:,} to {most:,}, not {value!r}.")
    return int(value)


def names(value: str | Iterable[str]) -> tuple[str, ...]:
    return (value,) if isinstance(value, str) else tuple(map(str, value))


def listed(value: str | int | Iterable[str | int]) -> tuple[str, ...]:
    """From one name or several, each of which may list more with commas."""
    given = [value] if isinstance(value, str) or not isinstance(value, Iterable) else value
    return tuple(part.strip() for each in given for part in str(each).split(",") if part.strip())


def pairs(value: str | Iterable[str | Iterable[str]]) -> tuple[str, ...]:
    """Interactions as 'A,B', from such text, from a pair of names, or from several of either."""
    given = [value] if isinstance(value, str) else [each if isinstance(each, str) else ",".join(each) for each in value]
    is_one_pair = len(given) == 2 and not any("," in each for each in given)
    return (",".join(given),) if is_one_pair else tuple(given)


def class_counts(classes: int | str | Iterable[int]) -> list[int]:
    """From a number, several numbers, or text such as '2-6' and '5,10,15'."""
    if isinstance(classes, str):
        classes = [count for part in classes.split(",") for count in _range(part)]
    given = classes if isinstance(classes, Iterable) else [classes]
    counts = sorted({whole_number("classes", count, 1, MOST_CLASSES) for count in given})
    if not counts:
        raise InputError("classes: give at least one number of classes.")
    return counts


def check_classes(survey: Survey, count: int) -> None:
    most = min(len(survey.respondents), MOST_PARAMETERS // survey.contrasts.shape[1])
    if count > most:
        raise InputError(
            f"classes: {count} are too many. Give at most {most}: a class needs a respondent, and all classes "
            f"together may have {MOST_PARAMETERS:,} partworths."
        )


def check_kept_draws(survey: Survey, types: int, kept: int) -> None:
    most = MOST_DRAWN_PARTWORTHS // (types * len(survey.columns))
    if kept > most:
        raise InputError(
            f"keep-draws: {kept:,} draws of {types:,} rows and {len(survey.columns):,} columns are beyond the limit of "
            f"{MOST_DRAWN_PARTWORTHS:,} numbers. Give --keep-draws {most} or fewer."
        )


def _range(text: str) -> range:
    ends = re.fullmatch(r"\s*([0-9]{1,9})\s*(?:(?:-|–|\.\.|:)\s*([0-9]{1,9})\s*)?", text)
    if ends is None or int(ends[1]) > int(ends[2] or ends[1]):
        raise InputError(f"classes: {text!r} is no number of classes. Write 5, a range such as 2-6, or a list: 5,10.")
    return range(int(ends[1]), whole_number("classes", int(ends[2] or ends[1]), 1, MOST_CLASSES) + 1)
