"""What every layout finds: the tasks, and a table of the profiles that they showed."""

from dataclasses import dataclass

from robust.estimation.choices.answers import Answer
from robust.reading.tables import Table


@dataclass(frozen=True)
class Task:
    """`rows` are its alternatives among the profiles. `would_buy` is the dual response, if there was one."""

    respondent: str
    name: str
    rows: list[int]
    answer: Answer
    would_buy: bool | None = None
    is_holdout: bool = False


@dataclass(frozen=True)
class Profiles:
    """A row for each alternative shown. `columns` may be attributes, and `coded` ones number their levels from 1.

    `alternative` is the column that tells a task's rows apart, and `none` one that marks the none option.
    """

    table: Table
    columns: list[int]
    alternative: int | None = None
    none: int | None = None
    coded: frozenset[int] = frozenset()
