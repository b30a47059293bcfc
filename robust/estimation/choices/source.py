"""What the user gave to be read: the choices, perhaps a design, and the options."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from robust.errors import InputError
from robust.estimation.choices.levels import are_codes
from robust.estimation.choices.log import Log
from robust.estimation.choices.options import Options
from robust.estimation.choices.roles import MEANINGS, find_role, identifiers, is_counter, names_role, require_role
from robust.estimation.choices.words import NO, YES, means_none
from robust.reading.names import fold, listing, quoted
from robust.reading.numbers import readings
from robust.reading.statistical import ValueLabels, is_statistical, read_statistical, with_labels
from robust.reading.tables import Table, first_table, read_table

MOST_FEATURES = 1000


@dataclass
class Source:
    """`choices` and `design` are paths or DataFrames. `orders` lists a column's value labels by their codes."""

    choices: Any
    design: Any
    options: Options
    log: Log = field(default_factory=Log)
    orders: dict[str, list[str]] = field(default_factory=dict)

    @cached_property
    def table(self) -> Table:
        return self._opened(self.choices, self.options.sheet)

    @cached_property
    def design_table(self) -> Table:
        return self._opened(self.design, None)

    def find(self, role: str) -> int | None:
        return find_role(self.table, self.options, role)

    def take(self, role: str) -> int | None:
        """Find a role's column, and note its meaning."""
        column = self.find(role)
        self.assign([column], role)
        return column

    def require(self, role: str) -> int:
        column = require_role(self.table, self.options, role)
        self.assign([column], role)
        return column

    def assign(self, columns: Iterable[int | None], role: str) -> None:
        for column in columns:
            if column is not None and self.log.meanings.get(self.table.header[column]) not in (
                "",
                None,
                MEANINGS[role],
            ):
                raise InputError(
                    f"{self.table.source}: the column {quoted(self.table.header[column])} is given two roles. "
                    "Name another for one of them."
                )
            self.log.explain(self.table, [column], MEANINGS[role])

    def people(self) -> list[str]:
        """Each row's respondent, in a layout where a row without one can only be a person of its own."""
        if (respondent := self.take("respondent")) is not None:
            return identifiers(self.table, respondent)
        self.log.notes.append("Each row was taken for a respondent of its own. If not, give --respondent.")
        return [str(row + 1) for row in range(len(self.table.rows))]

    def is_ignored(self, name: str) -> bool:
        return fold(name) in map(fold, self.options.ignore)

    def free_columns(self) -> list[int]:
        """The columns that may be attributes: those with no role that are not ignored and do not number the rows."""
        table, log = self.table, self.log
        log.leave_out(table, list(dict.fromkeys(map(table.column, self.options.ignore))), "named with --ignore")
        free = [at for at, name in enumerate(table.header) if not log.meanings.get(name or f"column {at + 1}")]
        check_size(table.source, len(free))
        columns = [column for column in free if any(table.texts(column))]
        log.leave_out(table, [at for at in free if table.header[at] and at not in columns], "it is empty")
        for column in columns:
            if table.header[column]:
                table.find(table.header[column])  # refuses a duplicate
        counters = [column for column in columns if is_counter(table, column)]
        log.leave_out(table, counters, "an id or a column without a name is no attribute")
        dual = [column for column in columns if names_role(table.header[column], "would_buy")]
        dual = [column for column in dual if not self.options.catalogue.find(table.header[column])]
        log.leave_out(table, dual, "to estimate none from a dual response, name it with --would-buy")
        return [column for column in columns if column not in (*counters, *dual)]

    def _opened(self, given: Any, sheet: str | None) -> Table:
        if hasattr(given, "columns") and hasattr(given, "index"):
            return self.log.opened(Table.from_frame(given))
        if not isinstance(given, str | os.PathLike):
            raise InputError(
                f"The choices and the design must be paths or pandas DataFrames, not {type(given).__name__}."
            )
        if not is_statistical(Path(given)):
            return self.log.opened(self._sheet(given, sheet))
        table, labels = read_statistical(Path(given), self.options.encoding)
        labels = {column: own for column, own in labels.items() if self._reads_by_label(table, column, labels)}
        self.orders |= {table.header[column]: list(own.values()) for column, own in labels.items()}
        return self.log.opened(with_labels(table, labels))

    def _sheet(self, path: str | os.PathLike[str], sheet: str | None) -> Table:
        """Of a workbook's tables, the one that has answers."""
        encoding = self.options.encoding
        first = first_table(path, sheet, encoding)
        answered = [table for table in (first, *first.others) if self._has_answers(table)]
        if not first.others or not answered or path is not self.choices or self.design is not None:
            return read_table(path, sheet, encoding)
        if len(answered) > 1:
            raise InputError(
                f"{path}: the sheets {listing(table.sheet for table in answered)} all seem to hold choices. "
                "Name one with --sheet."
            )
        return answered[0]

    def _has_answers(self, table: Table) -> bool:
        named = self.options.columns.get("chosen", "").split(",")[0]
        return any(fold(name) == fold(named) if named else names_role(name, "chosen") for name in table.header)

    def _reads_by_label(self, table: Table, column: int, labels: ValueLabels) -> bool:
        """Levels go by their labels. Ids, answers and amounts go by their codes, unless the labels say more."""
        name, spelled = fold(table.header[column]), set(map(fold, labels[column].values()))
        if (entry := self.options.catalogue.find(name)) and entry.levels:
            return not spelled.isdisjoint(map(fold, entry.levels))
        if name in map(fold, self.options.numeric):
            return all(map(readings, spelled)) or are_codes(set(table.texts(column)))
        named = {fold(part) for given in self.options.columns.values() for part in (given, *given.split(","))}
        roles = ("respondent", "task", "chosen", "none", "version", "would_buy", "holdout")
        alternative = find_role(table, self.options, "alternative")
        if column == alternative or not (name in named or any(names_role(name, role) for role in roles)):
            return True
        own = {label for label in spelled if not means_none(label)}
        if own <= YES | NO or own <= set(
            map(fold, labels.get(-1 if alternative is None else alternative, {}).values())
        ):
            return True
        return all(any(label in fold(other) for other in table.header if fold(other) != name) for label in own)


def check_size(source: str, features: int) -> None:
    if features > MOST_FEATURES:
        raise InputError(
            f"{source}: there are {features:,} attributes or levels, beyond the limit of {MOST_FEATURES:,}. "
            "Remove the columns that are no attributes, or leave them out with --ignore."
        )
