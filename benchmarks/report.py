"""Time, memory and page size of `robust report` on 1,000 cases. One simulated result stands for every case."""

import itertools
import tempfile
import time
import tracemalloc
from pathlib import Path

import robust
from robust.records.folder import Entry, Record, Settings, Sweep
from robust.studies.model import load_study
from robust.studies.prepare import prepare

TARGET_SECONDS = 5.0
MARKETS = ((30, 20), (7, 946))
KEYS = ["uncertainty.budget", "uncertainty.relative", "market.synthetic.seed"]

SEEDS = 50


def main() -> None:
    print(f"| cases | attributes | types | seconds | peak MB | page kB | within {TARGET_SECONDS:g} s |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    for attributes, types in MARKETS:
        with tempfile.TemporaryDirectory() as folder:
            cases = _fill(Path(folder), attributes, types, SEEDS)
            began = time.perf_counter()
            size = robust.report(folder).stat().st_size
            seconds = time.perf_counter() - began
            tracemalloc.start()
            robust.report(folder)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
        met = "yes" if seconds <= TARGET_SECONDS else "no"
        print(f"| {cases:,} | {attributes} | {types} | {seconds:.1f} | {peak / 1e6:.0f} | {size / 1e3:.0f} | {met} |")


def _fill(folder: Path, attributes: int, types: int, seeds: int) -> int:
    """The product set hits every type, which makes the largest records."""
    study = {
        "market": {"synthetic": {"n": attributes, "types": types}},
        "uncertainty": {"set": "product", "budget": 3, "relative": 0.2},
        "solver": {"time_limit": 2},
    }
    settings = Settings.of(prepare(load_study(study)))
    grid = itertools.product(range(1, 6), (0.1, 0.2, 0.3, 0.4), range(seeds))
    sweep = Sweep(
        folder, "simulated", KEYS, [Entry("same", dict(zip(KEYS, row, strict=True)), settings) for row in grid]
    )
    sweep.save_record("same", Record(robust.solve(study, progress=False)))
    sweep.save()
    return len(sweep)
