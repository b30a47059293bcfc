"""Designs that a user wants scored: typed, in a file, or as Python values."""

import json
import logging
import math
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import count, takewhile
from typing import Any, NamedTuple

from nominal.arrays import Design
from robust.errors import InputError
from robust.partworths.coding import Coding, attribute_place, level_number
from robust.reading.documents import Location, read_document
from robust.reading.fields import as_text, is_list, shown
from robust.reading.names import clean, listing, quoted
from robust.reading.numbers import number_text
from robust.reading.origin import BadKeyError, Origin, expanded
from robust.reading.tables import Table, read_table
from robust.records.frontier import Frontier
from robust.records.result import Result
from robust.studies.conditions import says_not_applicable
from robust.studies.profiles import Profiles

_DOCUMENT_SUFFIXES = (".yaml", ".yml", ".json")


class NamedDesign(NamedTuple):
    """A single product or a line. The name is empty where none was given."""

    name: str
    design: Design


def read_designs(given: Any, profiles: Profiles) -> list[NamedDesign]:
    """The designs in a file, a DataFrame, or dicts and lists. docs/results.md shows every shape."""
    origin = Origin()
    location: Location = ("designs",)
    if isinstance(given, str | os.PathLike):
        file = expanded(os.fspath(given))
        if file.suffix.lower() not in _DOCUMENT_SUFFIXES:
            for note in (table := read_table(file)).notes:
                logging.getLogger("robust").warning("Note: %s", note)
            return _from_table(table, profiles)
        given, lines = read_document(file)
        origin, location = Origin(file=str(file), lines=lines), ()
    elif hasattr(given, "columns"):
        return _from_table(Table.from_frame(given), profiles)
    with origin.named():
        return [_named(name, entry, profiles, place) for name, entry, place in _entries(given, location)]


def typed_design(text: str, profiles: Profiles) -> Design:
    """A product written as `Fee=Low, Rebate=High`, with colons instead, or as JSON."""
    try:
        with suppress(json.JSONDecodeError, RecursionError):
            return _line(json.loads(text, parse_int=str, parse_float=str), profiles, ())
        return _product(_typed_pairs(clean(text), profiles), profiles, ())
    except BadKeyError as error:
        raise InputError(f"--design {quoted(text)}: {error.problem}") from None


def _typed_pairs(text: str, profiles: Profiles) -> list[tuple[str, str]]:
    """Cuts the text where an attribute's name begins, since a level may itself hold a comma or a sign."""
    codings = profiles.table_codings
    text = text[1:-1] if text.startswith("{") and text.endswith("}") else text
    names = "|".join(map(re.escape, sorted((coding.name for coding in codings), key=len, reverse=True)))
    head, *parts = re.split(rf"(?i)(?:^|[,;]) ?({names}) ?[=:]", text.strip(",; "))
    if head:
        attribute_place(codings, re.split("[=:]", head)[0].strip(), ())
        raise BadKeyError((), "write each attribute with its level, as in Fee=Low, Rebate=High.")
    pairs = [(name, level.strip()) for name, level in zip(parts[::2], parts[1::2], strict=True)]
    for name, level in pairs:
        misspelt = re.search(r"[,;]([^,;=:]+)[=:]", level)
        if misspelt and codings[attribute_place(codings, name, ())].find(level) is None:
            attribute_place(codings, misspelt[1].strip(), ())
    return pairs


def _entries(given: Any, location: Location) -> Iterator[tuple[Any, Any, Location]]:
    """The name, if it stands outside, the content and the place of each design."""
    given = given.to_dict() if isinstance(given, Frontier) else given
    if isinstance(given, Mapping) and {"format_version", "points"} <= set(given):
        for place, point in enumerate(given["points"]):
            yield f"Point {place + 1}", point["designs"], (*location, "points", place)
    elif is_list(given) and not hasattr(given, "to_dict"):
        yield from ((None, entry, (*location, place)) for place, entry in enumerate(given))
    elif isinstance(given, Mapping) and list(given) == ["designs"]:
        yield from _entries(given["designs"], (*location, "designs"))
    elif isinstance(given, Mapping) and given and _maps_names_to_designs(given):
        yield from ((name, entry, (*location, str(name))) for name, entry in given.items())
    else:
        yield None, given, location


def _maps_names_to_designs(given: Mapping[Any, Any]) -> bool:
    holds_designs = all(isinstance(entry, Mapping | Result) or is_list(entry) for entry in given.values())
    return holds_designs and not {"levels", "products"} & set(given)


def _named(name: Any, entry: Any, profiles: Profiles, location: Location) -> NamedDesign:
    entry = entry.to_dict() if hasattr(entry, "to_dict") else entry
    if isinstance(entry, Mapping) and "format_version" in entry and "status" in entry:
        if not entry.get("designs"):
            raise BadKeyError(location, f"this result has no design, as its status is {entry['status']}. Give another.")
        entry = entry["designs"]
    elif isinstance(entry, Mapping):
        entry, attributes = dict(entry), [coding.name.casefold() for coding in profiles.table_codings]
        if "name" not in attributes:
            name = entry.pop("name", name)
        if len(entry) == 1 and (key := next(iter(entry))) in {"levels", "products"} - set(attributes):
            entry, location = entry[key], (*location, key)
    return NamedDesign("" if name is None else clean(str(name)), _line(entry, profiles, location))


def _line(entry: Any, profiles: Profiles, location: Location) -> Design:
    products = [(product, (*location, place)) for place, product in enumerate(entry)] if is_list(entry) else []
    design: Design = ()
    for product, place in products or [(entry, location)]:
        if not isinstance(product, Mapping):
            example = f"{{{profiles.codings[0].name}: {profiles.codings[0].levels[0]}, ...}}"
            raise BadKeyError(place, f"expected a level for each attribute, as in {example}, not {shown(product)}.")
        design += _product(list(product.items()), profiles, place)
    return design


def _product(pairs: list[tuple[Any, Any]], profiles: Profiles, location: Location) -> Design:
    """An attribute that does not apply loses its level. A summed price may be given, if it is the right one."""
    given: dict[str, tuple[Any, Location]] = {}
    for name, level in pairs:
        here = (*location, str(name))
        coding = profiles.table_codings[attribute_place(profiles.table_codings, str(name), here)]
        if coding.name in given:
            raise BadKeyError(here, f"{quoted(coding.name)} is given twice. Keep only one.")
        given[coding.name] = level, here
    conditions = {condition.attribute: condition for condition in profiles.conditions}
    always = [attribute for attribute in range(len(profiles.codings)) if attribute not in conditions]
    levels, missing = [-1] * len(profiles.codings), []
    for attribute in [*always, *conditions]:
        coding = profiles.codings[attribute]
        level, here = given.get(coding.name, (None, location))
        if attribute in conditions and not conditions[attribute].holds(tuple(levels)):
            if not says_not_applicable(level):
                _level(coding, level, here)
            levels[attribute] = len(coding.levels)
        elif coding.name in given:
            levels[attribute] = _level(coding, level, here)
        else:
            missing.append(coding.name)
    if missing:
        raise BadKeyError(location, f"there is no level for {listing(missing)}. Give one for every attribute.")
    product = tuple(profiles.space.tied(tuple(levels))[0].tolist())
    if profiles.summed and profiles.price and (name := profiles.price.attribute) in given:
        _check_price(*given[name], profiles.price.of(profiles.space, product)[0])
    return product


def _check_price(given: Any, location: Location, price: float) -> None:
    number = level_number(clean(str(given)))
    if number is None or not math.isclose(number, price, abs_tol=0.005):
        problem = f"under market.price these levels cost {number_text(price)}, and not {given}. Leave the price out."
        raise BadKeyError(location, problem)


def _level(coding: Coding, level: Any, location: Location) -> int:
    try:
        text = as_text(level)
    except ValueError as error:
        raise BadKeyError(location, f"for the level of {quoted(coding.name)}, {error}") from None
    if coding.is_numeric and coding.find(text) is None:
        problem = f"{quoted(text)} is not among the values of {quoted(coding.name)}, {listing(coding.levels)}."
        raise BadKeyError(location, f"{problem} Add it to this attribute's values in the study.")
    return coding.place(text, location)


def _from_table(table: Table, profiles: Profiles) -> list[NamedDesign]:
    """A row per design. Rows that agree in a column `line` make one design, and results.csv has its own layout."""
    codings = profiles.codings
    swept = table.find(codings[0].name) is None and table.find(f"design.{codings[0].name}") is not None
    prefixes = [""]
    if swept:
        later = (f"design{number}." for number in count(2))
        prefixes = ["design.", *takewhile(lambda prefix: table.find(prefix + codings[0].name) is not None, later)]
    products = [[table.column(prefix + coding.name) for coding in codings] for prefix in prefixes]
    names, lines = (_labels(table, products[0], *headers) for headers in (("name", "id"), ("line",)))
    designs: dict[str | int, NamedDesign] = {}
    for row, cells in enumerate(table.rows):
        filled = [columns for columns in products if not swept or any(cells[column] for column in columns)]
        if design := sum((_row_product(table, row, columns, profiles) for columns in filled), ()):
            key = lines[row] or row
            name = f"Case {row + 1}" if swept else lines[row] or names[row]
            designs[key] = NamedDesign(name, (designs[key].design if key in designs else ()) + design)
    return list(designs.values())


def _labels(table: Table, taken: list[int], *headers: str) -> list[str]:
    column = table.find(*headers)
    return [""] * len(table.rows) if column is None or column in taken else table.texts(column)


def _row_product(table: Table, row: int, columns: list[int], profiles: Profiles) -> Design:
    named = dict(zip((coding.name for coding in profiles.codings), columns, strict=True))
    try:
        return _product([(name, table.rows[row][column]) for name, column in named.items()], profiles, ())
    except BadKeyError as error:
        raise InputError(f"{table.place(row, named[str(error.location[-1])])}: {error.problem}") from None
