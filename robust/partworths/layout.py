"""What each column of a partworth table is: a level, a slope, an id, a weight, or nothing that a study uses."""

from dataclasses import dataclass

from robust.errors import InputError
from robust.partworths import headers
from robust.partworths.attribute_columns import listed_codings
from robust.partworths.coding import Coding
from robust.partworths.interaction_columns import find_interactions
from robust.partworths.interactions import Interaction
from robust.partworths.left_out import (
    UnplacedError,
    column_name,
    refuse_near_misses,
    refuse_unused_sizes,
    refuse_unused_utilities,
)
from robust.partworths.options import TableOptions
from robust.partworths.pair_headers import Pair, pair_headers
from robust.reading.documents import Location
from robust.reading.names import fold, listing, quoted, suggest
from robust.reading.numbers import parse_number
from robust.reading.origin import BadKeyError
from robust.reading.tables import Table

_STATISTICS = ("importance", "importances", "attributeimportance", "membershipprobability")


@dataclass(frozen=True, eq=False)
class Layout:
    """`roles` gives the column of `id`, `weight`, `none` and `intercept`, for those that the table has.

    `left_out` are the columns that are not used, and `ignored` those of them that the study says so of.
    """

    codings: tuple[Coding, ...]
    roles: dict[str, int]
    left_out: tuple[int, ...]
    interactions: tuple[Interaction, ...] = ()
    ignored: tuple[int, ...] = ()

    @property
    def utilities(self) -> list[int]:
        """The columns that hold utilities, from left to right."""
        terms: list[Coding | Interaction] = [*self.codings, *self.interactions]
        constants = [column for role, column in self.roles.items() if role in ("none", "intercept")]
        return sorted([*(column for term in terms for column in term.columns), *constants])


def find_layout(table: Table, options: TableOptions) -> Layout:
    ignored = {
        column for name in options.ignore_columns for column in named_columns(table, name, ("market", "ignore_columns"))
    }
    roles = _stated_roles(table, options)
    filtered = {column for name in options.filter or {} for column in named_columns(table, name, ("market", "filter"))}
    free = [column for column in range(len(table.header)) if column not in {*ignored, *roles.values()}]
    pairs = pair_headers(table, options.attributes, [column for column in free if column not in filtered])
    ignored |= _pairs_with(table, pairs, ignored)
    free = [column for column in free if column not in pairs]
    codings = _codings(table, options, [column for column in free if column not in filtered])
    if not codings:
        raise _no_attributes(table)
    free = _without(free, codings)
    roles = evident_roles(table, free, taken=roles)
    free = [column for column in free if column not in roles.values()]
    free += sorted(_pairs_with(table, pairs, set(free)) - ignored)
    pairs = {column: splits for column, splits in pairs.items() if column not in {*ignored, *free}}
    unused = [column for column in free if column not in filtered]
    refuse_near_misses(table, unused, codings, roles)
    left_out = sorted(column for column in {*free, *ignored} if table.header[column] or any(table.texts(column)))
    interactions = find_interactions(table, pairs, codings, options)
    layout = Layout(tuple(codings), roles, tuple(left_out), interactions, tuple(sorted(ignored)))
    if "weight" not in roles:
        refuse_unused_sizes(table, unused)
    refuse_unused_utilities(table, unused, layout.utilities)
    return layout


def named_columns(table: Table, name: str, location: Location) -> list[int]:
    columns = [column for column in range(len(table.header)) if fold(column_name(table, column)) == fold(name)]
    if not columns:
        raise BadKeyError(location, f"{table.source} has no column {quoted(name)}. {suggest(name, table.header)}")
    return columns


def evident_roles(table: Table, free: list[int], taken: dict[str, int]) -> dict[str, int]:
    """Add to the roles that are `taken` those that the headers of the `free` columns show."""
    roles = dict(taken)
    squeezed = {column: headers.squeezed(table.header[column]) for column in free}
    for role, names in headers.ROLES.items():
        for name in names:
            columns = [column for column in free if squeezed[column] == name]
            if role == "id" and name in headers.LABELS:
                columns = [column for column in columns if len(set(table.texts(column))) == len(table.rows)]
            if columns and role not in roles:
                table.refuse_duplicates(columns)
                roles[role] = columns[0]
    if "id" not in roles and 0 in free and not table.header[0] and len(set(table.texts(0))) == len(table.rows):
        roles["id"] = 0  # the row names of R and pandas
    return roles


def _stated_roles(table: Table, options: TableOptions) -> dict[str, int]:
    roles = {}
    for role, name in (("id", options.id_column), ("weight", options.weight_column), ("none", options.none_column)):
        if name is not None:
            # Of several with this name, the last: the others are levels called None.
            roles[role] = named_columns(table, name, ("market", f"{role}_column"))[-1]
    return roles


def _pairs_with(table: Table, pairs: dict[int, list[Pair]], unused: set[int]) -> set[int]:
    """The interactions that share the fate of an unused column, because it is one of their halves."""
    gone = {headers.name_key(table.header[column]) for column in unused}
    gone -= {headers.name_key(header) for column, header in enumerate(table.header) if column not in unused}
    return {column for column, splits in pairs.items() if gone & set(map(headers.name_key, splits[0]))}


def _codings(table: Table, options: TableOptions, free: list[int]) -> list[Coding]:
    codings = listed_codings(table, options.attributes, free)
    if unlisted := _unlisted_codings(table, _without(free, codings), codings):
        return sorted(codings + unlisted, key=lambda coding: min(coding.columns))
    return codings


def _without(columns: list[int], codings: list[Coding]) -> list[int]:
    used = {column for coding in codings for column in coding.columns}
    return [column for column in columns if column not in used]


def _unlisted_codings(table: Table, free: list[int], listed: list[Coding]) -> list[Coding]:
    groups = headers.with_colons(table, free)
    if not groups and not any(": " in table.header[column] for coding in listed for column in coding.columns):
        groups = headers.with_codes(table, free)
        if lone := [table.header[min(levels.values())] for levels in groups.values() if len(levels) == 1]:
            raise InputError(
                f"{table.source}: each of {listing(lone)} is an attribute's only column, so it is a slope or a dummy. "
                "Under market.attributes, give a slope its values to try, and a dummy its levels and reference."
            )
        coded = {column for levels in groups.values() for column in levels.values()}
        groups |= headers.with_underscores(table, [column for column in free if column not in coded])
        groups = _without_answers(table, groups)
    groups = {name: levels for name, levels in groups.items() if not _are_statistics(table, name, levels)}
    for name, levels in groups.items():
        if list(map(fold, levels)) in (["slope"], ["linear"], ["lin"]):
            raise UnplacedError(
                f"{table.source}: {quoted(name)} is a slope. Under market.attributes, give it its values to try.",
                [table.header[column] for column in levels.values()],
            )
        if any(fold(name) == fold(coding.name) for coding in listed):
            raise InputError(f"{table.source}: two sets of columns are called {quoted(name)}. Rename or ignore one.")
    return [Coding.of_levels(name, dict(levels)) for name, levels in groups.items()]


def _are_statistics(table: Table, name: str, levels: dict[str, int]) -> bool:
    """`Importance: Brand` and `Importance: Price` are no levels of an attribute."""
    cells = (cell for column in levels.values() for cell in table.texts(column))
    return headers.squeezed(name) in _STATISTICS and not any((parse_number(cell) or 0) < 0 for cell in cells)


def _without_answers(table: Table, groups: headers.Groups) -> headers.Groups:
    """Beside zero-centred estimates, columns such as Q1_a and Q1_b that hold only counts are survey answers."""
    cells = {name: [cell for c in levels.values() for cell in table.texts(c)] for name, levels in groups.items()}
    answers = [name for name in groups if all(cell.isdecimal() or not cell for cell in cells[name])]
    others = {name: levels for name, levels in groups.items() if name not in answers}
    if answers and len(others) > 1 and len(table.rows) > 1:
        centred = all(headers.sum_to_zero(map(table.numbers, levels.values())) for levels in others.values())
        return others if centred else groups
    return groups


def _no_attributes(table: Table) -> InputError:
    return InputError(
        f"{table.source}: no column is headed like 'Attribute: Level'. The header holds {listing(table.header)}. "
        "If these are bare level labels, list them under market.attributes; `robust init --from FILE` drafts the list. "
        "If each row is a level, head the columns id, attribute, level and utility."
        + "".join(f" ({note})" for note in table.notes)
    )
