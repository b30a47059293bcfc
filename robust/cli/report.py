"""`robust report`."""

from pathlib import Path
from typing import Annotated

import typer

import robust

commands = typer.Typer()


@commands.command()
def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder that `robust sweep` was given as --out.")],
    case: Annotated[int | None, typer.Option(help="Base the recommendation on this case, counted from 1.")] = None,
) -> None:
    """Write DIR/report.html, one page that works offline, and print its path."""
    print(robust.report(folder, case=case))
