"""Numbers and designs in words, the same wherever they are shown."""

import math
from collections.abc import Sequence
from typing import TypeVar

from robust.records.result import Levels

MISSING = "–"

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


def pairs(levels: Levels) -> list[str]:
    return [f"{attribute}: {level}" for attribute, level in levels.items()]


def differences(line: Sequence[Levels], reference: Sequence[Levels], most: int = 6) -> str:
    """The levels of `line` that `reference` lacks. Products have no order, so each new one meets the nearest old."""
    replaced = [product for product in reference if product not in line]
    parts = []
    for product in line:
        if product not in reference:
            changes = [
                {name: level for name, level in product.items() if old.get(name) != level} for old in replaced or [{}]
            ]
            nearest = min(range(len(changes)), key=lambda place: len(changes[place]))
            place = f"product {reference.index(replaced.pop(nearest)) + 1} " if replaced else "add "
            parts.append((f"{place}– " if len(line) > 1 else "") + listing(pairs(changes[nearest]), most))
    return "; ".join(parts)


def design_text(designs: Sequence[Levels]) -> str:
    """A design or a product line, in one line."""
    return " | ".join("; ".join(pairs(design)) for design in designs)
