"""`robust submit`, and the commands that look after a submitted sweep."""

import os
import sys
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from robust.cli.sweep import Cpus, Spread, StudyFile, show_results

if TYPE_CHECKING:
    from robust.sweeps.jobs import Jobs

commands = typer.Typer()

DASHBOARD = "http://127.0.0.1:8265"
PANEL = "Sweeps as Ray Jobs"

Address = Annotated[str, typer.Option(envvar="RAY_API_SERVER_ADDRESS", help="The Ray cluster's dashboard.")]
Job = Annotated[str, typer.Argument(help="The name that `robust submit` printed.")]


@commands.command(rich_help_panel=PANEL)
def submit(
    study: StudyFile,
    address: Address = DASHBOARD,
    out: Annotated[str | None, typer.Option(help="The folder for the results, on the head node.")] = None,
    tracking_uri: Annotated[str | None, typer.Option(help="The MLflow server, as the head node reaches it.")] = None,
    cpus: Cpus = None,
    spread: Spread = False,
    wait: Annotated[bool, typer.Option("--wait", help="Show the log until the sweep ends.")] = False,
) -> None:
    """Send a sweep and its data to a cluster, where it runs without this machine. Prints the job's name."""
    from robust.studies.model import load_study
    from robust.sweeps.cluster import check_ray_is_installed
    from robust.sweeps.plan import planned
    from robust.sweeps.session import Options
    from robust.tracking.store import is_server

    check_ray_is_installed()
    from robust.sweeps.jobs import check_upload, default_folder

    if tracking_uri is None and is_server(os.environ.get("MLFLOW_TRACKING_URI", "")):
        tracking_uri = os.environ["MLFLOW_TRACKING_URI"]
    options = Options(cpus=cpus, spread=spread)
    with planned(load_study(study), solves_here=False, progress=True) as plan:
        check_upload(plan)
        jobs = _connect(address)
        job = jobs.submit(plan, out or default_folder(study, plan.name), options, tracking_uri)
    print(job, flush=True)
    if not wait:
        print(f"Submitted. Follow it with `robust logs {job} --follow`.", file=sys.stderr)
        return
    for text in jobs.follow(job):
        print(text, end="", file=sys.stderr, flush=True)
    raise typer.Exit(jobs.exit_code(job))


@commands.command(rich_help_panel=PANEL)
def status(
    job: Annotated[str | None, typer.Argument(help="Leave out to list all sweeps.")] = None,
    address: Address = DASHBOARD,
) -> None:
    """Show whether a job is PENDING, RUNNING, SUCCEEDED, FAILED or STOPPED, or was LOST with the head."""
    jobs = _connect(address)
    for found in [jobs.sweep(job)] if job else jobs.sweeps():
        print(f"{found.job}  {found.status}  since {datetime.fromtimestamp(found.began):%Y-%m-%d %H:%M}")


@commands.command(rich_help_panel=PANEL)
def logs(
    job: Job,
    address: Address = DASHBOARD,
    follow: Annotated[bool, typer.Option("--follow", help="Keep printing until the job ends.")] = False,
) -> None:
    """Print a job's progress."""
    jobs = _connect(address)
    for text in jobs.follow(job) if follow else [jobs.logs(job)]:
        print(text, end="", flush=True)


@commands.command(rich_help_panel=PANEL)
def stop(job: Job, address: Address = DASHBOARD) -> None:
    """Stop a job. Submitting the same study again resumes it."""
    print(f"{job}  {_connect(address).stop(job).status}")


@commands.command(rich_help_panel=PANEL)
def fetch(
    job: Job,
    out: Annotated[Path, typer.Option(help="The folder for the results, on this machine.")],
    address: Address = DASHBOARD,
) -> None:
    """Copy a job's results to this machine, whether it has ended or not."""
    from robust.records.folder import read_sweep

    _connect(address).fetch(job, out)
    show_results(read_sweep(out))


def _connect(address: str) -> "Jobs":
    from robust.sweeps.cluster import check_ray_is_installed

    check_ray_is_installed()
    from robust.sweeps.jobs import Jobs

    return Jobs(address)
