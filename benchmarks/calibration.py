"""Forecasts against the truth, on surveys of simulated populations. The method was chosen on seeds from 1,000."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import robust
from benchmarks.harness import print_table, print_target
from benchmarks.populations import COLUMNS, DESIGNS, HAS_LEVEL, LEVELS, Population

SURVEYS = 100
RESPONDENTS = (150, 150, 150, 200, 200, 250, 300, 400, 600, 1000)
TASKS = range(6, 11)

# Smaller than the defaults, which would take several times as long.
MODELS: dict[str, dict[str, Any]] = {"hb": {"draws": 600, "burn_in": 200}, "lc": {"classes": "1-4", "starts": 2}}
KEPT_DRAWS = 100
NAMES = {"hb": "hierarchical Bayes", "lc": "latent classes"}


def main() -> None:
    suited = pd.DataFrame([*trials("hb", True, range(SURVEYS)), *trials("lc", False, range(SURVEYS))])
    print("Each model on the populations that suit it. Profit is in points of share at the design's margin.\n")
    _print_errors(suited, "objective")
    sizes = np.where(suited.respondents <= 200, "up to 200", "over 200")
    _print_errors(suited.assign(respondents=sizes)[suited.objective == "share"], "respondents")
    _print_chances(suited)
    for (model, objective), own in suited.groupby(["model", "objective"], sort=False):
        error, held = own.error.mean(), own.held.mean()
        print_target(f"{model}, {objective}: mean error within 1 point", f"{error:+.2f}", abs(error) <= 1)
        print_target(f"{model}, {objective}: interval holds in 85 to 95%", f"{held:.1%}", 0.85 <= held <= 0.95)
    print("\nLatent classes where people differ within their segments, so that the model is wrong.\n")
    _print_errors(pd.DataFrame(trials("lc", True, range(SURVEYS // 4))), "objective")


def trials(model: str, smooth: bool, seeds: range) -> Iterator[dict[str, Any]]:
    """Each seed has its own population and one survey of it, whose fit serves both objectives."""
    for seed in seeds:
        random = np.random.default_rng([seed, smooth])
        population = Population.random(random, smooth)
        respondents = RESPONDENTS[seed % len(RESPONDENTS)]
        answers = population.survey(random, respondents, int(random.choice(TASKS)))
        fit = robust.fit(answers, model, seed=seed, keep_draws=KEPT_DRAWS, **MODELS[model])
        shares = population.shares()
        for objective, margins in {"share": np.ones(len(DESIGNS)), "profit": HAS_LEVEL @ population.margins}.items():
            result = robust.solve(_study(population, fit, objective), progress=False)
            figures = _against_truth(result, shares * margins, margins)
            yield {"model": NAMES[model], "objective": objective, "respondents": respondents, **figures}


def _study(population: Population, fit: Any, objective: str) -> dict[str, Any]:
    rivals = [
        {"name": f"Rival {number}", "levels": dict(zip(LEVELS, DESIGNS[design], strict=True))}
        for number, design in enumerate(population.rivals, 1)
    ]
    margins: dict[str, dict[str, float]] = {name: {} for name in LEVELS}
    for (name, level), margin in zip(COLUMNS, population.margins.tolist(), strict=True):
        margins[name][level] = margin
    return {
        "market": {"partworths": fit.partworths, "draws": fit.draws, "competitors": rivals},
        "objective": {"kind": objective} | ({"margins": margins} if objective == "profit" else {}),
        "uncertainty": {"set": "draws"},
    }


def _against_truth(result: Any, truths: np.ndarray, margins: np.ndarray) -> dict[str, float]:
    design, forecast = DESIGNS.index(tuple(result.design[name] for name in LEVELS)), result.forecast
    truth, point = truths[design], margins[design] / 100
    return {
        "truth": truth / point,
        "plain_error": 100 * result.share - truth / point,
        "error": (forecast.value - truth) / point,
        "held": forecast.low <= truth <= forecast.high,
        "width": (forecast.high - forecast.low) / point,
        "chance_best": forecast.chance_best,
        "was_best": truth == truths.max(),
        "regret": forecast.regret / point,
        "true_regret": (truths.max() - truth) / point,
    }


def _print_errors(table: pd.DataFrame, split: str) -> None:
    header = ["model", split, "surveys", "true share", "plain share's error", "forecast's error"]
    rows = (
        [
            *keys,
            len(own),
            f"{own.truth.mean():.0f}%",
            *(f"{errors.mean():+.1f} ± {errors.sem():.1f}" for errors in (own.plain_error, own.error)),
            f"{own.held.mean():.0%}",
            f"{own.width.mean():.1f}",
        ]
        for keys, own in table.groupby(["model", split], sort=False)
    )
    print_table([*header, "interval holds the truth", "its width"], rows)


def _print_chances(table: pd.DataFrame) -> None:
    means = table.groupby(["model", "objective"], sort=False).mean().itertuples()
    rows = (
        [*own.Index, f"{own.chance_best:.0%}", f"{own.was_best:.0%}", f"{own.regret:.1f}", f"{own.true_regret:.1f}"]
        for own in means
    )
    print_table(["model", "objective", "chance of being best", "was best", "regret", "true regret"], rows)
