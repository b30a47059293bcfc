"""Which column plays which role: who answered, which task it was, what was chosen."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import groupby, pairwise

from robust.errors import InputError
from robust.estimation.choices.options import Options
from robust.estimation.choices.words import MISSING, letters
from robust.reading.names import fold, listing, quoted
from robust.reading.tables import Table

# Tried in this order, with case, spaces and punctuation set aside.
_USUAL_NAMES = {
    "respondent": "respondent respondentid respondentnumber sysrespnum respnum respid resp caseid responseid "
    "participant participantid subject subjectid person personid individual customer customerid unitid id "
    "respondentno respno individualid idcase hhid householdid userid pid uuid",
    "task": "task taskid tasknumber chid obsid choiceset choicetask set question ques qid scenario situation contestno "
    "obsnum obsno choiceid choicesituation choicesetid setid taskno tasknum questionid qes idcase",
    "alternative": "alternative alternativeid alt altid concept conceptid profile profileid altern",
    "chosen": "chosen choice response selected picked answer y depvar choiceind decision",
    "none": "none noneoption noneofthese nochoice nopurchase nobuy optout outsidegood",
    "version": "version version0fixedtask",
    "weight": "respondentweight respweight samplingweight sampleweight surveyweight caseweight pweight weights weight "
    "wgt wt",
    "would_buy": "wouldbuy wouldpurchase dualresponse dualresponsenone dualnone",
    "holdout": "holdout isholdout holdouttask fixedtask",
    "available": "avail available availability av",
}
# An attribute may have these names too. They count only where the cells number the rows in blocks, as ids do.
_SHARED_NAMES = {"respondent": "household case record", "task": "case obs observation group gid round trial"}

TASKS_ACROSS_FILE = frozenset({"chid", "obsid", "obsnum", "obsno", "obs", "observation", "choiceid", "gid", "group"})
"""Names of columns that number the tasks of all respondents, and so can stand in for a respondent's id."""

MEANINGS = {
    "respondent": "who answered",
    "task": "the task",
    "alternative": "the place in the task",
    "chosen": "the answer",
    "none": "marks the none option",
    "version": "the questionnaire version",
    "weight": "the respondent's weight",
    "would_buy": "whether the chosen product would be bought",
    "holdout": "marks the tasks that are held out",
    "fixed": "the answer to a fixed task, which is held out",
    "available": "whether the alternative was offered",
}


def find_role(table: Table, options: Options, role: str) -> int | None:
    """The column that the user named, or else one with a usual name that is not spoken for."""
    if role in options.columns:
        return table.column(options.columns[role])
    spoken_for = {fold(name) for name in (*options.columns.values(), *options.numeric, *options.ignore)}
    spoken_for |= {fold(entry.name) for entry in options.catalogue.entries}
    if role == "task" and (respondent := find_role(table, options, "respondent")) is not None:
        spoken_for.add(fold(table.header[respondent]))
    free = {letters(name): name for name in reversed(table.header) if fold(name) not in spoken_for}
    if usual := [free[name] for name in _USUAL_NAMES[role].split() if name in free]:
        return table.column(usual[0])
    shared = [table.column(free[name]) for name in _SHARED_NAMES.get(role, "").split() if name in free]
    return next((column for column in shared if _counts_up(table.texts(column))), None)


def require_role(table: Table, options: Options, role: str) -> int:
    column = find_role(table, options, role)
    if column is None:
        design = " If the tasks and the answers are in two files, fit the answers, and give the tasks as --design."
        raise InputError(
            f"{table.source}: there is no column {quoted(role)}. Name the one that takes its place with --{role}. "
            f"The columns are {listing(table.header)}.{design * (role == 'chosen')}"
        )
    return column


def listed_columns(table: Table, options: Options, role: str) -> list[int]:
    """The columns named for a role in a table with a row per respondent, one for each task."""
    return [table.column(name) for name in options.columns.get(role, "").split(",") if name]


def names_role(name: str, role: str) -> bool:
    return letters(name) in _USUAL_NAMES[role].split()


def is_counter(table: Table, column: int) -> bool:
    """Whether the column has no name, is named as an id, or numbers the rows."""
    name = letters(table.header[column])
    is_id = name.endswith("id") and any(names_role(name, role) for role in _USUAL_NAMES)
    counts_rows = any(all(cells[column] == str(row) for row, cells in enumerate(table.rows, first)) for first in (0, 1))
    return not name or re.fullmatch(r"unnamed\d+|rownames?", name) is not None or is_id or counts_rows


def identifiers(table: Table, column: int) -> list[str]:
    """The cells of a column of ids, where 7.0 is 7."""
    cells = table.texts(column)
    for cell in dict.fromkeys(cells):
        if fold(cell) in MISSING or re.fullmatch(r"#[A-Z/0]+[!?]", cell):
            raise InputError(
                f"{table.place(cells.index(cell), column)}: the id is missing. Fill it in, or remove the row."
            )
    plain = {cell: re.sub(r"^(\d+)[.,]0+$", r"\1", unicodedata.normalize("NFKC", cell)) for cell in set(cells)}
    return [plain[cell] for cell in cells]


def varies_within(groups: Sequence[object], cells: Sequence[object]) -> bool:
    return len(set(zip(groups, cells, strict=True))) > len(set(groups))


def _counts_up(cells: list[str]) -> bool:
    """Whether the cells are whole numbers that rise from block to block, or start again from the lowest."""
    blocks = [cell for cell, _ in groupby(cells)]
    if len(set(blocks)) < 3 or not all(re.fullmatch(r"[0-9]{1,18}", cell) for cell in blocks):
        return False
    numbers = list(map(int, blocks))
    lowest = min(numbers)
    return all(later > earlier or later == lowest for earlier, later in pairwise(numbers))
