"""Finds the partworths' columns in another table of the same shape: one of deviations or of draws."""

from collections import Counter
from collections.abc import Iterator

from robust.errors import InputError
from robust.partworths import headers
from robust.partworths.customers import Customers
from robust.partworths.pair_headers import TIMES
from robust.reading.names import fold, quoted, suggest
from robust.reading.tables import Table


def matched_columns(table: Table, customers: Customers, needs: str) -> dict[int, int]:
    """For each column of levels or of an interaction, the column of `table` that has its header or its full name.

    `needs` is the sentence that follows the complaint about a missing one.
    """
    own: dict[str, list[int]] = {}
    for column, header in enumerate(table.header):
        own.setdefault(_key(header), []).append(column)
    theirs = list(map(_key, customers.table.header)) if customers.table else []
    wanted = dict(_names(customers))
    counts, matched = Counter(theirs), {}
    claims = Counter(key for names in wanted.values() for key in set(map(_key, names)))
    for column, (name, *others) in wanted.items():
        header = theirs[column] if theirs else _key(name)
        spellings = [_key(name), *([header] if counts[header] <= 1 else [])]
        spellings += [key for key in map(_key, others) if claims[key] == 1 and not counts[key]]
        if counts[header] > 1 and len(own.get(header, [])) == counts[header]:
            matched[column] = own[header][theirs[:column].count(header)]  # bare labels that repeat
        elif candidates := next(filter(None, map(own.get, spellings)), None):
            table.refuse_duplicates(candidates)
            matched[column] = candidates[0]
        else:
            spare = [other for other in table.header if _key(other) not in counts]
            cure = suggest(name, spare) if spare else ""
            raise InputError(f"{table.source}: there is no column {quoted(name)}. {needs} {cure}".strip())
    _refuse_unknown_levels(table, [c for c in range(len(table.header)) if c not in matched.values()], customers)
    return matched


def same_column(table: Table, customers: Customers, role: str, free: list[int]) -> dict[str, int]:
    """The role with its column, if a `free` one is headed as that role's is in the partworths."""
    if customers.table is None or role not in customers.layout.roles:
        return {}
    name = fold(customers.table.header[customers.layout.roles[role]])
    columns = [column for column in free if name and fold(table.header[column]) == name]
    table.refuse_duplicates(columns)
    return {role: columns[0]} if columns else {}


def is_known(header: str, customers: Customers) -> bool:
    """Whether the partworths have such a column, used or not."""
    return customers.table is not None and _key(header) in map(_key, customers.table.header)


def _key(header: str) -> str:
    return headers.name_key(TIMES.sub(" x ", header))


def _names(customers: Customers) -> Iterator[tuple[int, list[str]]]:
    """Each column's full name, and then other ways to write it."""
    bare: dict[str, str] = {}
    for coding in customers.codings:
        bare |= dict(zip(coding.terms, coding.estimated or coding.terms, strict=True))
        terms = [term for term in coding.terms if coding.slope or bare[term] != coding.reference]
        for column, term in zip(coding.columns, terms, strict=True):
            yield column, [term] if headers.has_role(bare[term]) else [term, bare[term]]
    for interaction in customers.layout.interactions:
        for column, terms_of_pair in zip(interaction.columns, interaction.terms, strict=True):
            pairs = terms_of_pair, [bare[term] for term in terms_of_pair]
            yield column, [" x ".join(pair[::step]) for pair in pairs for step in (1, -1)]


def _refuse_unknown_levels(table: Table, free: list[int], customers: Customers) -> None:
    attributes = {fold(coding.name) for coding in customers.codings}
    for attribute, levels in headers.with_colons(table, free).items():
        for column in levels.values():
            if fold(attribute) in attributes and not is_known(table.header[column], customers):
                raise no_such_column(table, column)


def no_such_column(table: Table, column: int) -> InputError:
    return InputError(
        f"{table.source}, column {quoted(table.header[column])}: the partworths have no such column. "
        "Remove it here, or add it there."
    )
