"""`robust export`."""

from pathlib import Path
from typing import Annotated

import typer

import robust

commands = typer.Typer()


@commands.command()
def export(
    study: Annotated[Path, typer.Argument(help="The study, a YAML file.", show_default=False)],
    out: Annotated[
        Path | None, typer.Option("--out", "-o", help="The file to write.", show_default="the study's name with .cbf")
    ] = None,
    formulation: Annotated[
        str | None,
        typer.Option(help="P, RA, P-RPT, SOC, gm or separation.", show_default="the study's method, else P"),
    ] = None,
    design: Annotated[
        str | None,
        typer.Option(help='For separation, as in "Fee=Low, Rebate=High".', show_default="the nominal optimum"),
    ] = None,
) -> None:
    """Write a conic formulation of the study as a CBF file, and print its path.

    P becomes P-Robust-Budget under a product set, and the restricted master under a joint set.
    """
    from robust.studies.designs import typed_design
    from robust.studies.markets import profiles_of
    from robust.studies.model import load_study

    loaded, levels = load_study(study), None
    if design is not None:
        profiles = profiles_of(loaded)
        chosen = zip(profiles.codings, profiles.levels, typed_design(design, profiles), strict=False)
        levels = {coding.name: names[level] for coding, names, level in chosen}
    print(robust.export(loaded, out or Path(f"{study.stem}.cbf"), formulation, design=levels))
