"""The results of a sweep as rows: results.csv, the DataFrame, and the table that ends the command."""

from collections import Counter
from itertools import islice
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
    levels: Row = {}  # an attribute that does not apply keeps its column, with an empty cell
    if result := case.result:
        extras |= {"design": wording.design_text(result.designs)}
        extras |= figures(result) | {"conflict": "; ".join(result.conflict)}
        if result.uncertain and result.nominal:
            extras["nominal.design"] = wording.design_text(result.nominal.designs)
        for rank, ranked in enumerate(result.top[1:], 2):
            if f"top.{rank}.objective" in extras:
                extras[f"top.{rank}.design"] = wording.design_text(ranked.designs)
        for number, design in enumerate(result.designs, 1):
            levels |= {f"design{number if number > 1 else ''}.{name}": level for name, level in design.items()}
    # Sweeping the whole `objective` section gives a key with the name of a result.
    row = {(f"swept.{key}" if key in ALWAYS else key): value for key, value in row.items()}
    return (
        row | dict.fromkeys(ALWAYS) | {key: value for key, value in extras.items() if value not in (None, "")} | levels
    )


def write_results(sweep: Sweep) -> Path:
    """Reads the cases twice, first for the columns, rather than hold them all."""
    columns = list({key: None for case in sweep.cases(hits=False) for key in row_of(case)})
    rows = (map(row_of(case).get, columns) for case in sweep.cases(hits=False))
    path = sweep.folder / "results.csv"
    write_atomically(path, (csv_text([columns]) + csv_text(rows)).encode())
    return path


def count_statuses(sweep: Sweep) -> Counter[str]:
    return Counter(case.status for case in sweep.cases(hits=False))


def summary(sweep: Sweep) -> str:
    """A line per case, or for the first ones of a long sweep."""
    cases = list(islice(sweep, LONGEST_TABLE))
    forecasts = any(case.result and case.result.forecast for case in cases)
    numbers = [*["forecast", "90% interval"] * forecasts, "objective", "gap", "WCL", "RI", "seconds"]
    header = [*sweep.keys, "status", *numbers]
    rows = [_summary_row(case, forecasts) for case in cases]
    rows = [row + [wording.MISSING] * (len(header) - len(row)) for row in rows]
    note = f"and {len(sweep) - len(rows):,} more in results.csv" if len(sweep) > len(rows) else ""
    return Table(sweep.name, header, rows, note, numeric=range(len(sweep.keys) + 1, len(header))).text()


def _summary_row(case: SweptCase, forecasts: bool) -> list[str]:
    cells = [value_text(value)[:WIDEST_VALUE] for value in case.values.values()] + [case.status]
    if (result := case.result) is None:
        return cells
    unit = result.objective_kind
    if forecast := result.forecast:
        cells += [wording.roughly(forecast.value, unit), wording.interval(forecast.low, forecast.high, unit)]
    elif forecasts:
        cells += [wording.MISSING] * 2
    percents = [wording.share(result.gap), wording.percent(result.wcl), wording.percent(result.ri)]
    return [*cells, wording.in_unit(result.objective, unit), *percents, f"{result.seconds:.2f}"]
