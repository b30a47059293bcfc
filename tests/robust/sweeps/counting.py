"""Sweeps a study with draws on a Ray that it has joined itself, and prints what the driver sent, as JSON."""

import json
import sys

import numpy as np
import pandas as pd
import ray

import robust
from robust.records.draws import Draws
from robust.sweeps.parcels import Parcel
from robust.sweeps.work import Order

DRAWS, TYPES = 50, 100
COLUMNS = ["none", *(f"{name}: {level}" for name in "ABCD" for level in "xyz")]


def study_with_draws(sweep):
    rng, ids = np.random.default_rng(0), [f"r{number}" for number in range(TYPES)]
    table = pd.DataFrame(rng.normal(size=(TYPES, len(COLUMNS))), columns=COLUMNS)
    draws = Draws(tuple(COLUMNS), tuple(ids), table.to_numpy() + rng.normal(0, 0.3, (DRAWS, *table.shape)))
    return robust.Study(market={"partworths": table.assign(id=ids), "draws": draws}, sweep=sweep)


@ray.remote
def on_a_node(parcel):
    """What an actor does with an order: it opens it, and passes the case on to its crew."""
    first, second = (parcel.open().case for _ in range(2))
    draws = first.posterior.partworths
    return {
        "writable": draws.flags.writeable,
        "one_copy": np.shares_memory(draws, second.posterior.partworths),
        "passed_on": Parcel.of(first).arrays == parcel.arrays,
    }


def main(address, cases):
    ray.init(address=address, log_to_driver=False)
    orders, pack = [], Parcel.of

    def spy(message):
        parcel = pack(message)
        if isinstance(message, Order):
            orders.append((message.baseline is None or message.baseline.optima is None, parcel))
        return parcel

    Parcel.of = spy
    sets = [{"set": "draws", "tail": 0.5}, {"set": "joint", "budget": 3, "relative": 0.2}]
    sets += [{"set": "product", "budget": 1, "relative": step / cases} for step in range(1, cases - 1)]
    frame = robust.sweep(study_with_draws({"uncertainty": sets}), "out", progress=False)
    Parcel.of = pack
    sent = {
        "forecasts": int(frame["forecast.value"].count()),
        "orders_that_solve_the_draws": sum(solves for solves, _ in orders),
        "largest_order": max(len(parcel.content) for _, parcel in orders),
        "stored_arrays": len({reference for _, parcel in orders for reference in parcel.arrays}),
        "still_joined": ray.is_initialized(),
    }
    print(json.dumps(sent | ray.get(on_a_node.remote(orders[-1][1]))))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
