"""`robust simulator`."""

from pathlib import Path
from typing import Annotated

import typer

import robust
from robust.errors import InputError

commands = typer.Typer()


@commands.command()
def simulator(
    study: Annotated[Path, typer.Argument(help="The study, a YAML file.", show_default=False)],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The HTML file to write.")] = Path("simulator.html"),
    segments: Annotated[
        list[str] | None,
        typer.Option("--segment", metavar="COLUMN", help="Group the customers by this column. Repeat it for several."),
    ] = None,
    no_segments: Annotated[bool, typer.Option("--no-segments", help="Put no segments in the file.")] = False,
) -> None:
    """Write a market simulator, one page that works offline and opens on the best design, and print its path."""
    if segments and no_segments:
        raise InputError("--segment and --no-segments contradict each other. Keep only one.")
    print(robust.simulator(study, out, segments=[] if no_segments else segments or None))
