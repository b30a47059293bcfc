"""The response export of a Qualtrics conjoint project.

KEY.2.1_CBCONJOINT is a level of profile 1 in task 2. KEY.DISPLAY_NAME, if there is one, says of which attribute.
"""

import re

from robust.estimation.choices.embedded import Fields, read_embedded
from robust.estimation.choices.source import Source
from robust.estimation.choices.words import letters
from robust.estimation.survey import Survey
from robust.reading.names import fold, listing

NAME = "the export of a Qualtrics conjoint project"

_LEVEL_FIELD = re.compile(r"(.+)[ ._](\d{1,3})[ ._](\d{1,3})[ ._]CBCONJOINT", re.IGNORECASE)


def recognises(source: Source) -> bool:
    return any(map(_LEVEL_FIELD.fullmatch, source.table.header))


def read(source: Source) -> Survey:
    table, fields, keys = source.table, Fields(), dict[int, str]()
    for column, header in enumerate(table.header):
        if field := _LEVEL_FIELD.fullmatch(header):
            keys[column] = field[1]
            fields.setdefault(int(field[2]), {}).setdefault(int(field[3]), []).append(column)
    headers = {letters(header): column for column, header in enumerate(table.header)}
    displayed = {key: headers.get(letters(f"{key}.DISPLAY_NAME")) for key in keys.values()}
    source.log.explain(table, displayed.values(), "the name of an attribute shown")
    unnamed = [key for key, column in displayed.items() if column is None]
    names = {key: _listed_name(source, [at for at in keys if keys[at] == key]) or key for key in unnamed}
    if bare := [key for key in unnamed if names[key] == key]:
        source.log.notes.append(
            f"The export has no names for the attributes {listing(bare)}. List names and levels with --attributes."
        )

    def attribute(row: int, column: int) -> str:
        name = displayed[keys[column]]
        return names[keys[column]] if name is None else table.rows[row][name]

    return read_embedded(source, fields, attribute)


def _listed_name(source: Source, columns: list[int]) -> str | None:
    """The one listed attribute whose levels all occur in these columns."""
    cells = set(map(fold, {row[column] for row in source.table.rows for column in columns}))
    entries = source.options.catalogue.entries
    matches = [entry.name for entry in entries if entry.levels and cells >= set(map(fold, entry.levels))]
    return matches[0] if len(matches) == 1 else None
