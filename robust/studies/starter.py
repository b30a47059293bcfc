"""What `robust init` writes: the example, or a commented study for a partworth file."""

import os
from pathlib import Path
from typing import Any

from nominal.arrays import Floats
from robust.errors import InputError
from robust.reading.documents import inline_text
from robust.reading.names import fold
from robust.reading.tables import Table, read_table
from robust.studies import headers
from robust.studies.customers import Customers
from robust.studies.model import load_study
from robust.studies.prepare import customers_of

STUDY_NAME = "study.yaml"

_EXAMPLE_TABLE = "simulated-partworths.csv"


def write_example(folder: Path) -> Path:
    """Write the example study and its table, and return the study's path."""
    package = Path(__file__).parents[1]
    packed = package / "example"  # only a wheel has it
    source = packed if packed.is_dir() else package.parent / "configs"
    files = {STUDY_NAME: source / "example.yaml", _EXAMPLE_TABLE: source / _EXAMPLE_TABLE}
    _write_new(folder, {name: file.read_text(encoding="utf-8") for name, file in files.items()})
    return folder / STUDY_NAME


def write_draft(
    file: Path, folder: Path, sheet: str | None = None, encoding: str | None = None
) -> tuple[Path, Customers]:
    """Write a study for a partworth file. Return its path, and the customers as it understands them."""
    table = read_table(file, sheet, encoding)
    attributes, advice = _drafted_attributes(table)
    customers = customers_of(load_study({"market": {"partworths": table, "attributes": attributes}}))
    source = {"partworths": _path_from(folder, file), "sheet": sheet, "encoding": encoding}
    lines = [
        "# `robust check FILE` shows how this study is understood, and `robust solve FILE` solves it.",
        "",
        "market:",
    ]
    lines += [f"  {inline_text({key: value})[1:-1]}" for key, value in source.items() if value]
    if attributes:
        lines += [
            *(f"  # {line}" for line in advice),
            "  attributes:",
            *(f"    - {inline_text(a)}" for a in attributes),
        ]
    else:
        lines += ["  # The attributes and their levels:"]
        lines += [f"  #   {inline_text({coding.name: list(coding.levels)})[1:-1]}" for coding in customers.codings]
    lines += [*_market_options(table, customers), *_further_sections(customers)]
    _write_new(folder, {STUDY_NAME: "\n".join(lines) + "\n"})
    return folder / STUDY_NAME, customers


def _drafted_attributes(table: Table) -> tuple[list[dict[str, Any]], list[str]]:
    """The `attributes` list where the header does not name the attributes, and what the user should do with it."""
    columns = range(len(table.header))
    if coded := headers.with_codes(table, columns):
        advice = ["Replace each name and level by your own. `columns` ties them to the table."]
        if any(len(levels) == 1 for levels in coded.values()):
            advice.append("A single column is read as a slope: replace 0 and 1 by the values to try.")
        return [
            {"name": name, **({"levels": list(levels)} if len(levels) > 1 else {"values": [0, 1]})}
            | {"columns": [table.header[column] for column in levels.values()]}
            for name, levels in coded.items()
        ], advice
    runs = _zero_sum_runs(table)
    named = headers.with_colons(table, columns) or headers.with_underscores(table, columns)
    in_named = {column for levels in named.values() if len(levels) > 1 for column in levels.values()}
    if named and all(set(run) <= in_named for run in runs):
        return [], []
    if not runs:
        raise InputError(
            f"{table.source}: the header names no attributes, and no neighbouring columns sum to zero, so it is "
            "unclear which belong together. Head the columns 'Attribute: Level', or write the study by hand and list "
            "them under market.attributes, as in {name: Fee, levels: [Low, High]}."
        )
    return [
        {"name": f"Attribute {number}", "levels": [table.header[column] for column in run]}
        for number, run in enumerate(runs, start=1)
    ], ["The file names no attributes. These are the neighbouring columns that sum to zero: check and name them."]


def _zero_sum_runs(table: Table) -> list[list[int]]:
    """Neighbouring columns that sum to zero in every row, as the levels of one attribute do."""
    runs: list[list[int]] = []
    waiting: dict[int, Floats] = {}
    for column, header in enumerate(table.header):
        if not (header and table.is_numeric(column) and all(table.texts(column))):
            waiting = {}
            continue
        waiting = {other: numbers for other, numbers in waiting.items() if fold(table.header[other]) != fold(header)}
        waiting[column] = table.numbers(column)
        for length in range(2, len(waiting) + 1):
            if headers.sum_to_zero(list(waiting.values())[-length:]):
                runs.append(list(waiting)[-length:])
                waiting = {}
                break
    return runs


def _market_options(table: Table, customers: Customers) -> list[str]:
    rival = {"name": "Rival", "levels": {coding.name: coding.levels[0] for coding in customers.codings}}
    need = (
        "Add the products that yours competes with."
        if has_outside_option(customers)
        else "Required: name at least one."
    )
    lines = [f"  # {need}", "  # competitors:", f"  #   - {inline_text(rival)}"]
    if left_out := [table.header[column] for column in customers.layout.left_out if table.header[column]]:
        lines += [
            f"  # These columns are not taken for utilities: {inline_text(left_out)}",
            "  # To use one, name it below, or under attributes as a slope: {name: COLUMN, values: [10, 20]}",
        ]
    return [
        *lines,
        "  # weight_column: COLUMN       # how much each row counts",
        "  # filter: {COLUMN: [1, 2]}    # only the rows with these values",
        "  # exponent: 1                 # multiplies every utility",
    ]


def _further_sections(customers: Customers) -> list[str]:
    first = customers.codings[0]
    return [
        "",
        "# rules:",
        f"#   - {inline_text({'allow': {first.name: list(first.levels[:2])}})}",
        "",
        "# For the design that holds up best if each type's most harmful partworth is 20% too high:",
        "# uncertainty: {set: product, budget: 1, relative: 0.2}",
        "",
        "solver: {time_limit: 600}",
    ]


def has_outside_option(customers: Customers) -> bool:
    return "none" in customers.layout.roles or "intercept" in customers.layout.roles


def _path_from(folder: Path, file: Path) -> str:
    try:
        relative = Path(os.path.relpath(file.resolve(), folder.resolve()))
    except ValueError:  # on another drive
        return file.resolve().as_posix()
    return (file.resolve() if relative.parts.count("..") > 1 else relative).as_posix()


def _write_new(folder: Path, files: dict[str, str]) -> None:
    try:
        for name in files:
            if os.path.lexists(folder / name):
                raise InputError(
                    f"{folder / name}: this file exists, and nothing is overwritten. Choose another folder."
                )
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            with (folder / name).open("x", encoding="utf-8") as file:
                file.write(text)
    except OSError as error:
        raise InputError(f"{folder}: cannot write here ({error.strerror}). Choose another folder.") from None
