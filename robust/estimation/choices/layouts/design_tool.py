"""A Qualtrics export with the Conjoint Survey Design Tool's fields.

F-2-3 names the attribute in row 3 of task 2, and F-2-1-3 is its level in profile 1. Other tools write K for F.
"""

import re

from robust.estimation.choices.embedded import Fields, read_embedded
from robust.estimation.choices.source import Source
from robust.estimation.survey import Survey

NAME = "a Qualtrics export with Conjoint Survey Design Tool fields"

_LEVEL_FIELD = re.compile(r"([A-Z])([-._])(\d{1,3})[-._](\d{1,3})[-._](\d{1,3})", re.IGNORECASE)


def recognises(source: Source) -> bool:
    return bool(_name_fields(source))


def read(source: Source) -> Survey:
    table, fields, names = source.table, Fields(), {}
    prefix = next(iter(_name_fields(source)))[0]
    for column, header in enumerate(table.header):
        if (field := _LEVEL_FIELD.fullmatch(header)) and field[1].upper() == prefix:
            names[column] = table.column(_name_field(field))
            fields.setdefault(int(field[3]), {}).setdefault(int(field[4]), []).append(column)
    source.log.explain(table, names.values(), "the name of an attribute shown")
    return read_embedded(source, fields, lambda row, column: table.rows[row][names[column]])


def _name_fields(source: Source) -> list[str]:
    """A grid of questions may be numbered like the levels, but has no fields for the attributes' names."""
    header = {name.upper() for name in source.table.header}
    fields = filter(None, map(_LEVEL_FIELD.fullmatch, source.table.header))
    return [name for name in map(_name_field, fields) if name in header or name[0] == "F"]


def _name_field(level: re.Match[str]) -> str:
    return level[2].join([level[1].upper(), level[3], level[5]])
