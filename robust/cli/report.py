"""`robust report`."""

from pathlib import Path
from typing import Annotated

import typer

commands = typer.Typer()


@commands.command()
def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder that `robust sweep` was given as --out.")],
    case: Annotated[int | None, typer.Option(help="Base the recommendation on this case, counted from 1.")] = None,
) -> None:
    """Write DIR/report.html, one page that works offline, and print its path."""
    from robust.reports.api import report as write_report

    print(write_report(folder, case=case))
