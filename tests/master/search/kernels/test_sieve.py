import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from master.search.kernels.model import build_model
from master.search.kernels.sieve import MOST_SURVIVORS, Hurdle, Sieve, sift, write_survivor
from tests import brute_force
from tests.master.search.kernels.callable import from_python
from tests.random_tasks import random_task


@from_python
def _survivors(sieve, types, hurdle, out):
    count, _ = sift(sieve, types, hurdle, 0)
    for survivor in range(count):
        write_survivor(sieve, survivor, 0, out[survivor])
    return count


def sifted(task, share):
    """The designs that may have more than this share, or None if they are too many."""
    space, market = task.problem.space, task.problem.market
    sieve = Sieve.for_model(build_model(task.budgeted, np.arange(space.attributes)))
    favourites = market.intercepts + np.maximum.reduceat(market.partworths, space.starts[:-1], axis=1).sum(axis=1)
    sieve.odds[0, : market.types], sieve.gains[: market.types] = np.exp(-favourites), market.weights
    columns = np.zeros((MOST_SURVIVORS, space.attributes), dtype=np.int64)
    count = _survivors(sieve, market.types, Hurdle(share, -1.0, 0.0), columns)
    return None if count < 0 else set(map(tuple, (columns[:count] - space.starts[:-1]).tolist()))


@given(seed=st.integers(0, 10**6), rank=st.integers(0, 40))
def test_the_sieve_keeps_every_design_above_the_hurdle_and_none_clearly_below(seed, rank):
    task = random_task(seed, rules=False, counts=[3, 4, 2, 5, 2], types=1 + seed % 7, scale=2)
    designs = itertools.product(*map(range, task.problem.space.level_counts))
    shares = {design: brute_force.nominal_score(task.problem, design)[1] for design in designs}
    hurdle = sorted(shares.values())[-1 - rank] * (1 - 1e-12)
    survivors = sifted(task, hurdle)
    assert survivors >= {design for design, share in shares.items() if share > hurdle}
    assert all(shares[design] > hurdle * (1 - 1e-4) for design in survivors)


def test_the_sieve_gives_up_on_a_crowd():
    assert sifted(random_task(0, rules=False, counts=[4] * 5, scale=1), 0.0) is None
