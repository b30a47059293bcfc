"""What the user says about a table of choices, and which column plays which role."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field

from robust.errors import InputError
from robust.estimation.choices.answers import MISSING
from robust.estimation.choices.catalogue import Catalogue, Entry
from robust.reading.names import fold, listing, quoted
from robust.reading.tables import Table

MOST_FEATURES = 1000

# Tried in this order, with case, spaces and punctuation set aside.
_USUAL_NAMES = {
    "respondent": "respondent respondentid respondentnumber sysrespnum respnum respid resp caseid responseid "
    "participant participantid subject subjectid person personid individual customer customerid unitid id",
    "task": "task taskid tasknumber chid obsid choiceset choicetask set question ques qid scenario situation contestno",
    "alternative": "alternative alternativeid alt altid concept conceptid profile profileid",
    "chosen": "chosen choice response selected picked answer y",
    "none": "none noneoption noneofthese nochoice nopurchase nobuy optout outsidegood",
    "version": "version version0fixedtask",
}


@dataclass(frozen=True)
class Layout:
    """`columns` maps a role to the column that the user named for it."""

    columns: dict[str, str] = field(default_factory=dict)
    numeric: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    no_choice: str | None = None
    catalogue: Catalogue = field(default_factory=Catalogue)
    sheet: str | None = None
    encoding: str | None = None

    def find(self, table: Table, role: str) -> int | None:
        """The column that the user named, or else one with a usual name that is not spoken for."""
        if role in self.columns:
            return table.column(self.columns[role])
        spoken_for = {fold(name) for name in (*self.columns.values(), *self.numeric, *self.ignore)}
        spoken_for |= {fold(entry.name) for entry in self.catalogue.entries}
        for usual in _USUAL_NAMES[role].split():
            for name in table.header:
                if _letters(name) == usual and fold(name) not in spoken_for:
                    return table.find(name)
        return None

    def require(self, table: Table, role: str) -> int:
        column = self.find(table, role)
        if column is None:
            raise InputError(
                f"{table.source}: there is no column {quoted(role)}. Name the one that takes its place with --{role}. "
                f"The columns are {listing(table.header)}."
            )
        return column

    def questions(self, table: Table) -> list[int]:
        """The columns named as `chosen` in a table with a row per respondent, one for each task."""
        return [table.column(name) for name in self.columns.get("chosen", "").split(",") if name]

    def numeric_columns(self, table: Table, entries: dict[int, Entry]) -> set[int]:
        """The columns that get a slope. The user may call one by its header or by its listed name."""
        listed = {fold(entry.name): column for column, entry in entries.items()}
        named = {listed[fold(name)] if fold(name) in listed else table.column(name) for name in self.numeric}
        return named | {column for column, entry in entries.items() if entry.numeric}

    def others(self, table: Table, taken: list[int | None], notes: list[str]) -> list[int]:
        """The columns that may be attributes: those with no role that are not ignored and do not number the rows."""
        used = [column for column in taken if column is not None]
        if repeated := [column for column in used if used.count(column) > 1]:
            name = quoted(table.header[repeated[0]])
            raise InputError(f"{table.source}: the column {name} is given two roles. Name another for one of them.")
        excluded = {*used, *map(table.column, self.ignore)}
        free = [column for column in range(len(table.header)) if column not in excluded]
        check_size(table, len(free))
        columns = [column for column in free if any(table.texts(column))]
        note_left_out(table, [at for at in free if table.header[at] and at not in columns], "it is empty", notes)
        for column in columns:
            if table.header[column]:
                table.find(table.header[column])  # refuses a duplicate
        counters = [column for column in columns if _is_counter(table, column)]
        note_left_out(table, counters, "an id or a column without a name is no attribute", notes)
        return [column for column in columns if column not in counters]


def check_size(table: Table, features: int) -> None:
    if features > MOST_FEATURES:
        raise InputError(
            f"{table.source}: there are {features:,} attributes or levels, beyond the limit of {MOST_FEATURES:,}. "
            "Remove the columns that are no attributes, or leave them out with --ignore."
        )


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


def note_left_out(table: Table, columns: list[int], reason: str, notes: list[str]) -> None:
    if columns:
        names = listing(table.header[column] or f"column {column + 1}" for column in columns)
        notes.append(f"Left out {names}: {reason}.")


def varies_within(groups: Sequence[object], cells: list[str]) -> bool:
    return len(set(zip(groups, cells, strict=True))) > len(set(groups))


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", fold(name))


def _is_counter(table: Table, column: int) -> bool:
    name = _letters(table.header[column])
    is_id = name.endswith("id") and any(name in names.split() for names in _USUAL_NAMES.values())
    counts_rows = any(all(cells[column] == str(row) for row, cells in enumerate(table.rows, first)) for first in (0, 1))
    return not name or is_id or counts_rows
