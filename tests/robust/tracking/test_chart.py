from dataclasses import replace

from robust.records.folder import Entry, Record
from robust.tracking.chart import MOST_LINES, budget_chart, budget_lines


def grid(sweep, result, seeds):
    entries = []
    for seed in range(seeds):
        for budget in (2.5, 1.0):
            values = {"market.synthetic.seed": seed, "uncertainty": {"set": "product", "budget": budget}}
            settings = replace(sweep.entries[0].settings, set="product", budget=budget)
            entries.append(Entry(f"{seed}-{budget}", values, settings))
            sweep.save_record(entries[-1].id, Record(replace(result, wcl=budget + seed, ri=budget)))
    return replace(sweep, entries=entries)


def test_each_other_value_has_a_line_by_rising_budget(sweep, result):
    lines = {"seed=0": [(1.0, 1.0, 1.0), (2.5, 2.5, 2.5)], "seed=1": [(1.0, 2.0, 1.0), (2.5, 3.5, 2.5)]}
    assert budget_lines(grid(sweep, result, 2)) == {"product": lines}


def test_many_lines_become_their_mean(sweep, result):
    means = [(budget, budget + MOST_LINES / 2, budget) for budget in (1.0, 2.5)]
    assert budget_lines(grid(sweep, result, MOST_LINES + 1)) == {"product": {"mean of the cases": means}}


def test_a_sweep_without_budgets_has_no_chart(sweep):
    assert budget_chart(sweep) is None
