"""`robust solve`."""

import json
from pathlib import Path
from typing import Annotated

import typer

import robust

commands = typer.Typer()


@commands.command()
def solve(
    study: Annotated[Path, typer.Argument(help="The study, a YAML file.", show_default=False)],
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
    track: Annotated[bool, typer.Option("--track", help="Log the solve to MLflow.")] = False,
    quiet: Annotated[bool, typer.Option("--quiet", help="Show no progress.")] = False,
) -> None:
    """Find the best design for one study. Ctrl-C stops with the best so far."""
    result = robust.solve(study, progress=not quiet, track=track)
    print(json.dumps(result.to_dict(), indent=2, allow_nan=False) if as_json else result)
