"""What a column's header says, in the spellings of the tools that write partworths."""

import re
from collections.abc import Iterable
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from nominal.arrays import Floats
from robust.errors import InputError
from robust.reading.names import fold, listing
from robust.reading.tables import Table

LABELS = ("customer", "type", "segment", "class", "name")
"""Headers that mean an id only where no two rows have the same value."""
SUMMARIES = ("total", "sum", "mean", "average", "overall")
"""Ids that stand for all types together."""

# Each role's headers, in order of preference and written as `squeezed` gives them.
ROLES = {
    "id": (
        *("id", "respondent", "respondentid", "respid", "sysrespnum", "respnum", "respondentnumber", "resp"),
        *("caseid", "responseid", *LABELS),
    ),
    "weight": (
        *("weight", "weights", "respondentweight", "segmentweight", "classweight"),
        *("segmentsize", "classsize", "classshare", "segmentshare", "segmentsizes", "classsizes"),
    ),
    "none": ("none", "noneutility", "noneoption", "noneofthese", "nochoice", "nobuy"),
    "intercept": ("intercept",),
}
_BOOKKEEPING = re.compile(
    r"(rlh|fitrlh|rlhfit|fit|(num|numberof)?parameters|hot|holdout(task)?|unnamed|index|version|"
    r"(group|segment|class|cluster)?(membership|prob|probability)|group|segment|class|cluster)\d*|sys.*"
)
_BOOKKEEPING_PREFIXES = ("rlh", "id", "respondent", "resp", "group", "segment", "cluster", "holdout", "hot")
_CODE = re.compile(r"(A\d+)(B\d+)|(Att(?:ribute)?[ _]?\d+)[ _.:-]*(Lev(?:el)?[ _]?\d+)", re.IGNORECASE)
_SLOPE = re.compile(r"(.+?)(?:[_.]lin|(?:: |[ _.])linear| ?[(\[]lin(?:ear)?[)\]])", re.IGNORECASE)

Groups = dict[str, dict[str, int]]
"""Attribute to level to column."""


class Code(NamedTuple):
    attribute: str
    level: str


def squeezed(header: str) -> str:
    """Only the letters and digits of a header."""
    return re.sub(r"[\W_]", "", fold(header))


def name_key(header: str) -> str:
    """What `Fee: Low`, `fee:low` and `Fee_Low` have in common."""
    return re.sub(r" ?[:_] ?| ", " ", fold(header))


def slope_name(header: str) -> str | None:
    """The attribute in `Price_Lin` or `Price (linear)`."""
    match = _SLOPE.fullmatch(header)
    return match[1] if match else None


def is_bookkeeping(header: str) -> bool:
    """Whether this is a measure of fit, a group or the like, which is no utility though it is a number."""
    return not header or _BOOKKEEPING.fullmatch(squeezed(header)) is not None


def has_role(header: str) -> bool:
    return any(squeezed(header) in names for names in ROLES.values())


def as_code(header: str) -> Code | None:
    """The two parts of A1B2 or Att1_Lev2."""
    match = _CODE.fullmatch(header)
    return Code(*filter(None, match.groups())) if match else None


def code_number(part: str) -> int:
    return int(re.sub(r"\D", "", part))


def level_after(attribute: str, header: str) -> str | None:
    """The level in `Attribute: Level` or `Attribute_Level`, given the attribute."""
    words = "[ _]".join(map(re.escape, re.split("[ _]", attribute)))
    match = re.fullmatch(rf"{words} ?[:_] ?(.+)", header, re.IGNORECASE)
    return match[1] if match else None


def with_colons(table: Table, columns: Iterable[int]) -> Groups:
    named = {}
    for column in columns:
        header = table.header[column]
        attribute, _, level = header.partition(": " if ": " in header else ":")
        if attribute.strip() and level and not (attribute == "Unnamed" and level.isdecimal()):
            named[column] = attribute.strip(), level
    # A number with a single level is the first half of a label such as 16:9 or 8:30.
    return {name: levels for name, levels in grouped(table, named).items() if len(levels) > 1 or not name.isdecimal()}


def with_codes(table: Table, columns: Iterable[int]) -> Groups:
    return grouped(table, {column: code for column in columns if (code := as_code(table.header[column]))})


def with_underscores(table: Table, columns: Iterable[int]) -> Groups:
    """`Attribute_Level` headers. It takes two columns with the same beginning to make an attribute."""
    families: dict[str, list[int]] = {}
    for column in columns:
        first, _, rest = (header := table.header[column]).partition("_")
        if (
            first
            and rest
            and fold(first) not in _BOOKKEEPING_PREFIXES
            and not is_bookkeeping(header)
            and not has_role(header)
        ):
            families.setdefault(fold(first), []).append(column)
    named: dict[int, tuple[str, str]] = {}
    for family in families.values():
        if len(family) > 1 and any(map(table.is_numeric, family)):
            named |= _split_family(table, family)
    return grouped(table, named)


def grouped(table: Table, named: dict[int, tuple[str, str]]) -> Groups:
    groups: Groups = {}
    spellings: dict[str, str] = {}
    seen: dict[tuple[str, str], int] = {}
    for column, (attribute, level) in named.items():
        key = fold(attribute), fold(level)
        # pandas renames the second of two equal headers to `header.1`.
        twin = seen.get(key, seen.get((key[0], re.sub(r"(?<=[^\W\d])\.1$", "", key[1]))))
        if twin is not None:
            table.refuse_duplicates([twin, column])
        seen[key] = column
        groups.setdefault(spellings.setdefault(key[0], attribute), {})[level] = column
    return groups


def sum_to_zero(columns: Iterable[Floats]) -> bool:
    """Whether the columns sum to zero in every row, but for rounding."""
    values = np.column_stack(list(columns))
    size = np.abs(values).sum(axis=1).mean()
    rounding = np.clip(0.005 * values.shape[1], 0.002 * size, 0.02 * size)
    return bool((np.abs(values.sum(axis=1)) <= rounding + 1e-9).all())


def _split_family(table: Table, family: list[int]) -> dict[int, tuple[str, str]]:
    """Where names hold underscores too, the attribute is what the headers share, unless the numbers say otherwise."""
    words = {column: table.header[column].split("_") for column in family}
    in_step = zip(*(parts[:-1] for parts in words.values()), strict=False)
    shared = len(list(takewhile(lambda step: len(set(map(fold, step))) == 1, in_step)))
    branches: dict[str, list[int]] = {}
    for column, parts in words.items():
        branches.setdefault(fold(parts[shared]) if len(parts) > shared + 1 else "", []).append(column)
    if len(branches) > 1 and all(len(branch) > 1 for branch in branches.values()):
        if all(sum_to_zero(map(table.numbers, branch)) for branch in branches.values()):
            return {key: pair for branch in branches.values() for key, pair in _split_family(table, branch).items()}
        if not sum_to_zero(map(table.numbers, family)):
            raise InputError(
                f"{table.source}: the columns {listing(table.header[column] for column in family)} may be one "
                "attribute or several. Name the attributes under market.attributes in the study."
            )
    return {column: ("_".join(parts[:shared]), "_".join(parts[shared:])) for column, parts in words.items()}
