"""`robust evaluate`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from robust.errors import InputError

commands = typer.Typer()


@commands.command()
def evaluate(
    study: Annotated[Path, typer.Argument(help="The study, a YAML file.", show_default=False)],
    typed: Annotated[
        list[str] | None,
        typer.Option("--design", "-d", help='A design, as in "Fee=Low, Rebate=High". Repeat it for several.'),
    ] = None,
    files: Annotated[
        list[Path] | None, typer.Option("--designs", help="A YAML, JSON, CSV or xlsx file of designs.")
    ] = None,
    line: Annotated[bool, typer.Option("--line", help="Launch all --design products together, as a line.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the evaluation as JSON.")] = False,
    wtp: Annotated[
        str | None, typer.Option(metavar="PRICE", help="Add the willingness to pay for each level, in this attribute.")
    ] = None,
) -> None:
    """Score given designs beside the competitors. Without any, show today's market."""
    from robust.api.evaluate import score_designs
    from robust.studies.designs import NamedDesign, read_designs, typed_design
    from robust.studies.markets import profiles_of
    from robust.studies.model import load_study

    if line and not typed:
        raise InputError("--line joins the products given with --design, but there are none. Add them, or drop --line.")
    loaded = load_study(study)
    profiles = profiles_of(loaded)
    products = [typed_design(text, profiles) for text in typed or []]
    designs = [NamedDesign("Line", sum(products, ()))] if line else [NamedDesign("", design) for design in products]
    designs += [design for file in files or [] for design in read_designs(file, profiles)]
    evaluation = score_designs(loaded, designs, wtp)
    print(json.dumps(evaluation.to_dict(), indent=2, allow_nan=False) if as_json else evaluation)
