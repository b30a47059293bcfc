"""The set of draws, solved by the default master, against enumeration."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from master import loop
from master.default import build_search
from nominal.market import Market
from separation.contract import ExactSeparator
from separation.draws import DrawsSet
from separation.posterior import Posterior
from tests import brute_force
from tests.commercial import tail_mean
from tests.random_tasks import random_task

seeds = st.integers(0, 10**6)


def drawn_task(seed, **features):
    """The task under draws, and each draw as a problem. Whole numbers and repeated draws give ties."""
    task, rng = random_task(seed, **features), np.random.default_rng(seed)
    market, objective, problems = task.problem.market, task.problem.objective, []
    for _ in range(rng.integers(1, 7)):
        noise = rng.normal(0, 1, market.partworths.shape).round(0 if seed % 4 == 3 else 12)
        drawn = Market(
            market.partworths + noise, market.intercepts + rng.integers(-1, 2), rng.permutation(market.weights)
        )
        part = rng.uniform(0.5, 1.2)
        held = {name: getattr(objective, name) * part for name in ("existing_shares", "existing_values")}
        problems += [replace(task.problem, market=drawn, objective=replace(objective, **held))] * rng.integers(1, 3)
    posterior = Posterior(
        np.stack([problem.market.partworths.T for problem in problems], axis=1).copy(),
        *(np.array([getattr(problem.market, name) for problem in problems]) for name in ("intercepts", "weights")),
        *(np.array([getattr(problem.objective, name) for problem in problems]) for name in held),
    )
    return replace(task, uncertainty=DrawsSet(posterior, rng.choice([0.01, 0.25, 0.37, 0.5, 1.0]))), problems


def best_values(task, problems):
    scores = []
    for design in brute_force.all_designs(task.problem):
        outcomes = zip(*(brute_force.nominal_score(problem, design) for problem in problems), strict=True)
        scores.append([tail_mean(each, task.uncertainty.tail) for each in outcomes])
    floor = task.problem.objective.min_share
    return sorted((value for value, share in scores if share >= floor), reverse=True)[: task.top]


def values_of(progress):
    return [ranked.value for ranked in progress.ranking]


@pytest.mark.parametrize(
    "features",
    [{}, {"top": 4}, {"profit": True, "top": 3}, {"profit": True, "floor": True}, {"profit": True, "existing": True}],
    ids=str,
)
@pytest.mark.parametrize("heuristic", [True, False])
@settings(max_examples=20)
@given(seed=seeds)
def test_the_search_matches_brute_force_with_a_valid_bound_throughout(features, heuristic, seed):
    task, problems = drawn_task(seed, attributes=1 + seed % 6, **features)
    expected, bounds = best_values(task, problems), []
    with pytest.MonkeyPatch.context() as patch:
        if not heuristic:
            patch.setattr("master.search.explorer.tabu_search", lambda *_: 0)
        separator, master = ExactSeparator(task.problem, task.uncertainty), build_search(task, effort=5000)
        outcome = loop.run(master, separator, math.inf, watch=lambda progress: bounds.append(progress.bound))
    assert values_of(outcome.progress) == pytest.approx(expected, rel=1e-8, abs=1e-12)
    assert all(bound >= best - 1e-12 for bound in bounds for best in expected[:1])


@settings(max_examples=10)
@given(seed=seeds)
def test_a_checkpoint_and_threads_lose_nothing(seed):
    task, problems = drawn_task(seed, attributes=6, top=3)
    separator, first = ExactSeparator(task.problem, task.uncertainty), build_search(task, effort=5000)
    for _ in range(seed % 5):
        first.absorb(separator(first.propose(0)))
    second = build_search(replace(task, threads=2), effort=5000)
    second.restore(json.loads(json.dumps(first.checkpoint())))
    assert values_of(loop.run(second, separator, math.inf).progress) == pytest.approx(best_values(task, problems))


def test_a_tail_that_is_a_whole_number_of_draws_takes_no_further_one():
    weights = DrawsSet(None, 0.07).tail_weights(np.arange(100.0))
    assert np.flatnonzero(weights).tolist() == list(range(7))


def test_huge_utilities_do_not_overflow():
    task, problems = drawn_task(1, scale=1000, attributes=4)
    design = brute_force.all_designs(task.problem)[0]
    values, _ = task.uncertainty.posterior.outcomes(task.problem, design)
    assert values == pytest.approx([brute_force.nominal_score(problem, design)[0] for problem in problems])
