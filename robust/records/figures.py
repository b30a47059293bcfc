"""The numbers of a result under flat names. results.csv, MLflow and the report all take theirs from here."""

from dataclasses import fields, is_dataclass
from typing import Any

from robust.records.result import Result

MOST_RUNNERS_UP = 20

_NUMERIC = (int, float, int | None, float | None)


def figures(result: Result) -> dict[str, float]:
    """Every number that the result has a value for. Those of a part are named like `nominal.share`."""
    found = _numbers(result)
    if len(result.designs) > 1:
        found |= {f"product_shares.{number}": share for number, share in enumerate(result.product_shares, 1)}
    found |= {f"margins.{number}": margin for number, margin in enumerate(result.margins, 1)}
    found |= {f"prices.{number}": price for number, price in enumerate(result.prices, 1)}
    runners_up = result.top[1 : 1 + MOST_RUNNERS_UP]
    return found | {f"top.{rank}.objective": ranked.objective for rank, ranked in enumerate(runners_up, 2)}


def _numbers(record: Any, prefix: str = "") -> dict[str, float]:
    found: dict[str, float] = {}
    for field in fields(record):
        value = getattr(record, field.name)
        if is_dataclass(value):
            found |= _numbers(value, f"{prefix}{field.name}.")
        elif field.type in _NUMERIC and value is not None:
            found[prefix + field.name] = value
    return found
