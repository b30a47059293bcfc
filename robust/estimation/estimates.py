"""Each model run to the end: partworths with deviations, figures of fit, and what the user should know of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from nominal.arrays import Flags, Floats
from robust.estimation.class_draws import draw_classes
from robust.estimation.convergence import effective_draws, split_r_hat
from robust.estimation.hierarchical_bayes import sample_posterior
from robust.estimation.latent_classes import Classes, at_bound, criteria, fit_classes
from robust.estimation.slopes import unbounded_features, with_room_for_slopes
from robust.estimation.standard_errors import confounded_attributes, standard_errors
from robust.estimation.survey import Survey
from robust.reading.names import listing
from robust.records.draws import Draws

SETTLED_R_HAT = 1.1
KEPT_DRAWS = 200

_MOST_RESCALINGS = 3


@dataclass(frozen=True, eq=False)
class Estimates:
    """The arrays have a row per customer type, and the survey's columns. Unweighted respondents have no `weights`."""

    types: Sequence[str]
    weights: Floats | None
    partworths: Floats
    deviations: Floats
    not_identified: Flags
    figures: dict[str, Any]
    notes: list[str]
    draws: Draws | None = None


def latent_classes(
    survey: Survey,
    counts: Sequence[int],
    criterion: str,
    starts: int,
    seed: int,
    advance: Callable[[], None],
    kept: int = KEPT_DRAWS,
) -> Estimates:
    """Fit every number of classes, and keep the one with the lowest criterion.

    `advance` is called after each climb, and after each of the `kept` draws.
    """
    survey = with_room_for_slopes(survey)
    fits = [_fit_unclipped(survey, count, starts, seed, advance) for count in counts]
    comparison = [criteria(*fit) for fit in fits]
    best = min(range(len(fits)), key=lambda place: comparison[place][criterion])
    survey, classes = fits[best]
    errors, not_identified = standard_errors(survey, classes)
    notes = _design_notes(survey)
    if not_identified.any():
        cure = " Try fewer classes, or --model hb." if counts[best] > 1 and not notes else ""
        notes.append(
            f"{not_identified.sum():,} of {not_identified.size:,} partworths are not identified. They are listed in "
            f"deviations.csv, and their deviations are large.{cure}"
        )
    if len(counts) > 1 and counts[best] == max(counts):
        notes.append(f"The most classes tried have the lowest {criterion.upper()}; still more may fit better.")
    figures = {**comparison[best], "criterion": criterion, "starts": starts, "comparison": comparison}
    names = [f"class {place + 1}" for place in range(counts[best])]
    partworths = classes.coefficients @ survey.to_columns
    draws = None
    if kept:
        sizes, values = draw_classes(survey, classes, kept, seed, advance)
        draws = Draws(tuple(survey.columns), tuple(names), values, sizes)
    return Estimates(names, classes.weights, partworths, errors, not_identified, figures, notes, draws)


def hierarchical_bayes(
    survey: Survey, draws: int, burn_in: int, seed: int, advance: Callable[[], None], kept: int = KEPT_DRAWS
) -> Estimates:
    """`advance` is called after each of the `draws`. Fewer than `kept` are kept if fewer follow the burn-in."""
    survey = with_room_for_slopes(survey)
    posterior = sample_posterior(survey, draws, burn_in, seed, advance, kept)
    # The prior makes every posterior proper, so ask instead what all the answers together leave open.
    _, open_columns = standard_errors(survey, fit_classes(survey, 1, 1, seed, advance=lambda: None))
    watched = np.column_stack([posterior.mean_trace, posterior.spread_trace, posterior.log_likelihood_trace])
    watched = watched[:, np.ptp(watched, axis=0) > 0]
    r_hat = float(split_r_hat(watched).max())
    notes = _design_notes(survey)
    if open_columns.any():
        columns = listing(np.array(survey.columns)[open_columns[0]].tolist())
        notes.append(f"The answers do not identify {columns}. Their partworths come mostly from the prior.")
    if r_hat > SETTLED_R_HAT:
        notes.append(f"The chain has not settled: R-hat is {r_hat:.2f}, above {SETTLED_R_HAT}. Give more --draws.")
    means, spreads = posterior.mean_trace.mean(axis=0).tolist(), posterior.spread_trace.mean(axis=0).tolist()
    figures = {
        "log_likelihood": float(posterior.log_likelihood_trace.mean()),
        "draws": draws,
        "burn_in": burn_in,
        "acceptance": posterior.acceptance,
        "r_hat": r_hat,
        "effective_draws": float(effective_draws(watched).min()),
        "converged": r_hat <= SETTLED_R_HAT,
        "population_mean": dict(zip(survey.columns, means, strict=True)),
        "population_spread": dict(zip(survey.columns, spreads, strict=True)),
    }
    flags = np.broadcast_to(open_columns, posterior.partworths.shape)
    weights = None if survey.stated_weights is None else survey.weights
    thinned = Draws(tuple(survey.columns), survey.respondents, posterior.kept_draws) if kept else None
    return Estimates(
        survey.respondents, weights, posterior.partworths, posterior.deviations, flags, figures, notes, thinned
    )


def _fit_unclipped(
    survey: Survey, count: int, starts: int, seed: int, advance: Callable[[], None]
) -> tuple[Survey, Classes]:
    """The classes, and the survey in their units. One class may need more room for a slope than all together did."""
    classes = fit_classes(survey, count, starts, seed, advance)
    for _ in range(_MOST_RESCALINGS):
        if not at_bound(classes.coefficients[:, unbounded_features(survey)]).any():
            break
        if (rescaled := with_room_for_slopes(survey, classes.memberships)) is survey:
            break
        refitted = fit_classes(rescaled, count, starts, seed, advance=lambda: None)
        if refitted.log_likelihood <= classes.log_likelihood:
            break
        survey, classes = rescaled, refitted
    return survey, classes


def _design_notes(survey: Survey) -> list[str]:
    if not (names := confounded_attributes(survey)):
        return []
    return [
        f"The tasks cannot tell apart all the effects of {listing(names)}, as some levels only occur together. "
        "Give one of them a slope with --numeric, merge them into one attribute, or leave one out with --ignore."
    ]
