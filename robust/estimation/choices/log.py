"""How a file was understood, kept while it is read."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from robust.reading.names import quoted
from robust.reading.tables import Table


@dataclass
class Log:
    """`meanings` says what each of the file's columns is, and is empty for one that nothing has explained yet.

    Where a layout gathers an attribute from columns with other names, `origins` lists those.
    """

    layout: str = ""
    notes: list[str] = field(default_factory=list)
    meanings: dict[str, str] = field(default_factory=dict)
    origins: dict[str, list[str]] = field(default_factory=dict)

    def opened(self, table: Table) -> Table:
        self.notes += table.notes
        used = [at for at, name in enumerate(table.header) if name or any(table.texts(at))]
        self.meanings = dict.fromkeys(column_names(table, used), "") | self.meanings
        return table

    def explain(self, table: Table, columns: Iterable[int | None], meaning: str) -> None:
        for name in column_names(table, columns):
            self.meanings |= dict.fromkeys(self.origins.get(name, [name]), meaning)

    def leave_out(self, table: Table, columns: list[int], reason: str) -> None:
        self.explain(table, columns, f"left out: {reason}")
        self._name_all(column_names(table, columns), reason)

    def leave_out_rest(self) -> None:
        """Whatever a layout overlooks is named here, so that no column is ever dropped in silence."""
        rest, reason = [name for name, meaning in self.meanings.items() if not meaning], "no part of the choice tasks"
        self.meanings |= dict.fromkeys(rest, f"left out: {reason}")
        self._name_all(rest, reason)

    def _name_all(self, names: list[str], reason: str) -> None:
        if names:
            self.notes.append(f"Left out {', '.join(map(quoted, names))}: {reason}.")


def column_names(table: Table, columns: Iterable[int | None]) -> list[str]:
    return [table.header[column] or f"column {column + 1}" for column in columns if column is not None]
