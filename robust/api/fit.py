"""`robust.fit`: from survey answers to partworths, deviations and a study."""

import os
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal, overload

from rich.console import Console
from rich.progress import Progress
from threadpoolctl import threadpool_limits

from robust.errors import InputError
from robust.estimation import estimates
from robust.estimation.choices.catalogue import read_catalogue
from robust.estimation.choices.options import Options
from robust.estimation.choices.reader import read_survey
from robust.estimation.folder import check_folder
from robust.estimation.latent_classes import climbs
from robust.estimation.options import (
    MOST_KEPT_DRAWS,
    check_classes,
    check_kept_draws,
    class_counts,
    listed,
    names,
    one_of,
    pairs,
    whole_number,
)
from robust.estimation.result import ChoiceCheck, Fit

_LEAST_KEPT_DRAWS = 8
_SECONDS_BETWEEN_LINES = 10


@overload
def fit(choices: Any, *arguments: Any, check: Literal[False] = False, **options: Any) -> Fit: ...
@overload
def fit(choices: Any, *arguments: Any, check: bool, **options: Any) -> Fit | ChoiceCheck: ...
def fit(  # type: ignore[misc]  # the overloads only tell what is returned
    choices: Any,
    model: str = "lc",
    classes: int | str | Iterable[int] | None = None,
    out: str | os.PathLike[str] | None = None,
    *,
    seed: int = 0,
    criterion: str = "bic",
    starts: int = 20,
    draws: int = 10_000,
    burn_in: int | None = None,
    keep_draws: int = estimates.KEPT_DRAWS,
    interaction: str | Iterable[str | Iterable[str]] = (),
    constants: bool | None = None,
    holdout: str | int | Iterable[str | int] = (),
    attributes: Any = None,
    numeric: str | Iterable[str] = (),
    ignore: str | Iterable[str] = (),
    respondent: str | None = None,
    task: str | None = None,
    alternative: str | None = None,
    chosen: str | None = None,
    none: str | None = None,
    weight: str | None = None,
    would_buy: str | None = None,
    alternatives: str | Iterable[str] = (),
    no_choice: str | None = None,
    design: Any = None,
    sheet: str | None = None,
    encoding: str | None = None,
    progress: bool = False,
    check: bool = False,
) -> Fit | ChoiceCheck:
    """Estimate partworths from `choices`, a file or a DataFrame, and write them to the folder `out` if it is given.

    `model` is "lc" for latent classes or "hb" for hierarchical Bayes. `classes` is a number, or several among which
    `criterion` decides; it is 1 to 5 if left out. The other arguments are the options of `robust fit`, described in
    docs/choice-files.md and docs/estimation.md. With `check`, nothing is estimated or written, and the result says how
    each column was understood. Bad input raises `robust.InputError`.
    """
    began = time.perf_counter()
    model = one_of("model", model, ["lc", "hb"])
    if model == "hb" and classes is not None:
        raise InputError("classes: hierarchical Bayes has no classes. Leave them out, or choose the model lc.")
    counts = class_counts("1-5" if classes is None else classes)
    criterion = one_of("criterion", criterion, ["aic", "bic", "caic"])
    seed = whole_number("seed", seed, 0, 2**63 - 1)
    starts = whole_number("starts", starts, 1, 10_000)
    draws = whole_number("draws", draws, 2 * _LEAST_KEPT_DRAWS, 10_000_000)
    burn_in = draws // 2 if burn_in is None else whole_number("burn-in", burn_in, 0, draws - _LEAST_KEPT_DRAWS)
    kept = whole_number("keep-draws", keep_draws, 0, MOST_KEPT_DRAWS)
    roles = {"respondent": respondent, "task": task, "alternative": alternative, "chosen": chosen, "none": none}
    roles |= {"weight": weight, "would_buy": would_buy}
    options = Options(
        columns={role: str(name) for role, name in roles.items() if name is not None},
        numeric=names(numeric),
        ignore=names(ignore),
        interactions=pairs(interaction),
        holdout=listed(holdout),
        alternatives=listed(alternatives),
        constants=constants,
        no_choice=None if no_choice is None else one_of("no-choice", no_choice, ["skip", "none"]),
        catalogue=read_catalogue(attributes, encoding),
        sheet=sheet,
        encoding=encoding,
    )
    survey, log = read_survey(choices, options, design)
    if check:
        return ChoiceCheck(survey, log)
    if model == "lc":
        if classes is None:
            counts = counts[: len(survey.respondents)]
        check_classes(survey, max(counts))
    check_kept_draws(survey, max(counts) if model == "lc" else len(survey.respondents), kept)
    if out is not None:
        check_folder(Path(out), with_draws=kept > 0)

    # The matrices are small: more threads would only wait for each other, and make the rounding vary.
    with threadpool_limits(limits=1):
        if model == "lc":
            steps = sum(climbs(count, starts) for count in counts) + kept
            with _progress("Fitting classes", steps, progress) as advance:
                found = estimates.latent_classes(survey, counts, criterion, starts, seed, advance, kept)
        else:
            with _progress("Drawing", draws, progress) as advance:
                found = estimates.hierarchical_bayes(survey, draws, burn_in, seed, advance, kept)
    result = Fit(model, seed, time.perf_counter() - began, survey, log, found, options.catalogue.competitors)
    if out is not None:
        result.save(out)
    return result


@contextmanager
def _progress(label: str, total: int, shown: bool) -> Iterator[Callable[[], None]]:
    """A bar on standard error, or where that is a log, a line now and then."""
    console = Console(stderr=True)
    is_live = shown and (console.is_terminal or console.is_jupyter)
    with Progress(console=console, transient=True, disable=not is_live) as bar:
        job, done, due = bar.add_task(label, total=total), 0, 0.0

        def advance() -> None:
            nonlocal done, due
            done += 1
            bar.update(job, completed=done)
            if shown and not is_live and (time.monotonic() > due or done == total):
                console.print(f"{label}: {done:,} of {total:,}", highlight=False)
                due = time.monotonic() + _SECONDS_BETWEEN_LINES

        yield advance
