"""Numbers as spreadsheets in any country write them."""

import math
import re
from collections.abc import Iterable
from typing import Literal

Mark = Literal[".", ","]

_FULL_WIDTH = {chr(0xFEE0 + ord(sign)): sign for sign in "0123456789+-.,%"}
_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"} | _FULL_WIDTH | dict.fromkeys("$€£¥₹"))
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:([{other} '])\d{{3}})(?:\1\d{{3}})*(?:[{mark}]\d*)?")
    for mark, other in (".,", ",.")
}
_UNGROUPED = {mark: re.compile(rf"[+-]?(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?") for mark in ".,"}


def is_plain_number(text: str) -> bool:
    return _UNGROUPED["."].fullmatch(text) is not None


def readings(text: str) -> dict[Mark, float]:
    """The finite number that the text stands for under each decimal mark that makes sense of it."""
    text, factor = text.translate(_SIGNS).strip(), 1
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1].strip()
    elif text.endswith("-"):
        text = "-" + text[:-1]
    if text.endswith("%"):
        text, factor = text[:-1].rstrip(), 100
    found: dict[Mark, float] = {}
    marks: tuple[Mark, Mark] = (".", ",")
    for mark in marks:
        grouped = _GROUPED[mark].fullmatch(text)
        digits = text.replace(grouped[1], "") if grouped else text
        if _UNGROUPED[mark].fullmatch(digits) and math.isfinite(number := float(digits.replace(mark, "."))):
            found[mark] = number / factor
    return found


def parse_number(text: str, mark: Mark | None = ".") -> float | None:
    """The number, or None. The decimal mark matters only for text such as 1,234 that can be read both ways."""
    found = readings(text)
    if len(set(found.values())) == 1:
        return next(iter(found.values()))
    return found.get(mark) if mark else None


def marks_in(cells: Iterable[str]) -> set[Mark]:
    """The decimal marks that these cells prove to be in use."""
    return {mark for cell in set(cells) if len(found := readings(cell)) == 1 for mark in found}


def number_text(number: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(number)).removesuffix(".0")
