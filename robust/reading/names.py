"""Comparing names as people type them, and suggesting the one that was meant."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence

_INVISIBLE = re.compile(
    r"[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ud800-\udfff\ufeff]"
)
_TYPOGRAPHY = str.maketrans("\u2018\u2019\u201c\u201d\u2010\u2013\u2014\u2212", "''\"\"----")
_MOST_LISTED = 12
_LONGEST_QUOTE = 80


def clean(text: str) -> str:
    """The text without stray spaces, line breaks and invisible characters."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return " ".join(text.split())


def fold(name: str) -> str:
    """What is left of a name once letter case, spacing and typography are set aside."""
    return unicodedata.normalize("NFKC", clean(name)).translate(_TYPOGRAPHY).casefold()


def find_name(name: str, names: Sequence[str]) -> int | None:
    """The place of a name: spelled exactly so, or else as the only one that folds to the same."""
    if name in names:
        return names.index(name)
    folded = fold(name)
    places = [place for place, other in enumerate(names) if fold(other) == folded]
    return places[0] if len(places) == 1 else None


def nearest(name: str, names: Iterable[str], likeness: float = 0.6) -> str | None:
    spellings = {fold(other): other for other in names}
    close = difflib.get_close_matches(fold(name)[:_LONGEST_QUOTE], spellings, n=1, cutoff=likeness)
    return spellings[close[0]] if close else None


def suggest(name: str, names: Iterable[str]) -> str:
    """The cure for an unknown name, in whole sentences: the nearest known name, and the choices."""
    choices = list(names)
    guess = nearest(name, choices)
    listed = f"The choices are {listing(choices)}." if choices else "There are none to choose from."
    return listed if guess is None else f"Did you mean {quoted(guess)}? {listed}"


def listing(names: Iterable[str]) -> str:
    every = list(names)
    shown = ", ".join(map(quoted, every[:_MOST_LISTED]))
    return shown if len(every) <= _MOST_LISTED else f"{shown} and {len(every) - _MOST_LISTED:,} more"


def quoted(text: str) -> str:
    """Users' text for a message: short, and with control characters made visible."""
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")
