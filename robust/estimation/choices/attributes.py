"""From the columns of the profiles to attributes, and to what each product showed of them."""

import re
from dataclasses import replace

import numpy as np

from robust.errors import InputError
from robust.estimation.choices.catalogue import Entry
from robust.estimation.choices.gaps import Cells, Gaps, Shown, missing_level
from robust.estimation.choices.indicators import (
    Group,
    excludes,
    exclusive_groups,
    group_indicators,
    indicator_features,
    signs_in,
)
from robust.estimation.choices.levels import are_codes, counts_from_zero, read_levels, read_slope
from robust.estimation.choices.roles import varies_within
from robust.estimation.choices.source import Source
from robust.estimation.choices.tasks import Profiles
from robust.estimation.choices.words import MISSING, tokens
from robust.estimation.survey import MOST_VALUES
from robust.reading.names import fold, listing, quoted
from robust.reading.numbers import readings
from robust.reading.tables import Table

_AMOUNT = re.compile(
    r"price|preis|prix|precio|cost|fee|fare|amount|time|duration|minute|hour|day|week|month|year|wait|dist|range|"
    r"freq|rate|percent|pct|weight|speed|count|(?<![a-z])(age|min|mins|km|miles|kg|gb|tt|usd|eur)(?![a-z])"
)


def numeric_columns(source: Source, table: Table, entries: dict[int, Entry]) -> set[int]:
    """The columns that the user wants a slope for, called by their header or by their listed name."""
    known = {fold(name): at for at in entries for name in source.log.origins.get(table.header[at], [])}
    known |= {fold(entry.name): column for column, entry in entries.items()}
    named = {known[fold(name)] if fold(name) in known else table.column(name) for name in source.options.numeric}
    return named | {column for column, entry in entries.items() if entry.numeric}


class Attributes:
    """Reads `columns` for the products in each task. `shown` is the outcome, in the order of the columns.

    `switches` names the attributes that were made of 0/1 columns.
    """

    def __init__(
        self, source: Source, profiles: Profiles, columns: list[int], label: int | None, products: list[list[int]]
    ) -> None:
        self._source, self._table, self._log = source, profiles.table, source.log
        self._rows = [row for rows in products for row in rows]
        self._tasks = np.repeat(np.arange(len(products)), list(map(len, products)))
        self._found: dict[int, Shown] = {}
        self.switches: set[str] = set()

        catalogue = source.options.catalogue
        groups, columns = group_indicators(self._table, columns, catalogue)
        columns += [] if label is None else [label]
        self._entries = catalogue.match(self._table, columns, grouped=[group.name for group in groups])
        self._numeric = numeric_columns(source, self._table, self._entries)
        for group in groups + self._unnamed_groups(label):
            self._read_group(group, label)
        self._tokens = {at: tokens([self._table.rows[row][at] for row in self._rows]) for at in self._entries}
        self._coded = self._coded_columns(profiles.coded)
        self._read_columns()
        self.shown = [self._found[column] for column in sorted(self._found)]
        if not self.shown:
            raise InputError(f"{self._table.source}: no attribute differs within a task. Add a column for each one.")

    def _unnamed_groups(self, label: int | None) -> list[Group]:
        catalogue = self._source.options.catalogue
        loose = [
            column
            for column, entry in self._entries.items()
            if column != label and column not in self._numeric and not entry.levels and not catalogue.find(entry.name)
        ]
        signs = {at: own for at in loose if (own := signs_in(self._table, at, self._rows)) is not None}
        groups = exclusive_groups(self._table, signs, excludes, self._log.notes)
        for group in groups:
            for column in group.columns:
                del self._entries[column]
        return groups

    def _read_group(self, group: Group, label: int | None) -> None:
        attribute, features = indicator_features(self._table, group, self._rows, total=1)
        places = features.argmax(axis=1)
        if label is not None and not varies_within(
            [self._table.rows[row][label] for row in self._rows], places.tolist()
        ):
            self._log.leave_out(self._table, list(group.columns), "the alternatives have their constants already")
            return
        self._found[min(group.columns)] = Shown(attribute, places.astype(float))
        self.switches.add(attribute.name)
        for column, level in group.columns.items():
            self._log.explain(self._table, [column], f"the level {quoted(level)} of {quoted(attribute.name)}")

    def _coded_columns(self, declared: frozenset[int]) -> set[int]:
        """The columns that number their levels from 1, and in which 0 therefore means 'not shown'."""
        coded, unlisted = set(), set()
        for column, entry in self._entries.items():
            used = set(self._tokens[column])
            if not entry.levels:
                unlisted |= {column} if column in declared and are_codes(used) else set()
            elif used - MISSING - {"0"} <= {str(code + 1) for code in range(len(entry.levels))}:
                is_level = counts_from_zero(used, entry) or "0" in tokens(entry.levels) or len(entry.levels) < 2
                coded |= set() if is_level else {column}
        # Partial profiles hide equally many attributes of each product. Zeros strewn everywhere are a first level.
        zeros = np.array([[cell == "0" for cell in self._tokens[column]] for column in unlisted])
        if len(zeros) and zeros.any(axis=1).all() and np.ptp(zeros.sum(axis=0)) == len(zeros):
            self._log.notes.append("The level codes were taken to count from 0, so 0 is a level.")
            return coded
        return coded | unlisted

    def _read_columns(self) -> None:
        """An attribute is read after those that may tell where it applies, so conditions never form a circle."""
        pending = {column: self._cells(column) for column in self._entries}
        while pending:
            others = [self._found[column] for column in sorted(self._found)]
            ready = {
                column: gaps
                for column, cells in pending.items()
                if (gaps := cells.explained(others) if cells.has_gaps else cells.unexplained(False))
            }
            if not ready:
                column = min(pending, key=lambda column: (pending[column].has_sure_gaps, column))
                entry, used = self._entries[column], set(self._tokens[column])
                ready = {column: pending[column].unexplained(are_codes(used) and not entry.levels)}
            for column, gaps in ready.items():
                if (hole := pending.pop(column).first_empty(gaps)) is not None:
                    raise missing_level(self._table.place(self._rows[hole], column), self._table.lines is None)
                self._read_column(column, gaps)

    def _cells(self, column: int) -> Cells:
        entry, cells = self._entries[column], self._tokens[column]
        levels = set(tokens(entry.levels)) | ({"0"} if counts_from_zero(set(cells), entry) else set())
        return Cells(cells, self._tasks, levels, column in self._coded)

    def _read_column(self, column: int, gaps: Gaps) -> None:
        table, entry, log = self._table, self._entries[column], self._log
        rows = [row for row, is_hidden in zip(self._rows, gaps.hidden, strict=True) if not is_hidden]
        if gaps.hidden.any() and len(set(tokens([table.rows[row][column] for row in rows]))) < 2:
            log.leave_out(table, [column], "it has one level wherever it is shown")
            return
        if self._has_slope(column, rows):
            attribute, own = read_slope(table, column, rows, entry)
        else:
            order = self._source.orders.get(table.header[column], [])
            attribute, own = read_levels(table, column, rows, entry, order, log.notes)
        values = np.full(len(self._rows), np.nan)
        values[~gaps.hidden] = own
        self._found[column] = Shown(replace(attribute, only_if=gaps.only_if), values)
        log.explain(table, [column], f"the attribute {quoted(entry.name)}" + ", with a slope" * bool(attribute.values))
        if gaps.only_if:
            where = " and ".join(f"{quoted(name)} is {listing(levels)}" for name, levels in gaps.only_if.items())
            log.notes.append(
                f"{quoted(entry.name)} applies only where {where}. The written study says so with only_if, which a "
                "study of your own needs too."
            )
        elif gaps.hidden.any():
            log.notes.append(
                f"{quoted(entry.name)} was not shown for {gaps.hidden.sum():,} of {len(values):,} products, which "
                "count as average in it."
            )

    def _has_slope(self, column: int, rows: list[int]) -> bool:
        entry, used = self._entries[column], set(self._tokens[column])
        name, is_coded = quoted(entry.name), column in self._coded and not entry.levels
        if column in self._numeric and is_coded:
            raise InputError(
                f"{self._table.source}: {name} holds the numbers of its levels, and a slope needs their amounts. "
                "List these in order with --attributes, or fit it without --numeric."
            )
        if column in self._numeric or entry.levels or len(used) <= MOST_VALUES:
            return column in self._numeric
        if not all(map(readings, {self._table.rows[row][column] for row in rows})):
            return False
        if is_coded or (are_codes(used) and not _AMOUNT.search(fold(entry.name))):
            cure = "list them with --attributes and give --numeric" if is_coded else "give it a slope with --numeric"
            self._log.notes.append(
                f"The numbers in {name} were taken for codes of levels. If they are amounts, {cure}."
            )
            return False
        self._log.notes.append(
            f"{name} has {len(used):,} different numbers, and so was given a slope. If they are codes of levels, "
            "list the levels with --attributes."
        )
        return True
