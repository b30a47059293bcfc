"""Sawtooth's .cho file. A record holds a respondent's header, extra variables, and each task's concepts and answer."""

import os
import re
from pathlib import Path

from robust.errors import InputError
from robust.estimation.choices.answers import Answer
from robust.estimation.choices.assembly import survey_of_profiles
from robust.estimation.choices.source import Source
from robust.estimation.choices.tasks import Task
from robust.estimation.choices.unfolding import Unfolding
from robust.estimation.survey import Survey
from robust.reading.cells import MOST_ROWS
from robust.reading.names import clean, quoted
from robust.reading.text import decode, read_bytes

NAME = "a Sawtooth .cho file"

_HEADER = "a respondent's header: number, extra variables, attributes, tasks and none option"
_DUAL_RESPONSE = 2


def recognises(source: Source) -> bool:
    return isinstance(source.choices, str | os.PathLike) and Path(source.choices).suffix.lower() == ".cho"


def read(source: Source) -> Survey:
    path, notes = Path(source.choices), source.log.notes
    dual_place = _dual_place(source)
    text, assumed = decode(read_bytes(path), str(path), source.options.encoding)
    notes += assumed
    if text.count("\n") > MOST_ROWS:
        raise InputError(f"{path}: the file is beyond the limit of {MOST_ROWS:,} lines. Cut it down.")
    lines, names = _Lines(text, str(path)), list[str]()
    unfolding, tasks, respondents, kinds_of_none = Unfolding(source, names), [], set(), set()
    while not lines.ended():
        respondent, extras, attributes, count, none = lines.numbers(_HEADER, 5)
        if respondent in respondents:
            raise lines.error(f"respondent {respondent} appears again. Remove or renumber one of the two records.")
        if names and attributes != len(names):
            raise lines.error(f"{attributes} attributes follow records with {len(names)}. Keep one study in a file.")
        respondents.add(respondent)
        kinds_of_none.add(none)
        lines.skip(extras)
        for number in range(1, count + 1):
            rows, answer = _task(lines, unfolding, attributes, offers_none=none == 1)
            would_buy = None if dual_place is None or answer == "missing" else _would_buy(lines, dual_place)
            tasks.append(Task(str(respondent), str(number), rows, answer, would_buy))
        if count and not names:
            names += [f"Attribute {place + 1}" for place in range(attributes)]
    if not tasks:
        raise InputError(f"{path}: the file holds no tasks. Export the choices again.")
    if _DUAL_RESPONSE in kinds_of_none and dual_place is None:
        notes.append(
            "Only the first answer of each dual response was used, so there is no partworth for none. If the third "
            "number on each answer's line is 1 for 'would buy', give --would-buy 3."
        )
    return survey_of_profiles(source, unfolding.profiles(str(path), coded=True), tasks, None)


def _dual_place(source: Source) -> int | None:
    columns = source.options.columns
    if "weight" in columns or columns.get("would_buy", "3") not in ("2", "3", "4"):
        raise InputError(
            f"{source.choices}: a .cho file has no named columns. For --weight, export the choices as CSV. As "
            "--would-buy, give the response's place on each answer's line, such as 3."
        )
    return int(columns["would_buy"]) - 1 if "would_buy" in columns else None


def _task(lines: "_Lines", unfolding: Unfolding, attributes: int, offers_none: bool) -> tuple[list[int], Answer]:
    size, _ = lines.numbers("a task's number of concepts and its depth", 2)
    if not size:
        raise lines.error("this task has no concepts. Correct the line, or export the file again.")
    concepts = [(lines.numbers(f"a concept's {attributes} levels", attributes), lines.number) for _ in range(size)]
    if offers_none and all(any(levels) for levels, _ in concepts):
        concepts.append(([0] * attributes, lines.number))
    (answer,) = lines.numbers("the chosen concept and the time taken", 1, most=4)
    if answer > len(concepts):
        raise lines.error(f"concept {answer} is chosen, but the task has {len(concepts)}. Correct it; 0 is no answer.")
    rows = []
    for concept, (levels, line) in enumerate(concepts, 1):
        rows += unfolding.add(line, [[str(concept), *(str(level) if any(levels) else "" for level in levels)]])
    return rows, rows[answer - 1] if answer else "missing"


def _would_buy(lines: "_Lines", place: int) -> bool:
    if lines.words[place : place + 1] not in (["0"], ["1"], ["2"]):
        raise lines.error(f"entry {place + 1} is no dual response: 1 for 'would buy', and 0 or 2. Check --would-buy.")
    return lines.words[place] == "1"


class _Lines:
    """The lines of a .cho file that hold anything, split at spaces or at the delimiters that a spreadsheet leaves."""

    def __init__(self, text: str, source: str) -> None:
        self.source, self.number = source, 0
        split = ((number, re.findall(r'[^\s,;"]+', clean(line))) for number, line in enumerate(text.split("\n"), 1))
        self.lines = (line for line in split if line[1] and not line[1][0].startswith("#"))
        self.following = next(self.lines, None)
        self.words: list[str] = []

    def ended(self) -> bool:
        return self.following is None

    def numbers(self, meaning: str, count: int, most: int = 0) -> list[int]:
        """The next line's first `count` numbers. It may hold up to `most` entries, which `words` keeps."""
        words = self.words = self._advance(meaning)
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
