"""Product lines in simulated markets and in the real studies, with and without uncertainty, and a summed price."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from benchmarks.harness import print_memory, print_table, print_target
from benchmarks.line_markets import MEDIUM, MILLION, SMALL, Simulation, summed_price_task, timed_search
from benchmarks.real_studies import SHARED, reference_studies, with_margins
from master.contract import Task
from robust.studies.model import load_study
from robust.studies.prepare import prepare

SEEDS = range(5)
GOALS = ("share", "profit")
TIME_LIMIT = 60.0
EARLY_STOP = 1.0


class Measured(NamedTuple):
    """`early` is the lowest part of the best line's value that a nominal solve had when it was stopped early."""

    name: str
    proven: int
    seconds: list[float]
    nodes: float
    early: float


def measure(name: str, tasks: Sequence[Task]) -> Measured:
    runs, early = [timed_search(task, TIME_LIMIT) for task in tasks], 1.0
    for task, (progress, seconds) in zip(tasks, runs, strict=True):
        if task.uncertainty.is_certain and task.problem.products > 1 and seconds > EARLY_STOP:
            early = min(early, timed_search(task, EARLY_STOP)[0].objective / progress.objective)
    proven, nodes = sum(run.finished for run, _ in runs), float(np.mean([run.nodes for run, _ in runs]))
    return Measured(name, proven, [seconds for _, seconds in runs], nodes, early)


def simulated(size: tuple, products: Sequence[int], goal: str, uncertainty: str | None = None) -> Measured:
    tasks = [Simulation(size, seed).task(count, goal, uncertainty) for count in products for seed in SEEDS]
    counts = " to ".join(map(str, sorted({products[0], products[-1]})))
    name = f"{np.prod(size[0]):,} designs, {size[1]} respondents, {counts} products, {goal}"
    return measure(name + {None: "", "product": ", product budget 2", "draws": ", 100 draws"}[uncertainty], tasks)


def real(study: str, products: int, goal: str) -> Measured:
    line = {**reference_studies()[f"{study} hb nominal"], "products": products}
    task = prepare(load_study(with_margins(line) if goal == "profit" else line)).task
    return measure(f"{study}, {products} products, {goal}", [task])


def main() -> None:
    on_average = [(simulated(SMALL, range(2, 11), goal), 0.5) for goal in GOALS]
    on_average += [(simulated(MEDIUM, range(2, 6), goal), 2) for goal in GOALS]
    each = [(simulated(MILLION, [3], goal), 60) for goal in GOALS]
    each += [(simulated(SMALL, [3], goal, kind), 60) for kind in ("product", "draws") for goal in GOALS]
    each += [(measure("a summed price and two interactions, one product", list(map(summed_price_task, SEEDS))), 10)]
    if SHARED.is_dir():
        each += [(real("bank", 5, "share"), 2), (real("bank", 4, "profit"), 10), (real("candidate", 5, "share"), 20)]
    else:
        print("The real studies are skipped: ../shared is absent.\n")
    rows = [row for row, _ in on_average + each]
    print_table(
        ["market (simulated unless named)", "proven", "mean s", "longest s", "mean nodes"],
        (
            [row.name, f"{row.proven} of {len(row.seconds)}", np.mean(row.seconds), max(row.seconds), round(row.nodes)]
            for row in rows
        ),
    )
    for targets, words, summary in ((on_average, "in a mean of", np.mean), (each, "each within", max)):
        for row, limit in targets:
            is_met = row.proven == len(row.seconds) and summary(row.seconds) <= limit
            print_target(f"{row.name}: proven {words} {limit} s", f"{summary(row.seconds):.3g} s", is_met)
    early = min(row.early for row in rows)
    print_target("Nominal lines stopped at 1 s are within 1% of the best", f"{1 - early:.2%} at worst", early >= 0.99)
    print_memory()
