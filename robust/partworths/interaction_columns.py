"""From the columns that name two levels to the interactions of two attributes."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from nominal.arrays import Floats
from robust.partworths import headers
from robust.partworths.coding import Coding, attribute_place
from robust.partworths.interactions import Interaction
from robust.partworths.left_out import UnplacedError
from robust.partworths.options import TableOptions
from robust.partworths.pair_headers import Pair
from robust.reading.names import find_name, listing, quoted, suggest
from robust.reading.origin import BadKeyError
from robust.reading.tables import Table

Ends = tuple[int, int]
"""The places of two attributes, the lower first."""
Cell = tuple[int, int]
"""The places of their estimated levels."""


class _Run(NamedTuple):
    """Neighbouring columns, and their cells under each pair of attributes that fits them all."""

    columns: list[int]
    cells: dict[Ends, list[Cell]]


def find_interactions(
    table: Table, pairs: dict[int, list[Pair]], codings: list[Coding], options: TableOptions
) -> tuple[Interaction, ...]:
    stated = [_stated_ends(names, codings, place) for place, names in enumerate(options.interactions)]
    found: dict[Ends, dict[Cell, int]] = {}
    for run in _runs(table, pairs, codings):
        ends = _settled(table, run, codings, [ends for ends in stated if ends not in found])
        for column, cell in zip(run.columns, run.cells[ends], strict=True):
            if (twin := found.setdefault(ends, {}).setdefault(cell, column)) != column:
                table.refuse_duplicates([twin, column])
    for place, ends in enumerate(stated):
        if ends not in found:
            problem = f"{table.source} has no columns for {_title(ends, codings)}. Head them like 'Level x Level'."
            raise BadKeyError(("market", "interactions", place), problem)
    return tuple(_interaction(table, ends, cells, codings, options) for ends, cells in found.items())


def missing_cell_notes(table: Table, interactions: Sequence[Interaction], codings: Sequence[Coding]) -> list[str]:
    """Where the study's reference levels do not explain why a pair of levels has no column."""
    notes = []
    for pair in interactions:
        first, second = codings[pair.first], codings[pair.second]
        missing = [
            f"{first.terms[one]} x {second.terms[other]}"
            for one, other in np.argwhere(~pair.cells.any(axis=2))
            if first.estimated[one : one + 1] != (first.reference,)
            and second.estimated[other : other + 1] != (second.reference,)
        ]
        if missing:
            notes.append(
                f"{table.source}: there is no column for {listing(missing)}, so these add nothing. If the interaction "
                "is effects-coded, give its attributes coding: effects under market.attributes."
            )
    return notes


def _stated_ends(names: list[str], codings: list[Coding], place: int) -> Ends:
    first, second = sorted(attribute_place(codings, name, ("market", "interactions", place)) for name in names)
    return first, second


def _title(ends: Ends, codings: Sequence[Coding]) -> str:
    return quoted(" x ".join(codings[end].name for end in ends))


def _meanings(table: Table, codings: list[Coding]) -> dict[str, set[tuple[int, int]]]:
    """The attributes and levels that half of a header can stand for."""
    meanings: dict[str, set[tuple[int, int]]] = {}
    for place, coding in enumerate(codings):
        columns = iter(coding.columns)
        for number, (term, level) in enumerate(zip(coding.terms, coding.estimated or [coding.name], strict=True)):
            own = [] if level == coding.reference else [table.header[next(columns)]]
            for name in (term, level, *own):
                meanings.setdefault(headers.name_key(name), set()).add((place, number))
    return meanings


def _runs(table: Table, pairs: dict[int, list[Pair]], codings: list[Coding]) -> list[_Run]:
    """A label such as Low may belong to several attributes. Its neighbours narrow them down."""
    meanings, runs = _meanings(table, codings), list[_Run]()
    for column, splits in pairs.items():
        fits: dict[Ends, Cell] = {}
        for halves in splits:
            for one, other in product(*(sorted(meanings.get(headers.name_key(half), ())) for half in halves)):
                ends, cell = zip(*sorted([one, other]), strict=True)
                if ends[0] < ends[1] and (ends not in fits or one < other):  # Yes x No is in the attributes' order
                    fits[ends] = cell
        if not fits:
            unknown = next((half for half in splits[0] if headers.name_key(half) not in meanings), None)
            cure = suggest(unknown, (term for coding in codings for term in coding.terms)) if unknown else ""
            raise UnplacedError(
                f"{table.source}, column {quoted(table.header[column])}: this looks like an interaction, but "
                f"{f'{quoted(unknown)} is no known level' if unknown else 'both levels are of one attribute'}. List "
                f"what is missing under market.attributes, or this column under market.ignore_columns. {cure}".strip(),
                [table.header[column]],
            )
        before = runs[-1].cells if runs else {}
        kept = {
            ends: [*cells, fits[ends]] for ends, cells in before.items() if ends in fits and fits[ends] not in cells
        }
        if kept:
            runs[-1] = _Run([*runs[-1].columns, column], kept)
        else:
            runs.append(_Run([column], {ends: [cell] for ends, cell in fits.items()}))
    return runs


def _settled(table: Table, run: _Run, codings: list[Coding], stated: list[Ends]) -> Ends:
    """The only pair that fits, or the next that the study lists, or the only one whose cells are all there."""
    sizes = {ends: [{len(codings[end].terms), len(codings[end].columns)} for end in ends] for ends in run.cells}
    whole = [ends for ends in run.cells if any(len(run.columns) == a * b for a, b in product(*sizes[ends]))]
    for fitting in (list(run.cells), [ends for ends in stated if ends in run.cells][:1], whole):
        if len(fitting) == 1:
            return fitting[0]
    example = ", ".join(codings[end].name for end in next(iter(run.cells)))
    names = [table.header[column] for column in run.columns]
    raise UnplacedError(
        f"{table.source}: the columns {listing(names)} fit "
        f"{' and '.join(_title(ends, codings) for ends in list(run.cells)[:4])}. List the interactions in the order "
        f"of their columns, as in market.interactions: [[{example}]].",
        names,
    )


def _interaction(
    table: Table, ends: Ends, cells: dict[Cell, int], codings: list[Coding], options: TableOptions
) -> Interaction:
    first, second = both = [codings[end] for end in ends]
    present = [{cell[side] for cell in cells} for side in (0, 1)]
    stated = [_stated_coding(coding, options) for coding in both]
    is_grid = len(cells) == len(present[0]) * len(present[1]) > 1
    lacks_last = [
        coding
        for coding, levels in zip(both, present, strict=True)
        if levels == set(range(len(coding.terms) - 1)) and not coding.reference
    ]
    if is_grid and len(lacks_last) == sum(not coding.slope for coding in both):
        for coding in lacks_last:
            if not _stated_coding(coding, options) and headers.sum_to_zero(map(table.numbers, coding.columns)):
                raise UnplacedError(
                    f"{table.source}: the interaction {_title(ends, codings)} has no columns for "
                    f"{quoted(coding.terms[-1])}. Under market.attributes, give {quoted(coding.name)} coding: effects "
                    "if they are minus the sum of the others, or coding: dummy if they are 0.",
                    [table.header[column] for column in cells.values()],
                )
    rows, columns = (_basis(*side) for side in zip(both, present, stated, strict=True))
    weights = np.stack([np.outer(rows[:, one], columns[:, other]) for one, other in cells], axis=-1)
    terms = tuple((first.terms[one], second.terms[other]) for one, other in cells)
    return Interaction(*ends, tuple(cells.values()), weights, terms)


def _stated_coding(coding: Coding, options: TableOptions) -> str | None:
    place = find_name(coding.name, [attribute.name for attribute in options.attributes])
    is_stated = place is not None and "coding" in options.attributes[place].model_fields_set
    return options.attributes[place or 0].coding if is_stated else None


def _basis(coding: Coding, present: set[int], stated: str | None) -> Floats:
    """A level without cells is worth 0 in them. Under effects coding, the reference is minus the sum of the others."""
    basis = np.eye(len(coding.terms))
    missing = [level for level in range(len(basis)) if level not in present]
    omitted = [level for level in missing if coding.estimated[level] == coding.reference] or missing
    if stated == "effects" and len(omitted) == 1 and coding.reference in (None, coding.estimated[omitted[0]]):
        basis[omitted[0]] = -1.0
    return basis
