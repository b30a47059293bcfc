"""The results of a sweep as rows: results.csv, the DataFrame, and the table that ends the command."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from robust.display import wording
from robust.display.tables import Table
from robust.reading.writing import csv_text
from robust.records.figures import figures
from robust.records.folder import Sweep, SweptCase, value_text, write_atomically

NUMBERS = ("objective", "bound", "gap", "wcl", "ri", "seconds")
ALWAYS = ("status", *NUMBERS, "design")
LONGEST_TABLE = 60
WIDEST_VALUE = 40

Row = dict[str, Any]


def row_of(case: SweptCase) -> Row:
    """Beyond the swept keys and `ALWAYS`, a row has only the columns that have a meaning for its case."""
    row = {key: value_text(value) if isinstance(value, dict | list) else value for key, value in case.values.items()}
    extras: Row = {"status": case.status, "error": case.error}
    if result := case.result:
        extras |= {"design": wording.design_text(result.designs)}
        extras |= figures(result) | {"conflict": "; ".join(result.conflict)}
        if result.uncertain and result.nominal:
            extras["nominal.design"] = wording.design_text(result.nominal.designs)
        for rank, ranked in enumerate(result.top[1:], 2):
            if f"top.{rank}.objective" in extras:
                extras[f"top.{rank}.design"] = wording.design_text(ranked.designs)
        for number, design in enumerate(result.designs, 1):
            extras |= {f"design{number if number > 1 else ''}.{name}": level for name, level in design.items()}
    # Sweeping the whole `objective` section gives a key with the name of a result.
    row = {(f"swept.{key}" if key in ALWAYS else key): value for key, value in row.items()}
    return row | dict.fromkeys(ALWAYS) | {key: value for key, value in extras.items() if value not in (None, "")}


def write_results(sweep: Sweep) -> Path:
    """Reads the cases twice, first for the columns, rather than hold them all."""
    columns = list({key: None for case in sweep for key in row_of(case)})
    rows = (map(row_of(case).get, columns) for case in sweep)
    path = sweep.folder / "results.csv"
    write_atomically(path, (csv_text([columns]) + csv_text(rows)).encode())
    return path


def count_statuses(cases: Iterable[SweptCase]) -> Counter[str]:
    return Counter(case.status for case in cases)


def summary(sweep: Sweep) -> str:
    """A line per case, or for the first ones of a long sweep."""
    rows = [_summary_row(case) for case, _ in zip(sweep, range(LONGEST_TABLE), strict=False)]
    keys = len(sweep.keys)
    note = f"and {len(sweep) - len(rows):,} more in results.csv" if len(sweep) > len(rows) else ""
    header = [*sweep.keys, "status", "objective", "gap", "WCL", "RI", "seconds"]
    return Table(sweep.name, header, rows, note, numeric=range(keys + 1, keys + 6)).text()


def _summary_row(case: SweptCase) -> list[str]:
    cells = [value_text(value)[:WIDEST_VALUE] for value in case.values.values()] + [case.status]
    if (result := case.result) is None:
        return cells + [wording.MISSING] * 5
    objective = wording.in_unit(result.objective, result.objective_kind)
    percents = [wording.share(result.gap), wording.percent(result.wcl), wording.percent(result.ri)]
    return [*cells, objective, *percents, f"{result.seconds:.2f}"]
