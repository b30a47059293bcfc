"""`robust frontier`."""

import json
from pathlib import Path
from typing import Annotated

import typer

import robust

commands = typer.Typer()


@commands.command()
def frontier(
    study: Annotated[Path, typer.Argument(help="The study, a YAML file.", show_default=False)],
    as_json: Annotated[bool, typer.Option("--json", help="Print the frontier as JSON.")] = False,
    out: Annotated[
        list[Path] | None,
        typer.Option(
            "--out", "-o", metavar="FILE", help="Also write a page (.html) or a table (.csv). May be repeated."
        ),
    ] = None,
    quiet: Annotated[bool, typer.Option("--quiet", help="Show no progress.")] = False,
) -> None:
    """List every design that no other beats in both share and profit. Ctrl-C stops with those so far."""
    found = robust.frontier(study, out=out, progress=not quiet)
    print(json.dumps(found.to_dict(), indent=2, allow_nan=False) if as_json else found)
