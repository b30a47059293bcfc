"""Profiles gathered from a file that has no row for each of them."""

from collections.abc import Iterable, Sequence

from robust.errors import InputError
from robust.estimation.choices.source import Source
from robust.estimation.choices.tasks import Profiles
from robust.reading.names import find_name, quoted, suggest
from robust.reading.tables import Table


class Unfolding:
    """Collects profiles with a label and a level for each of `names`. Each remembers its line in the file."""

    def __init__(self, source: Source, names: Sequence[str]) -> None:
        self._source, self._names = source, names
        self._rows: list[list[str]] = []
        self._lines: list[int] = []

    def add(self, line: int, profiles: Iterable[list[str]]) -> list[int]:
        """Returns the rows of these profiles."""
        first = len(self._rows)
        self._rows += profiles
        self._lines += [line] * (len(self._rows) - first)
        return list(range(first, len(self._rows)))

    def profiles(self, file: str, delimiter: str = "", coded: bool = False) -> Profiles:
        source, log = self._source, self._source.log
        label = "Alternative" if find_name("Alternative", self._names) is None else "Alternative shown"
        table = Table(file, [label, *self._names], self._rows, self._lines, delimiter)
        known = [*self._names, *log.meanings]
        for name in source.options.ignore:
            if find_name(name, list(dict.fromkeys(known))) is None:
                raise InputError(f"{file}: there is no column {quoted(name)}. {suggest(name, dict.fromkeys(known))}")
        log.origins[label] = []
        columns = range(1, len(table.header))
        ignored = [
            column
            for column, name in enumerate(self._names, 1)
            if any(map(source.is_ignored, [name, *log.origins.get(name, [])]))
        ]
        log.leave_out(table, ignored, "named with --ignore")
        kept = [column for column in columns if column not in ignored]
        return Profiles(table, kept, alternative=0, coded=frozenset(columns if coded else ()))


def line_of(table: Table, row: int) -> int:
    return table.lines[row] if table.lines else row + 1


def refuse_repeated_people(table: Table, people: dict[int, str]) -> None:
    """`people` gives each row's respondent, in a layout with a row for each."""
    seen = set()
    for row, person in people.items():
        if person in seen:
            raise InputError(
                f"{table.place(row)}: the respondent {quoted(person)} appears again. Remove one of the two rows, or "
                "name the column that tells respondents apart with --respondent."
            )
        seen.add(person)
