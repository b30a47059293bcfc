"""From a path to bytes, and from bytes to text."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from robust.errors import InputError
from robust.reading.names import nearest, quoted

MEGABYTE = 2**20
LARGEST_FILE = 200 * MEGABYTE

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What Western European text never holds, and other code pages give when they are read as Windows-1252.
_NOT_WESTERN = re.compile(
    r"[À-ÿ]{4}|[\u0192\u2020\u2021\u02c6\u2030\u0160\u2039\u017d\u02dc\u0161\u203a\u017e\u0178\u201a¤¦¨¬¯ÐÞþ]"
    r"|[^\W\d][£¥³¹¼½¾¿±][^\W\d]|[a-z][À-ÖØ-Þ]|[ÂÃ][\u00a0-¿]"
)
_CODE_FENCE = re.compile(r"^```\w* *$", re.MULTILINE)  # left over from copying


@contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    try:
        file = path.open("rb")
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. {_cure_for_missing(path)}") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder. Name a file in it.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"{path}: cannot be read ({reason}). Check the path and its permissions.") from None
    try:
        with file:
            yield file
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the disk, and try again.") from None


def read_bytes(path: Path, limit: int = LARGEST_FILE) -> bytes:
    with opened(path) as file:
        too_large = path.stat().st_size > limit or len(content := file.read(limit + 1)) > limit
    if too_large:
        raise InputError(
            f"{path}: the file is larger than the limit of {limit // MEGABYTE} MB. "
            "Check that it is the right one, or cut it down."
        )
    return content


def decode(content: bytes, source: str, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text with Unix line ends, and a note for the user where its encoding had to be assumed.

    `encoding` is for a file that is neither UTF-8 nor evidently something else.
    """
    evident, notes = _evident_encoding(content), []
    try:
        text = content.decode(evident or "utf-8")
    except UnicodeDecodeError as error:
        stated = evident or encoding
        try:
            text = content.decode(stated or "cp1252")
        except LookupError:
            raise InputError(f"{source}: the encoding {stated!r} is unknown. Use a name such as cp1250.") from None
        except UnicodeError:
            raise _undecodable(content, source, stated, error.start) from None
        if stated is None:
            if _NOT_WESTERN.search(text):
                raise _undecodable(content, source, None, error.start) from None
            notes.append(f"{source} is not UTF-8, and was read as Windows-1252. If names look wrong, save it as UTF-8.")
    text = text.rstrip("\x00\x1a").lstrip("\ufeff")
    if "\x00" in text:
        raise _not_text(source)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return _CODE_FENCE.sub("", text) if "```" in text else text, notes


def _evident_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero in every other byte of Latin letters and digits.
    even, odd = content[0:2000:2], content[1:2000:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    return None


def _undecodable(content: bytes, source: str, encoding: str | None, offset: int) -> InputError:
    if encoding is None and b"\x00" in content:
        return _not_text(source)
    line = content.count(b"\n", 0, offset) + 1
    cause = f"is not valid {encoding}" if encoding else "is not UTF-8, and the file does not say which encoding it has"
    return InputError(
        f"{source}, line {line}: the text {cause}. Save the file as UTF-8 (in Excel, as 'CSV UTF-8' or xlsx). "
        "Or name its encoding, under market.encoding in a study or with --encoding."
    )


def _not_text(source: str) -> InputError:
    return InputError(f"{source}: this is not a text file. Save a table as CSV, TSV or xlsx, and a study as YAML.")


def _cure_for_missing(path: Path) -> str:
    try:
        guess = nearest(path.name, (other.name for other in path.parent.iterdir()), likeness=0.75)
    except OSError:
        guess = None
    return f"Did you mean {quoted(guess)}?" if guess else "Check the path."
