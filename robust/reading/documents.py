"""YAML in which every scalar stays text, so that `No`, `010` and `1.10` reach the reader as they were typed."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from robust.errors import InputError
from robust.reading.names import clean, quoted
from robust.reading.text import MEGABYTE, decode, read_bytes

LARGEST_DOCUMENT = 20 * MEGABYTE
DEEPEST_NESTING = 30
MOST_VALUES = 2_000_000

Location = tuple[str | int, ...]
"""The keys and list positions that lead to a value."""

_TOO_DEEP = f"the nesting is beyond the limit of {DEEPEST_NESTING} levels. Flatten it."
_PARSER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class Document(NamedTuple):
    """Dicts, lists and text, with the line of each key and list entry. An absent value is empty text."""

    content: Any
    lines: dict[Location, int]


def read_document(path: Path) -> Document:
    text, _ = decode(read_bytes(path, LARGEST_DOCUMENT), str(path))
    text = text.replace("\u00a0", " ")  # indentation copied from a web page
    try:
        return _Builder(yaml.parse(text, _PARSER), str(path)).document()
    except yaml.YAMLError as error:
        with suppress(yaml.YAMLError):  # YAML forbids tabs, but editors insert them
            spaced = re.sub(r"(?m)^\t+", lambda tabs: "  " * len(tabs[0]), text)
            return _Builder(yaml.parse(spaced, _PARSER), str(path)).document()
        raise _syntax_error(error, text, str(path)) from None


def document_text(content: Any) -> str:
    return yaml.dump(content, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=116)


def inline_text(content: Any) -> str:
    """A value as YAML on one line."""
    return yaml.dump(
        [content], Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=True, width=2**30
    )[1:-2]


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True


class _Builder:
    """Builds from the parser's events, which lets it stop at a limit before any damage is done."""

    def __init__(self, events: Iterator[Any], source: str) -> None:
        self._events = events
        self._source = source
        self._lines: dict[Location, int] = {}
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0

    def document(self) -> Document:
        content = ""
        for event in self._events:
            if isinstance(event, yaml.NodeEvent) and (value := self._value(event, ())):
                if content:
                    raise self._error(event, "a second YAML document begins here. Keep one in each file.")
                content = value
        return Document(content, self._lines)

    def _value(self, event: Any, location: Location) -> Any:
        if len(location) > DEEPEST_NESTING:
            raise self._error(event, _TOO_DEEP)
        before = self._values
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(event, f"*{event.anchor} refers to nothing above it. Quote text that starts with *.")
            value, size = self._anchors[str(event.anchor)]
            self._count(event, size)
            return value
        if event.tag and not re.fullmatch(r"tag:yaml.org,2002:(str|int|float|bool|map|seq)", event.tag):
            raise self._error(event, f"the tag {quoted(event.tag)} is not allowed. Quote text that starts with !.")
        self._count(event, 1)
        if isinstance(event, yaml.ScalarEvent):
            value = event.value
        else:
            value = self._list(location) if isinstance(event, yaml.SequenceStartEvent) else self._dict(location)
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - before
        return value

    def _list(self, location: Location) -> list[Any]:
        entries: list[Any] = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                self._lines[(*location, len(entries))] = event.start_mark.line + 1
            entries.append(self._value(event, (*location, len(entries))))
        return entries

    def _dict(self, location: Location) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            key = self._value(event, (*location, ""))
            if not isinstance(key, str):
                raise self._error(event, "a key must be a name. Quote a name that holds brackets or braces.")
            if (key := clean(key)) in entries:
                first = self._lines.get((*location, key))
                raise self._error(event, f"duplicate key {quoted(key)}, first given in line {first}. Keep only one.")
            self._lines[(*location, key)] = event.start_mark.line + 1
            value = self._value(next(self._events), (*location, key))
            if key != "<<":
                entries[key] = value
                continue
            for part in value if isinstance(value, list) else [value]:
                if not isinstance(part, dict):
                    raise self._error(event, "<< merges keys and values. Give it an alias such as *defaults.")
                merged = part | merged
        return merged | entries

    def _count(self, event: Any, values: int) -> None:
        self._values += values
        if self._values > MOST_VALUES:
            problem = f"the file is beyond the limit of {MOST_VALUES:,} values, with aliases written out. Cut it down."
            raise self._error(event, problem)

    def _error(self, event: Any, problem: str) -> InputError:
        return InputError(f"{self._source}, line {event.start_mark.line + 1}: {problem}")


def _syntax_error(error: yaml.YAMLError, text: str, source: str) -> InputError:
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        return InputError(f"{source}: the file holds control characters. Save it as plain UTF-8 text.")
    line = error.problem_mark.line
    if "nesting depth" in str(error.problem):  # the parser looks ahead, and may meet its own limit first
        return InputError(f"{source}, line {line + 1}: {_TOO_DEEP}")
    begun = error.context_mark.line if error.context_mark else line
    if any(re.match(r" *\t", suspect) for suspect in text.split("\n")[line : line + 1]):
        cure = "Indent with spaces, not tabs."
    else:
        since = f" from line {begun + 1} on" if begun < line else ""
        cure = (
            f"Check the indentation, brackets and quotes{since}, and quote names that hold ': ' or start with a sign."
        )
    return InputError(f"{source}, line {line + 1}: this is not valid YAML ({error.problem}). {cure}")
