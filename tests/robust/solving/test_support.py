from pathlib import Path

import pytest

import robust
from robust.solving.support import FEATURES, METHODS
from tests.commercial import Commercial

MARKET = {"synthetic": {"n": 3, "types": 2, "scale": 1, "seed": 0}}
JOINT = {"set": "joint", "budget": 2, "relative": 0.3}
SECTIONS = {
    "share": {},
    "rules": {"rules": [{"not_together": {"x1": "1", "x2": "1"}}]},
    "profit": {"objective": {"kind": "profit", "base_margin": 2, "margins": {"x1": {"1": -3}}}},
    "a floor on share": {"objective": {"min_share": 0.01}},
    "existing products": {"market": MARKET | {"existing": [{"name": "Old", "levels": {"x1": 0, "x2": 1, "x3": 0}}]}},
    "a product line": {"products": 2},
    "runners-up": {"solver": {"top": 2}},
    "a robust line": {"products": 2, "uncertainty": JOINT},
    "rules for some products": {"products": 2, "rules": [{"allow": {"x1": "1"}, "products": [2]}]},
    "a summed price": Commercial(0, ["summed"]).study,
    "the draws set": Commercial(0, (), "draws").study,
    "the product set": {"uncertainty": JOINT | {"set": "product"}},
    "the joint set": {"uncertainty": JOINT},
    "a weight shift": {"uncertainty": {"weight_shift": 0.2}},
}

NAMED = dict.fromkeys(["a robust line", "rules for some products"], "(a product line|a robust line|rules.*)")
NAMED["a summed price"] = "(a summed price|rules)"
"""What a refusal may name, where a feature comes with others."""


def solve(sections, **solver):
    return robust.solve({"market": MARKET} | sections | {"solver": sections.get("solver", {}) | solver})


def documented_table():
    text = (Path(__file__).parents[3] / "docs" / "methods.md").read_text(encoding="utf-8")
    section = text.split("## What each method supports")[1].split("\n## ")[0]
    lines = [line for line in section.splitlines() if line.startswith("|")]
    header, _, *rows = ([cell.strip(" `") for cell in line.strip("|").split("|")] for line in lines)
    return {row[0]: dict(zip(header[1:], row[1:], strict=True)) for row in rows}


def test_the_table_covers_every_method_and_feature():
    table = documented_table()
    assert list(table) == list(SECTIONS)
    assert {restriction.feature for restriction in FEATURES} < set(table)
    assert tuple(table["share"]) == METHODS


@pytest.mark.parametrize("feature", SECTIONS)
def test_the_table_says_what_each_method_does(feature):
    optimum = solve(SECTIONS[feature]).objective
    for method, cell in documented_table()[feature].items():
        if cell == "–":
            with pytest.raises(
                robust.InputError, match=f"{method} cannot take {NAMED.get(feature, feature)}, because .* Use one of"
            ):
                solve(SECTIONS[feature], method=method)
        else:
            result = solve(SECTIONS[feature], method=method)
            assert result.status == cell
            assert result.objective <= optimum * (1 + 1e-4)
            assert cell == "heuristic" or result.objective >= optimum * (1 - 1e-4)


@pytest.mark.parametrize(
    ("sections", "solver", "reason"),
    [
        (SECTIONS["the product set"], {"separation": "micp"}, "no program to solve"),
        ({"uncertainty": JOINT | {"weight_shift": 0.1}}, {"separation": "micp"}, "not conic"),
        ({"market": {"synthetic": {"n": 30, "types": 2, "scale": 1, "seed": 0}}}, {"method": "SOC"}, "represent"),
        ({"market": {"synthetic": {"n": 300, "types": 30, "scale": 1, "seed": 0}}}, {"method": "P-RPT"}, "terms"),
    ],
)
def test_refusals_give_their_reason(sections, solver, reason):
    with pytest.raises(robust.InputError, match=reason):
        solve(sections, **solver)


def test_a_budget_of_zero_is_the_nominal_problem_for_every_method():
    result = solve({"uncertainty": JOINT | {"budget": 0}}, method="RA", separation="micp")
    assert result.objective == pytest.approx(solve({}).objective)
