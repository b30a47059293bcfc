"""`robust fit` and `robust simulate`."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import robust
from robust.errors import InputError

commands = typer.Typer()


def _option(panel: str, help: str, **settings: Any) -> Any:
    return typer.Option(help=help, rich_help_panel=panel, **settings)


def _column(help: str) -> Any:
    return _option("Columns, where their names are unusual", help, metavar="COLUMN")


@commands.command()
def fit(
    choices: Annotated[Path, typer.Argument(help="The answers: CSV, TSV, xlsx, Stata, SPSS or Sawtooth's .cho.")],
    out: Annotated[Path | None, typer.Option(help="The folder for the partworths, their draws and a study.")] = None,
    check: Annotated[bool, typer.Option("--check", help="Show how each column is understood, and stop.")] = False,
    model: Annotated[str, typer.Option(help="lc for latent classes, hb for hierarchical Bayes.")] = "lc",
    seed: Annotated[int, typer.Option(help="The same seed gives the same estimates.")] = 0,
    as_json: Annotated[bool, typer.Option("--json", help="Print what fit.json holds, not the summary.")] = False,
    keep_draws: Annotated[int, typer.Option(help="How many draws to keep in draws.npz; 0 for none.")] = 200,
    interaction: Annotated[
        list[str] | None, _option("Model", "Two attributes whose levels interact. Repeatable.", metavar="A,B")
    ] = None,
    constants: Annotated[
        bool | None, _option("Model", "A constant for each alternative.", show_default="if they have names")
    ] = None,
    holdout: Annotated[
        list[str] | None, _option("Model", "Tasks to keep out and predict, such as 7,8, or a column that marks them.")
    ] = None,
    classes: Annotated[
        str | None, _option("Latent classes", "A number, or several to compare: 2-6 or 5,10.", show_default="1-5")
    ] = None,
    criterion: Annotated[str, _option("Latent classes", "What picks among them: aic, bic or caic.")] = "bic",
    starts: Annotated[int, _option("Latent classes", "Random starts for each number of classes.")] = 20,
    draws: Annotated[int, _option("Hierarchical Bayes", "Draws in all, with the burn-in.")] = 10_000,
    burn_in: Annotated[int | None, _option("Hierarchical Bayes", "Draws to discard.", show_default="half")] = None,
    attributes: Annotated[
        Path | None, _option("Reading", "A table, YAML or JSON file that names the attributes and their levels.")
    ] = None,
    numeric: Annotated[list[str] | None, _option("Reading", "An attribute that gets one slope. Repeatable.")] = None,
    ignore: Annotated[list[str] | None, _option("Reading", "A column that is no attribute. Repeatable.")] = None,
    no_choice: Annotated[str | None, _option("Reading", "What a task with no chosen row means: none or skip.")] = None,
    design: Annotated[Path | None, _option("Reading", "A Sawtooth design export, if CHOICES has answers only.")] = None,
    alternatives: Annotated[
        str | None, _option("Reading", "With a row per task: the labels that answers number, such as car,bus.")
    ] = None,
    sheet: Annotated[str | None, _option("Reading", "The sheet of a workbook.")] = None,
    encoding: Annotated[str | None, _option("Reading", "The encoding of tables that are not UTF-8.")] = None,
    respondent: Annotated[str | None, _column("Who answered.")] = None,
    task: Annotated[str | None, _column("Which question the row belongs to.")] = None,
    alternative: Annotated[str | None, _column("The row's place in its task.")] = None,
    chosen: Annotated[str | None, _column("1 on the chosen row, or the chosen alternative's number.")] = None,
    none: Annotated[str | None, _column("1 on the rows of the none option.")] = None,
    weight: Annotated[str | None, _column("The respondent's weight.")] = None,
    would_buy: Annotated[str | None, _column("A dual response: 1 if the chosen product would be bought.")] = None,
) -> None:
    """Estimate partworths and their uncertainty from survey answers, and write a study for them."""
    if out is None and not check:
        raise InputError("Give --out with the folder to write, or --check to see how the file is understood.")
    result = robust.fit(
        choices,
        model,
        classes,
        out,
        seed=seed,
        criterion=criterion,
        starts=starts,
        draws=draws,
        burn_in=burn_in,
        keep_draws=keep_draws,
        interaction=interaction or (),
        constants=constants,
        holdout=holdout or (),
        attributes=attributes,
        numeric=numeric or (),
        ignore=ignore or (),
        respondent=respondent,
        task=task,
        alternative=alternative,
        chosen=chosen,
        none=none,
        weight=weight,
        would_buy=would_buy,
        alternatives=alternatives or (),
        no_choice=no_choice,
        design=design,
        sheet=sheet,
        encoding=encoding,
        progress=True,
        check=check,
    )
    print(json.dumps(result.to_dict(), indent=2) if as_json else result)
    if out is not None and not check:
        study = out / "study.yaml"
        print(f"Wrote {out}. Check the competitors in {study}, then run robust solve on it.", file=sys.stderr)


@commands.command()
def simulate(
    study: Annotated[Path, typer.Argument(help="The study whose customer types answer.")],
    out: Annotated[Path, typer.Option(help="The CSV file to write.")],
    respondents: Annotated[int, typer.Option(help="Each is drawn from the types by their weights.")] = 400,
    tasks: Annotated[int, typer.Option(help="Tasks for each respondent.")] = 12,
    alternatives: Annotated[int, typer.Option(help="Random profiles in each task.")] = 3,
    seed: Annotated[int, typer.Option(help="The same seed gives the same answers.")] = 0,
) -> None:
    """Simulate a survey's answers from known partworths, to try `robust fit` or to size a survey."""
    from robust.estimation.simulation import write_simulated_answers

    write_simulated_answers(study, out, respondents, tasks, alternatives, seed)
    print(f"Wrote {respondents * tasks:,} simulated tasks to {out}.", file=sys.stderr)
