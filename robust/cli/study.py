"""`robust init` and `robust check`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from robust.errors import InputError

commands = typer.Typer()


@commands.command()
def init(
    folder: Annotated[Path, typer.Argument(help="Where to write study.yaml. Nothing is overwritten.")] = Path(),
    file: Annotated[Path | None, typer.Option("--from", help="A partworth file: CSV, TSV or xlsx.")] = None,
    sheet: Annotated[str | None, typer.Option(help="The workbook's sheet to read.")] = None,
    encoding: Annotated[str | None, typer.Option(help="The file's encoding, if it is not UTF-8.")] = None,
) -> None:
    """Write the example study, or a commented study for your own partworths."""
    from robust.studies import starter

    if file is None:
        if sheet or encoding:
            raise InputError("--sheet and --encoding describe a partworth file. Name it with --from.")
        study, first = starter.write_example(folder), ""
    else:
        study, needs, notes = starter.write_draft(file, folder, sheet, encoding)
        for note in notes:
            print(f"Note: {note}")
        first = f"{' and '.join(needs)} in it, then " if needs else ""
    path = shlex.quote(str(study))
    print(f"Wrote {study}. Next, {first}run:\n  robust check {path}\n  robust solve {path}")


@commands.command()
def check(study: Annotated[Path, typer.Argument(help="The study, a YAML file.", show_default=False)]) -> None:
    """Show how a study is understood, and check every case of its sweep, without solving."""
    from robust.studies.explanation import explain, verdict
    from robust.studies.model import load_study

    loaded = load_study(study)
    for line in explain(loaded):
        print(line, flush=True)
    print(verdict(loaded))
