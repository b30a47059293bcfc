import re
import subprocess
import sys
from dataclasses import replace

import pytest

import robust
from robust.display import wording
from robust.records.result import Change, Result
from tests.robust.reports.folders import JOINT, PROFIT, Page, commercial_market, market


def solved(**sections):
    return robust.solve({"market": market(), **sections}, progress=False)


def rows(result):
    return [re.split(r"\s{2,}", line.strip()) for line in str(result).splitlines()]


def test_the_robust_design_stands_beside_the_nominal_one():
    result = solved(uncertainty=JOINT, objective=PROFIT)
    nominal, shown = result.nominal, rows(result)
    for name, level in result.design.items():
        assert [name, level, nominal.design[name]] in shown
    assert ["Worst-case share", f"{result.worst_case:.2%}", f"{nominal.worst_case:.2%}"] in shown
    expected = result.share * result.margins[0]
    assert ["Total profit", f"{10_000 * expected:,.0f}", f"{10_000 * nominal.objective:,.0f}"] in shown
    assert ["Worst-case total profit", f"{result.total:,.0f}", f"{10_000 * nominal.worst_objective:,.0f}"] in shown
    assert ["WCL", f"{result.wcl:.2f}%"] in [row[:2] for row in shown]
    assert ["RI", f"{result.ri:.2f}%"] in [row[:2] for row in shown]


def test_a_line_with_runners_up_and_changes():
    result = solved(products=2, solver={"top": 3})
    shown, cheapest = rows(result), min((c for c in result.changes if c.allowed), key=lambda change: change.cost)
    assert ["Share of product 2", f"{result.product_shares[1]:.2%}"] in shown
    assert ["3", f"{result.top[2].objective:.2%}"] in [row[:2] for row in shown]
    assert [f"{cheapest.objective:.2%}", f"{100 * cheapest.cost:.2f}"] in [row[1:3] for row in shown]
    assert "WCL" not in str(result)


def test_a_robust_line_with_prices_constants_and_an_attribute_that_does_not_apply():
    result = solved(
        market=commercial_market(),
        products=2,
        objective={"kind": "profit", "base_margin": -60},
        uncertainty={"set": "product", "budget": 3, "relative": 0.5},
    )
    shown = rows(result)
    assert result.nominal.designs != result.designs
    for title, line in (("Robust design", result.designs), ("Nominal design", result.nominal.designs)):
        table = shown[shown.index([title]) + 3 :][:4]
        products = [{row[0]: row[place] for row in table} for place in (1, 2)]
        assert all({name: level or "(does not apply)" for name, level in one.items()} in products for one in line)
    assert "(does not apply)" in str(result)
    assert ["Profit per customer", wording.amount(result.nominal_objective)] in [row[:2] for row in shown]
    assert ["Price of product 2", wording.amount(result.prices[1])] in shown
    assert ["Rival", f"{result.constants['Rival']:+.4f}"] in shown


def test_a_result_of_format_version_1_shows_the_same_figures():
    result = solved(uncertainty=JOINT, objective=PROFIT)
    figures = [row for row in rows(result) if "profit" in row[0].lower()]
    assert [row for row in rows(replace(result, nominal_objective=None, uncertainty={})) if row in figures] == figures


@pytest.mark.parametrize("status", ["time_limit", "interrupted", "heuristic"])
def test_only_an_optimum_is_called_proven(status):
    text = str(replace(solved(), status=status, bound=None, gap=None, guarantee=0.25))
    assert "not proven" in text
    assert "at least 25.00% of the optimum" in text
    assert "No design was found" in str(Result(status, 1.0, "search", "share"))


def test_a_loose_gap_is_not_called_the_best():
    assert "proven within 15.00% of the best" in str(replace(solved(), gap=0.15))


def test_conflicts_are_named():
    text = str(solved(rules=[{"allow": {"Size": "S"}}, {"allow": {"Case": "No"}}, {"allow": {"Size": "L"}}]))
    assert re.findall(r"rules\[\d\]", text) == ["rules[0]", "rules[2]"]


def long_result(design):
    changes = [Change(1, name, "other", 0.1, 0.4, True) for name in design]
    return Result("optimal", 1.0, "search", "share", design, [design], 0.5, 0.5, 0.0, 0.5, 0.5, changes=changes)


def test_seventy_attributes_fit_on_a_screen():
    design = {f"x{number}": str(number % 2) for number in range(1, 71)}
    text = str(long_result(design))
    assert len(text.splitlines()) <= 40
    assert max(map(len, text.splitlines())) <= 100
    assert dict(re.findall(r"(x\d+): ([01])(?! ->)", text)) == design


def test_names_stay_text():
    result = long_result({"<b>": "<script>alert(1)</script>", "[bold]": "=1+1", "Bell": "\x1b[2J\n"})
    page = Page(result._repr_html_())
    assert not page.tags & {"b", "script"}
    for row in (["<b>", "<script>alert(1)</script>"], ["[bold]", "=1+1"], ["Bell", r"\x1b[2J\n"]):
        assert row in page.rows[""]
        assert row in rows(result)


def test_the_summary_is_light_to_import():
    script = "import sys, robust.display.result; print({'numpy', 'matplotlib', 'jinja2'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("number", "text"), [(0, "0"), (-0.0, "0"), (0.012345, "0.01235"), (-7.5, "-7.500"), (1234567.8, "1,234,568")]
)
def test_amounts(number, text):
    assert wording.amount(number) == text


def test_a_line_differs_by_its_nearest_products_in_any_order():
    first, second = {"A": "1", "B": "1", "C": "1"}, {"A": "2", "B": "2", "C": "2"}
    assert wording.differences([second | {"C": "3"}, first], [first, second]) == "product 2 – C: 3"
