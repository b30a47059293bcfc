"""The `robust` command."""

import io
import sys
from typing import Annotated

import typer

import robust
from robust.cli import evaluate, export, fit, frontier, jobs, report, simulator, solve, study, sweep
from robust.errors import InputError

app = typer.Typer(
    help="Find the product design with the largest share, and the one that holds up when the partworths are wrong.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for module in (study, fit, solve, evaluate, frontier, simulator, sweep, jobs, report, export):
    app.add_typer(module.commands)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"robust {robust.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Print the release and exit.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    pass


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(
            errors="backslashreplace"
        )  # a level's name must not crash a terminal that lacks its letters
    try:
        app(prog_name="robust")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
