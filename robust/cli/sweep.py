"""`robust sweep` and `robust ui`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from robust.records.folder import Sweep

commands = typer.Typer()

StudyFile = Annotated[Path, typer.Argument(help="The study, with the values to try under `sweep`.")]
Cpus = Annotated[int | None, typer.Option(help="The most CPUs to use. All, by default.")]
Spread = Annotated[bool, typer.Option("--spread", help="Solve one case at a time, spread over all CPUs.")]


@commands.command()
def sweep(
    study: StudyFile,
    out: Annotated[Path | None, typer.Option(help="The folder for the results: out/NAME by default.")] = None,
    address: Annotated[str | None, typer.Option(help="Join the Ray cluster at HOST:PORT, or `auto`.")] = None,
    cpus: Cpus = None,
    spread: Spread = False,
) -> None:
    """Solve every case of a study on Ray and log it to MLflow. Run it again to resume."""
    from robust.sweeps.driver import sweep_study
    from robust.sweeps.session import Options

    finished, ending = sweep_study(study, out, Options(address, cpus, spread))
    show_results(finished)
    raise typer.Exit(int(ending))


@commands.command()
def ui(
    port: Annotated[int, typer.Option(min=1, max=65535)] = 5000,
    host: Annotated[str, typer.Option(help="Anyone who can reach this address can change the runs.")] = "127.0.0.1",
) -> None:
    """Open the MLflow UI on the store that sweeps write to."""
    from robust.tracking.links import without_login
    from robust.tracking.store import is_databricks, is_server, tracking_uri
    from robust.tracking.ui import check_can_serve, front_page, serve

    uri = tracking_uri()
    if is_server(uri) or is_databricks(uri):
        print(f"Sweeps log to a server that has its own UI: {without_login(uri)}")
        return
    check_can_serve(uri, host, port)
    print(f"The MLflow UI is starting, and Ctrl-C ends it: {front_page(uri, host, port)}", flush=True)
    serve(uri, host, port)


def show_results(sweep: "Sweep") -> None:
    from robust.sweeps.table import count_statuses, summary

    counts = count_statuses(sweep)
    print(summary(sweep), flush=True)
    files = [str(path) for name in ("results.csv", "report.html") if (path := sweep.folder / name).exists()]
    tally = ", ".join(f"{count:,} {status}" for status, count in counts.items())
    print(f"\n{tally}. See {' and '.join(files)}.", file=sys.stderr)
    if counts["interrupted"] or counts["pending"] or counts["failed"]:
        print("Running the sweep again takes up the cases that have not finished.", file=sys.stderr)
