"""Sawtooth's .cho files, and its design exports with their answers, as long tables."""

import re
from collections.abc import Iterator
from pathlib import Path

from robust.errors import InputError
from robust.estimation.choices.answers import MISSING, tokens
from robust.estimation.choices.layout import Layout, identifiers
from robust.reading.cells import MOST_ROWS
from robust.reading.names import clean, listing, quoted
from robust.reading.tables import Table
from robust.reading.text import decode, read_bytes

ROLES = ("respondent", "task", "alternative", "chosen")
"""The first columns of a long table that is made from another layout."""

_DUAL_RESPONSE = 2


def read_cho(path: Path) -> Table:
    """Each record holds a respondent's header, extra variables, and for each task its size, concepts and answer."""
    text, notes = decode(read_bytes(path), str(path))
    if text.count("\n") > MOST_ROWS:
        raise InputError(f"{path}: the file is beyond the limit of {MOST_ROWS:,} lines. Cut it down.")
    lines = _Lines(text, str(path))
    rows, places, respondents, width = [], [], set(), 0
    while not lines.ended():
        respondent, extras, attributes, tasks, none = lines.numbers(
            "a respondent's header: number, extra variables, attributes, tasks and none option", 5
        )
        if respondent in respondents:
            raise lines.error(f"respondent {respondent} appears again. Remove or renumber one of the two records.")
        if attributes != (width := width or attributes):
            raise lines.error(f"{attributes} attributes follow records with {width}. Keep one study in a file.")
        respondents.add(respondent)
        lines.skip(extras)
        for task in range(1, tasks + 1):
            for place, cells in _task(lines, attributes, offers_none=none == 1):
                rows.append([str(respondent), str(task), *cells])
                places.append(place)
        if none == _DUAL_RESPONSE and not any("dual" in note for note in notes):
            notes.append("Only the first answer of each dual response was used, so there is no partworth for none.")
    if not rows:
        raise InputError(f"{path}: the file holds no tasks. Export the choices again.")
    header = [*ROLES, *(f"Attribute {place + 1}" for place in range(width))]
    return Table(str(path), header, rows, places, notes=notes)


def _task(lines: "_Lines", attributes: int, offers_none: bool) -> Iterator[tuple[int, list[str]]]:
    size, _ = lines.numbers("a task's number of concepts and its depth", 2)
    if not size:
        raise lines.error("this task has no concepts. Correct the line, or export the file again.")
    concepts = [(lines.numbers(f"a concept's {attributes} levels", attributes), lines.number) for _ in range(size)]
    if offers_none and all(any(levels) for levels, _ in concepts):
        concepts.append(([0] * attributes, lines.number))
    (answer,) = lines.numbers("the chosen concept and the time taken", 1, most=4)
    if answer > len(concepts):
        raise lines.error(f"concept {answer} is chosen, but the task has {len(concepts)}. Correct it; 0 is no answer.")
    # Level 0 is an attribute that a concept lacks. It is a level of its own only beside concepts that have one.
    shown = [any(levels) for levels in zip(*(levels for levels, _ in concepts), strict=True)]
    for concept, (levels, place) in enumerate(concepts, 1):
        cells = [str(level) if any(levels) and some else "" for level, some in zip(levels, shown, strict=True)]
        yield place, [str(concept), str(int(concept == answer)) if answer else "", *cells]


class _Lines:
    """The lines of a .cho file that hold anything, split at spaces or at the delimiters that a spreadsheet leaves."""

    def __init__(self, text: str, source: str) -> None:
        self.source, self.number = source, 0
        split = ((number, re.findall(r'[^\s,;"]+', clean(line))) for number, line in enumerate(text.split("\n"), 1))
        self.lines = (line for line in split if line[1] and not line[1][0].startswith("#"))
        self.following = next(self.lines, None)

    def ended(self) -> bool:
        return self.following is None

    def numbers(self, meaning: str, count: int, most: int = 0) -> list[int]:
        """The next line's first `count` numbers. It may hold up to `most` entries."""
        words = self._advance(meaning)
        whole = all(re.fullmatch(r"[0-9]{1,18}", word) for word in words[:count])
        if not whole or not count <= len(words) <= max(count, most):
            raise self.error(
                f"expected {meaning}, but found {quoted(' '.join(words))}. Correct the line, or export the file again."
            )
        return [int(word) for word in words[:count]]

    def skip(self, count: int) -> None:
        while count > 0:
            count -= len(self._advance("the extra variables"))

    def error(self, message: str) -> InputError:
        return InputError(f"{self.source}, line {self.number}: {message}")

    def _advance(self, meaning: str) -> list[str]:
        if self.following is None:
            raise self.error(f"the file ends before {meaning}. It was cut short: export it again.")
        (self.number, words), self.following = self.following, next(self.lines, None)
        return words


def is_design(table: Table, layout: Layout) -> bool:
    """Whether the table lists the tasks of each questionnaire version, and holds no answers."""
    return layout.find(table, "version") is not None and layout.find(table, "chosen") is None


def join_design(answers: Table, design: Table, layout: Layout) -> Table:
    """`answers` has a row per respondent: an id, the version, and the chosen concept in each of its tasks in turn."""
    plain = Layout()
    roles = [plain.find(design, role) for role in ("version", "task", "alternative")]
    version, task, concept = (column for column in roles if column is not None) if None not in roles else (0, 1, 2)
    if len(design.header) < 4:
        raise InputError(f"{design.source}: a design needs the columns Version, Task, Concept and the attributes.")
    columns = [column for column in range(len(design.header)) if column not in (version, task, concept)]
    versions: dict[str, dict[str, list[list[str]]]] = {}
    for own, number, cells in zip(
        tokens(identifiers(design, version)), identifiers(design, task), design.rows, strict=True
    ):
        versions.setdefault(own, {}).setdefault(number, []).append([cells[concept], *(cells[at] for at in columns)])

    respondent = layout.require(answers, "respondent")
    seen = next((column for column, name in enumerate(answers.header) if "version" in name.casefold()), None)
    if seen is None:
        raise InputError(f"{answers.source}: add a column Version that says which tasks each respondent was shown.")
    spoken_for = {respondent, seen, *map(answers.column, layout.ignore)}
    questions = layout.questions(answers) or [at for at in range(len(answers.header)) if at not in spoken_for]
    rows, places = [], []
    for row, own in enumerate(tokens(identifiers(answers, seen))):
        if own not in versions:
            raise InputError(f"{answers.place(row, seen)}: {design.source} has no such version. Check both files.")
        if len(versions[own]) != len(questions):
            raise InputError(
                f"{answers.place(row)}: this version has {len(versions[own])} tasks, but there are {len(questions)} "
                f"columns of answers: {listing(answers.header[at] for at in questions)}. "
                "List one for each task with --chosen, separated by commas."
            )
        for (number, concepts), question in zip(versions[own].items(), questions, strict=True):
            (answer,) = tokens([answers.rows[row][question]])
            answer = "" if answer in MISSING or answer == "0" else answer
            rows += [[answers.rows[row][respondent], number, label, answer, *levels] for label, *levels in concepts]
            places += [answers.lines[row] if answers.lines else row + 1] * len(concepts)
    names = [re.sub(r"^Att \d+ - (?=.)", "", design.header[column]) for column in columns]
    return Table(answers.source, [*ROLES, *names], rows, places, design.delimiter, answers.notes + design.notes)
