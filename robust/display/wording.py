"""Numbers and designs in words, the same wherever they are shown."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from robust.records.result import Levels

MISSING = "–"
NOT_APPLICABLE = "(does not apply)"

STATUSES = {
    "optimal": "proven",
    "heuristic": "heuristic",
    "time_limit": "at the time limit",
    "interrupted": "interrupted",
    "infeasible": "infeasible",
    "failed": "failed",
    "pending": "not run yet",
}

Item = TypeVar("Item")


def share(fraction: float | None) -> str:
    return MISSING if fraction is None else percent(100 * fraction)


def percent(number: float | None) -> str:
    """Two decimals, or two significant digits for a number between 0.0001 and 0.01, such as a small gap."""
    if number is None:
        return MISSING
    return f"{number:.2g}%" if 0.0001 <= abs(number) < 0.01 else f"{number:z,.2f}%"


def amount(number: float | None) -> str:
    """Four significant digits at least, and never an exponent for a large number."""
    if number is None:
        return MISSING
    if abs(number) < 1:
        return f"{number:z.4g}"
    return f"{number:,.{max(0, 3 - int(math.log10(abs(number))))}f}"


def points(fraction: float | None) -> str:
    """A difference of shares, in percentage points."""
    return share(fraction).removesuffix("%")


def in_unit(number: float | None, unit: str) -> str:
    """`unit` is "share" for a fraction, "percent" for a number in percent, and anything else for a plain amount."""
    return share(number) if unit == "share" else percent(number) if unit == "percent" else amount(number)


def roughly(number: float, unit: str) -> str:
    """A forecast is good to a few points, so its shares get one decimal."""
    return f"{number:.1%}" if unit == "share" and not 0 < number < 0.01 else in_unit(number, unit)


def interval(low: float, high: float, unit: str) -> str:
    return f"{roughly(low, unit)} to {roughly(high, unit)}"


def tick(number: float, unit: str) -> str:
    """A round number on a scale."""
    if unit in ("share", "percent"):
        return f"{100 * number if unit == 'share' else number:z,.8g}%"
    return f"{number:z,.10g}"


def worst_case(settings: Mapping[str, Any]) -> str:
    """What a set with these settings takes for the worst case, as a sentence. It is empty if nothing is uncertain."""
    from separation.sets import set_named  # late, as it loads NumPy

    event = set_named(settings["set"]).in_words(settings) if settings else ""
    return event and f"The worst case means that {event}."


def chosen_budget(budget: float | None) -> str:
    return "" if budget is None else f"The confidence that the study asks for comes to a budget of {budget:,.10g}."


def sentences(*parts: str) -> str:
    return " ".join(filter(None, parts))


def total_name(kind: str) -> str:
    return "customers won" if kind == "share" else f"total {kind}"


def objective_name(kind: str) -> str:
    return kind if kind == "share" else f"{kind} per customer"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listing(items: Sequence[str], most: int) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most:,} more" if len(items) > most else "")


def thinned(items: list[Item], most: int) -> list[Item]:
    """At most `most` items, evenly spaced, the first and the last among them."""
    if len(items) <= most:
        return items
    return [items[round(step * (len(items) - 1) / (most - 1))] for step in range(most)]


def subject(designs: Sequence[Levels]) -> str:
    return "this design" if len(designs) == 1 else f"this line of {len(designs)} products"


def level_name(level: str | None) -> str:
    return NOT_APPLICABLE if level is None else level


def pairs(levels: Mapping[str, str | None]) -> list[str]:
    """Attributes that do not apply are left out."""
    return [f"{attribute}: {level}" for attribute, level in levels.items() if level is not None]


def change(designs: Sequence[Levels], product: int, attribute: str, level: str) -> str:
    """One attribute of one product, counted from 1, set to another level."""
    place = f"Product {product}, " if len(designs) > 1 else ""
    return f"{place}{attribute}: {level_name(designs[product - 1][attribute])} -> {level}"


def departures(product: Levels, other: Levels) -> Levels:
    return {name: level for name, level in product.items() if other.get(name) != level}


def counterparts(line: Sequence[Levels], reference: Sequence[Levels]) -> list[Levels]:
    """Products have no order, so each meets itself in `reference`, or else the nearest one left, or else nothing."""
    left = [product for product in reference if product not in line]
    found = []
    for product in line:
        if product in reference:
            found.append(product)
        else:
            distances = [len(departures(product, other)) for other in left]
            found.append(left.pop(distances.index(min(distances))) if left else {})
    return found


def differences(line: Sequence[Levels], reference: Sequence[Levels], most: int = 6) -> str:
    """The levels of `line` that `reference` lacks."""
    parts = []
    for product, old in zip(line, counterparts(line, reference), strict=True):
        if product != old:
            place = f"product {reference.index(old) + 1} " if old else "add "
            parts.append((f"{place}– " if len(line) > 1 else "") + listing(pairs(departures(product, old)), most))
    return "; ".join(parts)


def design_text(designs: Sequence[Levels]) -> str:
    """A design or a product line, in one line."""
    return " | ".join("; ".join(pairs(design)) for design in designs)
