"""What a design will really earn, from the posterior draws. docs/calibration.md explains the method."""

import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from master import loop
from master.contract import Task
from master.default import build_search
from nominal.arrays import Design, Floats
from robust.records.baseline import DrawOptima
from robust.records.case import Case
from robust.records.result import Forecast
from separation.contract import ExactSeparator
from separation.posterior import Posterior
from separation.product import ProductSet

INTERVAL = (0.05, 0.95)
MOST_SECONDS = 600.0
"""For all the draws' own solves together, even where the study has no time limit."""

# The optimism is an estimate too, and comes out largest where noise has brought rival designs close to the winner. A
# second bootstrap within each draw finds the interval too narrow by about half the optimism, and so does simulation.
_PART_OFF_UPPER_END = 0.5
_PATIENCE = 3.0  # a draw may take this many times its even part of the time left


def resampled(posterior: Posterior) -> Posterior:
    """Respondents are a sample, so each draw weighs them afresh: the Bayesian bootstrap, with a fixed seed."""
    if not posterior.is_sample:
        return posterior
    weights = posterior.weights * np.random.default_rng(0).exponential(size=posterior.weights.shape)
    return replace(posterior, weights=weights / weights.sum(axis=1, keepdims=True))


def solve_draws(
    case: Case, posterior: Posterior, starts: list[Design], seconds: float, interrupted: Callable[[], bool]
) -> DrawOptima:
    """Solve each draw by itself. One that is cut short takes the best for it of all the designs found."""
    problem, posterior = case.task.problem, resampled(posterior)
    deadline = time.perf_counter() + min(seconds, MOST_SECONDS)
    outcomes = {design: posterior.outcomes(problem, design) for design in starts}

    def best_known(draw: int) -> list[Design]:
        allowed = [design for design, (_, shares) in outcomes.items() if shares[draw] >= problem.objective.min_share]
        return [max(allowed, key=lambda design: outcomes[design][0][draw])] if allowed else []

    proven = 0
    for draw in range(posterior.draws):
        if (left := deadline - time.perf_counter()) <= 0 or interrupted():
            break
        own = posterior.mixture(problem, np.eye(1, posterior.draws, draw)[0])
        task = Task(own, ProductSet.certain(own.market), case.task.gap, threads=case.task.threads)
        limit = left * min(_PATIENCE / (posterior.draws - draw), 1.0)
        separator = ExactSeparator(own, task.uncertainty)
        outcome = loop.run(build_search(task), separator, limit, best_known(draw), interrupted=interrupted)
        proven += outcome.ending == "finished"
        for _, design in outcome.progress.ranking:
            outcomes[design] = outcomes.get(design) or posterior.outcomes(problem, design)
    winners = {draw: design for draw in range(posterior.draws) for design in best_known(draw)}
    values = {draw: float(outcomes[design][0][draw]) for draw, design in winners.items()}
    flattery = [values[draw] - outcomes[design][0].mean() for draw, design in winners.items()]
    return DrawOptima(
        values=[values.get(draw) for draw in range(posterior.draws)],
        optimism=max(float(np.mean(flattery)), 0.0) if flattery else 0.0,
        cut_short=posterior.draws - proven,
        levels=_level_frequencies(case, list(winners.values())),
    )


def forecast(case: Case, posterior: Posterior, optima: DrawOptima, design: Design, optimised: bool) -> Forecast:
    """An optimised design is flattered by the noise that it was chosen on, and one that a user names is not."""
    optimism = optima.optimism if optimised else 0.0
    values = resampled(posterior).outcomes(case.task.problem, design)[0]
    best = np.array([own if value is None else value for own, value in zip(values, optima.values, strict=True)])
    # Resampling leaves the expected mean as it is, and would only add noise to it.
    mean = posterior.outcomes(case.task.problem, design)[0].mean()
    corrections = optimism * np.array([1.0, 1.0, _PART_OFF_UPPER_END])
    value, low, high = _in_range(case, np.array([mean, *np.quantile(values, INTERVAL)]) - corrections).tolist()
    return Forecast(
        value=value,
        low=low,
        high=high,
        chance_best=float(np.mean(values >= best - 1e-12 * np.abs(best))),
        regret=float(np.maximum(best - values, 0.0).mean()),
        optimism=optimism,
        draws=posterior.draws,
        cut_short=optima.cut_short,
        resampled=posterior.is_sample,
        levels=optima.levels,
    )


def lower_end(case: Case, posterior: Posterior, optima: DrawOptima, design: Design, confidence: float) -> float:
    """What an optimised design earns at least, with this confidence."""
    values = resampled(posterior).outcomes(case.task.problem, design)[0]
    return float(_in_range(case, np.quantile(values, [1 - confidence]) - optima.optimism)[0])


def _in_range(case: Case, values: Floats) -> Floats:
    return np.clip(values, 0.0, 1.0) if case.objective_kind == "share" else values


def _level_frequencies(case: Case, designs: list[Design]) -> dict[str, dict[str, float]]:
    counts = Counter(
        pair for design in designs for pair in {pair for product in case.products(design) for pair in product.items()}
    )
    return {
        attribute: {level: counts[attribute, level] / max(len(designs), 1) for level in levels if level is not None}
        for attribute, levels in zip(case.names.attributes, case.names.levels, strict=True)
    }
