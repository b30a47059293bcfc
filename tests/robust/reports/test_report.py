import re
import subprocess
import sys
from dataclasses import replace
from statistics import fmean

import pytest

import robust
from robust.display import charts
from robust.records.folder import Entry, Record
from tests.robust.reports.folders import JOINT, LEVELS, PROFIT, SYNTHETIC, amend, market, page_of, swept

BUDGETS = {"uncertainty.budget": [0, 2, 6, 12]}


def percent(fraction):
    return f"{100 * fraction:.2f}%"


@pytest.fixture
def drawn(monkeypatch):
    """Each curve that is drawn, as its label and the samples at each x."""
    curves, draw = [], charts._draw_curve

    def spy(axes, series, steps):
        curves.append((series.label, dict(zip(series.x, series.samples, strict=True))))
        draw(axes, series, steps)

    monkeypatch.setattr(charts, "_draw_curve", spy)
    return curves


def test_a_sweep_over_budgets_gives_every_section_with_the_stored_figures(tmp_path, drawn):
    sweep = swept(tmp_path, BUDGETS, uncertainty=JOINT)
    page, results = page_of(sweep), {case.settings.budget: case.result for case in sweep}
    chosen, opening = results[6], page.text["recommendation"]

    assert list(page.text)[1:] == [
        *("recommendation", "worst-case", "wcl-ri", "levels", "hits", "alternatives", "convergence", "cases")
    ]
    assert f"still wins {percent(chosen.worst_case)}" in opening
    assert "Based on case 3 of 4 (budget 6)" in opening
    assert "not proven" not in opening
    assert all(re.search(rf"{name}\s+{level}", opening) for name, level in chosen.design.items())
    for label, figure in {
        "Robust design, worst case": lambda result: result.worst_case,
        "Nominal design, worst case": lambda result: result.nominal.worst_case,
    }.items():
        assert (label, {budget: [figure(result)] for budget, result in results.items()}) in drawn
    assert ("", {budget: [result.wcl] for budget, result in results.items()}) in drawn
    assert ("", {budget: [result.ri] for budget, result in results.items()}) in drawn
    assert list(dict(drawn[:7])["Proven bound"].values())[-1] == [chosen.bound]

    changing = {name for name in LEVELS if len({result.design[name] for result in results.values()}) > 1}
    assert changing
    assert {row[0] for row in page.rows["levels"][1:]} == changing
    for hit in chosen.hits:
        assert f"{hit.type} (25.00%)" in page.charts["hits"]
        assert all(f"{name}: {chosen.design[name]}" in page.charts["hits"] for name in hit.falls)


def test_users_text_stays_text_and_the_page_needs_nothing_else(tmp_path):
    names = ["<script>alert(1)</script>", "=1+1", "$x$ $\\frac$", "[bold]{{7*7}}", '"><img src=x> 日本語']
    levels = {"Price": LEVELS["Price"]} | {f"<i>{place}": [name] for place, name in enumerate(names)}
    uncertainty = {"set": "product", "budget": 9, "relative": 0.3}
    sweep = swept(tmp_path, name="</title><b>", market=market(levels, ids=names), uncertainty=uncertainty)
    page = page_of(sweep)

    assert not page.tags & {"script", "img", "b", "link", "iframe"}
    assert "</title><b>" in page.text[""]
    for place, name in enumerate(names):
        assert name in page.text["recommendation"]
        assert f"<i>{place}: {name}" in page.charts["hits"]
        assert f"{name} (20.00%)" in page.charts["hits"]
    assert all(value.startswith("#") for name, value in page.attributes if name.endswith(("href", "src")))
    assert not re.search(r"https?:|@import|url\((?!#)", page.source)


def test_seeds_give_means_and_ranges_for_each_set(tmp_path, drawn):
    grid = {
        "uncertainty.set": ["joint", "product"],
        "uncertainty.budget_per_type": [1, 2],
        "market.synthetic.seed": [0, 1, 2],
    }
    sweep = swept(tmp_path, grid, market=SYNTHETIC, uncertainty={"relative": 0.3})
    page, losses = page_of(sweep), [case.result.wcl for case in sweep]

    assert ("joint set", {1: losses[:3], 2: losses[3:6]}) in drawn
    assert ("product set", {1: losses[6:9], 2: losses[9:]}) in drawn
    spread = f"{fmean(losses[:3]):.2f}% ({min(losses[:3]):.2f}% to {max(losses[:3]):.2f}%)"
    assert spread in page.rows["wcl-ri"][1]
    assert "Budget per type" in page.charts["worst-case"]
    assert "Means over 3 seeds" in page.text["wcl-ri"]
    assert "The market is simulated" in page.text["recommendation"]


def test_swept_sections_and_markets_with_different_attributes(tmp_path):
    grid = {"market": [market(), SYNTHETIC], "uncertainty": [None, JOINT, JOINT | {"budget": 8}]}
    page = page_of(swept(tmp_path, grid))
    assert "against the budget" in page.text["worst-case"]
    assert "Based on case 3 of 6" in page.text["recommendation"]


def test_a_single_case_with_a_weight_shift(tmp_path):
    sweep = swept(tmp_path, uncertainty={"weight_shift": 0.1})
    page, (case,) = page_of(sweep), sweep
    assert "the only case" in page.text["recommendation"]
    assert "up to 10% of the customers belong to other types" in page.text["recommendation"]
    assert percent(case.result.worst_case) in page.charts["worst-case"]
    assert sorted(row[2] for row in page.rows["hits"][1:]) == ["15.00%", "35.00%"]


def test_nominal_lines_show_each_product_and_claim_no_robustness(tmp_path):
    sweep = swept(tmp_path, {"products": [2, 1]}, objective=PROFIT, solver={"top": 3})
    page, line = page_of(sweep), next(iter(sweep)).result
    assert not {"worst-case", "wcl-ri", "hits"} & set(page.text)
    assert "takes the estimates as exact" in page.text["recommendation"]
    assert f"This line of 2 products earns a profit of {line.total:,.0f}" in page.text["recommendation"]
    assert set(map(percent, line.product_shares)) <= set(page.charts["figures"])
    assert [row[1] for row in page.rows["alternatives"][1:4]] == [f"{ranked.objective:.2f}" for ranked in line.top]
    assert {"products 1", "products 2"} <= set(page.charts["objective"])


def test_floors_trace_the_trade_off(tmp_path, drawn):
    sweep = swept(tmp_path, {"objective.min_share": [0, 0.2, 0.3, 0.99]}, objective=PROFIT)
    page, frontier = page_of(sweep), {c.result.share: [c.result.objective] for c in sweep if c.result.design}
    assert len(frontier) > 1
    assert ("", frontier) in drawn
    assert page.rows["trade-off"][-1][:4] == ["99.00%", "–", "–", "infeasible"]


def test_a_loss_is_called_a_loss(tmp_path):
    opening = page_of(swept(tmp_path, objective={"kind": "profit", "base_margin": -5})).text["recommendation"]
    assert "This design loses" in opening
    assert "earns" not in opening


def test_methods_are_compared_and_the_proven_one_is_recommended(tmp_path):
    sweep = swept(tmp_path, {"solver.method": ["greedy", "search"]})
    amend(sweep, 0, objective=0.9 * sweep.record("case1").result.objective, guarantee=0.5)
    page = page_of(sweep)
    assert "case 2 of 2 (method search)" in page.text["recommendation"]
    assert page.rows["methods"][1][:6] == ["method greedy", "1 of 1", "0", "10.00%", "10.00%", "50.00%"]

    opening = page_of(sweep, case=1).text["recommendation"]
    assert "not proven best" in opening
    assert "heuristic greedy" in opening
    assert "guaranteed to reach 50.00%" in opening


def test_a_partial_sweep_says_what_is_missing(tmp_path):
    sweep = swept(tmp_path, BUDGETS, uncertainty=JOINT)
    amend(sweep, 1, status="time_limit", bound=0.95, gap=0.4, history=[])
    sweep.save_record("case2", Record(error="Traceback " + "frame " * 500 + "MemoryError: <out>"))
    (tmp_path / "cases" / "case3.json").write_text('{"format_version": 1, "resu')
    page = page_of(sweep)
    for words in ("not proven best", "No design can exceed 95.00%", "Failed: 1 of 4", "Not run yet: 1 of 4"):
        assert words in page.text["recommendation"]
    assert page.rows["cases"][1][:2] == ["3", "failed"]
    assert page.rows["cases"][1][2].endswith("MemoryError: <out>")
    assert "Not proven best: 1 design" in page.text["worst-case"]


def test_without_a_design_nothing_is_recommended(tmp_path):
    sweep = swept(tmp_path, rules=[{"allow": {"Size": "S"}}, {"allow": {"Size": "L"}}])
    opening = page_of(sweep).text["recommendation"]
    assert "No design meets all the demands" in opening
    assert "rules[1]" in opening
    with pytest.raises(robust.InputError, match="has no design"):
        robust.report(tmp_path, case=1)

    (tmp_path / "cases" / "case0.json").unlink()
    assert "no design to recommend yet" in page_of(sweep).text["recommendation"]


def test_the_page_does_not_grow_with_the_grid(tmp_path):
    sweep = swept(tmp_path, BUDGETS, uncertainty=JOINT)
    entries = [
        Entry(entry.id, {"uncertainty.budget": 4 * step + place, "uncertainty.relative": size}, entry.settings)
        for size in range(1, 13)
        for step in range(40)
        for place, entry in enumerate(sweep.entries)
    ]
    replace(sweep, keys=list(entries[0].values), entries=entries).save()
    page = page_of(sweep)
    assert "1,920 cases" in page.text[""]
    assert "Showing 6 of 12 settings" in page.text["worst-case"]
    assert "relative deviation 7" in page.text["recommendation"]
    assert "Relative deviation 7" in page.charts["worst-case"]
    assert len(page.source) < 500_000


def test_the_command(tmp_path):
    def run(*arguments):
        return subprocess.run([sys.executable, "-m", "robust", "report", *arguments], capture_output=True, text=True)

    refused = run(tmp_path)
    assert refused.returncode == 2
    assert "sweep.json" in refused.stderr
    swept(tmp_path)
    assert run(tmp_path).stdout.strip() == str(tmp_path / "report.html")
    assert {path.name for path in tmp_path.iterdir()} == {"cases", "sweep.json", "report.html"}


def test_a_wrong_case_or_an_unwritable_page_is_bad_input(tmp_path):
    swept(tmp_path)
    with pytest.raises(robust.InputError, match="from 1 to 1"):
        robust.report(tmp_path, case=0)
    (tmp_path / "report.html").mkdir()
    with pytest.raises(robust.InputError, match="Cannot write"):
        robust.report(tmp_path)
