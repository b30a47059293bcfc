"""What `robust init` writes: the example, or a commented study for a partworth file."""

import os
from pathlib import Path
from typing import NamedTuple

from robust.errors import InputError
from robust.partworths import headers
from robust.partworths.customers import Customers
from robust.partworths.guessing import Guess, guess_attributes, holds_answers
from robust.partworths.left_out import UnplacedError
from robust.partworths.options import TableOptions
from robust.partworths.pair_headers import TIMES
from robust.partworths.shapes import as_wide
from robust.partworths.sheets import from_one_sheet
from robust.reading.documents import inline_text
from robust.reading.names import listing
from robust.reading.tables import Table, first_table
from robust.studies.markets import customers_of
from robust.studies.model import load_study

STUDY_NAME = "study.yaml"

_EXAMPLE_TABLE = "simulated-partworths.csv"


class Draft(NamedTuple):
    """`needs` is what the user has to do before the study runs."""

    path: Path
    needs: list[str]
    notes: tuple[str, ...]


class _Reading(NamedTuple):
    """`unplaced` are the headers of utilities that the `customers` lack."""

    customers: Customers
    guess: Guess
    unplaced: list[str]


def write_example(folder: Path) -> Path:
    """Write the example study and its table, and return the study's path."""
    package = Path(__file__).parents[1]
    packed = package / "example"  # only a wheel has it
    source = packed if packed.is_dir() else package.parent / "configs"
    files = {STUDY_NAME: source / "example.yaml", _EXAMPLE_TABLE: source / _EXAMPLE_TABLE}
    _write_new(folder, {name: file.read_text(encoding="utf-8") for name, file in files.items()})
    return folder / STUDY_NAME


def write_draft(file: Path, folder: Path, sheet: str | None = None, encoding: str | None = None) -> Draft:
    """Write a study for a partworth file."""
    if file.suffix.lower() == ".cho" or holds_answers(first := first_table(file, sheet, encoding)):
        raise InputError(
            f"{file}: these are survey answers, not partworths. `robust fit` estimates partworths from them."
        )
    readings: dict[Customers, _Reading] = {}

    def read(table: Table) -> Customers:
        reading = _provisional_reading(first_table(file, table.sheet, encoding) if first.others else table)
        if first.others and not reading.guess.is_usable:
            raise InputError(f"{file}: no sheet shows its attributes. Name the one with the partworths with --sheet.")
        readings[reading.customers] = reading
        return reading.customers

    customers, guess, unplaced = reading = readings[from_one_sheet(first, read)]
    table = customers.table or first
    source = {"partworths": _path_from(folder, file), "sheet": table.sheet if first.others else sheet}
    lines = [
        "# `robust check FILE` shows how this study is understood, and `robust solve FILE` solves it.",
        "",
        "market:",
        *(f"  {inline_text({key: value})[1:-1]}" for key, value in (source | {"encoding": encoding}).items() if value),
        *_attribute_lines(reading),
        *_market_options(table, customers),
        *_further_sections(customers),
    ]
    _write_new(folder, {STUDY_NAME: "\n".join(lines) + "\n"})
    needs = [] if guess.is_usable else ["list the attributes"]
    needs += [f"settle the columns {listing(unplaced)}"] if unplaced else []
    needs += [] if _has_outside_option(customers) else ["name the competitors"]
    return Draft(folder / STUDY_NAME, needs, customers.notes)


def _provisional_reading(table: Table) -> _Reading:
    """What the file says by itself. Columns that only the user can explain are left out for now."""
    wide = as_wide(table, TableOptions())
    guess, unplaced = guess_attributes(wide), list[str]()
    while True:
        market = {"partworths": wide, "attributes": guess.attributes, "ignore_columns": unplaced}
        try:
            return _Reading(customers_of(load_study({"market": market})), guess, unplaced)
        except UnplacedError as error:
            unplaced = [*unplaced, *error.columns]


def _attribute_lines(reading: _Reading) -> list[str]:
    customers, guess, unplaced = reading
    names = [coding.name for coding in customers.codings]
    if guess.attributes:
        listed = ["attributes:", *(f"  - {inline_text(attribute)}" for attribute in guess.attributes)]
        lines = [
            *(f"# {line}" for line in guess.advice),
            *(line if guess.is_usable else f"# {line}" for line in listed),
        ]
    else:
        lines = [
            "# The attributes and their levels are",
            *(f"#   {inline_text({coding.name: list(coding.levels)})[1:-1]}" for coding in customers.codings),
            "# If the table leaves out a reference level, name it:",
            "# attributes:",
            f"#   - {inline_text({'name': names[0], 'reference': 'LEVEL'})}",
        ]
    if lone := [header for header in unplaced if not TIMES.search(header)]:
        slopes = (
            {"name": headers.slope_name(header) or header, "columns": [header], "values": [10, 20, 30], "center": 20}
            for header in lone
        )
        lines += [
            "# Required: these columns seem meant to count. For slopes, add these lines to attributes, with the",
            "# values to try, and as center the value that is worth 0: for Sawtooth, the mean of the tested ones.",
            *(f"#   - {inline_text(slope)}" for slope in slopes),
            "# List levels as such, and name the sizes of segments under weight_column. For anything else:",
            f"# ignore_columns: {inline_text(lone)}",
        ]
    if len(lone) < len(unplaced):
        lines += [
            "# Required: the file does not show all about its interactions. `robust check` says what is open.",
            f"# interactions: {inline_text([names[:2]])}",
        ]
    lines += [
        f"# {inline_text([names[pair.first], names[pair.second]])} interact, in columns of their own."
        for pair in customers.layout.interactions
    ]
    return [f"  {line}" for line in lines]


def _market_options(table: Table, customers: Customers) -> list[str]:
    rival = {"name": "Rival", "levels": {coding.name: coding.levels[0] for coding in customers.codings}}
    need = (
        "Add the products that yours competes with."
        if _has_outside_option(customers)
        else "Required: name at least one."
    )
    lines = [f"  # {need}", "  # competitors:", f"  #   - {inline_text(rival)}"]
    unused = [column for column in customers.layout.left_out if column not in customers.layout.ignored]
    if left_out := [table.header[column] for column in unused if table.header[column]]:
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


def _has_outside_option(customers: Customers) -> bool:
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
