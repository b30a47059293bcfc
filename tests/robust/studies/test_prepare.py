import json
from itertools import product
from math import exp

import numpy as np
import pytest

from robust.studies.model import load_study
from robust.studies.prepare import prepare
from tests.robust.studies.samples import PARTWORTHS, case_of, inline, refused

RIVAL = {"name": "Rival", "levels": {"Fee": "High", "Lock": "Yes", "Size": "Low"}}
SMALL = "id,A: x,A: y,B: x,B: y,none\n1,1,2,3,4,0\n2,5,6,7,8,0"


def test_the_outside_option_is_the_competitors_and_none_and_the_intercept_is_ours_alone():
    case = case_of("A: x,A: y,none,intercept\n1,2,0.5,0.25", {"competitors": [{"levels": {"A": "x"}}] * 2})
    assert case.task.problem.share((1,)) == pytest.approx(exp(2.25) / (exp(2.25) + 2 * exp(1) + exp(0.5)))
    assert case_of("A: x,A: y,intercept\n1,2,-3").task.problem.share((1,)) == pytest.approx(1 / (1 + exp(1)))


def test_huge_utilities_do_not_overflow():
    table = "A: x,A: y,none\n1000,-1000,-1000\n-1000,1000,1000"
    with np.errstate(over="raise", invalid="raise"):
        problem = case_of(table, {"competitors": [{"levels": {"A": "x"}}]}).task.problem
    assert [problem.share((0,)), problem.share((1,))] == pytest.approx([0.25, 0.25])


def test_a_synthetic_market_follows_its_formula():
    case = prepare(load_study({"market": {"synthetic": {"n": 4, "types": 3, "scale": 2, "seed": 7}}}))
    expected = 2 * np.random.default_rng([7, 4, 3]).uniform(-1, 1, (3, 4))
    assert case.task.problem.utilities((1, 0, 0, 1))[:, 0] == pytest.approx(expected[:, 0] + expected[:, 3] - 3)
    assert case.products((1, 0, 0, 1)) == [{"x1": "1", "x2": "0", "x3": "0", "x4": "1"}]


@pytest.mark.parametrize(
    ("rule", "holds"),
    [
        ({"if": {"Fee": "Low"}, "then": {"Size": ["Low", "010"]}}, lambda f, k, s: f != "Low" or s != "1.10"),
        (
            {"if": {"Fee": "Low", "Lock": ["No", "Yes"]}, "then": {"Size": "Low", "Lock": "No"}},
            lambda f, k, s: f != "Low" or k == "None" or (s, k) == ("Low", "No"),
        ),
        ({"not_together": {"Fee": "Low", "Size": "Low"}}, lambda f, k, s: (f, s) != ("Low", "Low")),
        (
            {"not_together": {"Fee": "High", "Lock": ["No", "None"], "Size": "Low"}},
            lambda f, k, s: f == "Low" or k == "Yes" or s != "Low",
        ),
        ({"allow": {"Lock": ["No", "Yes"], "Size": "Low"}}, lambda f, k, s: k != "None" and s == "Low"),
        (
            {"linear": {"Fee": {"Low": 0.1}, "Lock": {"No": 0.2, "Yes": 0.3}}, "at_least": 0.2, "at_most": 0.3},
            lambda f, k, s: k == "No" or (f, k) == ("High", "Yes"),
        ),
    ],
)
def test_a_rule_allows_exactly_what_it_says(rule, holds):
    case = case_of(rules=[rule])
    for design in product(range(2), range(3), range(3)):
        assert case.task.problem.allows(design) == holds(*case.products(design)[0].values())


def test_an_existing_product_competes_and_earns():
    existing = [{"levels": {"Price": 10}}, {"levels": {"Price": 20}, "margin": 1}]
    table, weights = "Price: 10,Price: 20,none\n1,0,0.5", np.exp([0, 1, 0, 0.5])
    choices = weights / weights.sum()
    for margins in ({"Price": 1}, {"Price": {10: 10, 20: 20}}):
        case = case_of(
            table, {"existing": existing}, objective={"kind": "profit", "base_margin": -4, "margins": margins}
        )
        assert case.task.problem.value((1,)) == pytest.approx(choices @ [16, 6, 1, 0])
    assert case_of(table, {"existing": existing}).task.problem.value((1,)) == pytest.approx(choices[:3].sum())


def test_relative_deviations_leave_the_intercept_certain_and_budgets_scale_with_the_types():
    uncertainty = case_of(uncertainty={"set": "joint", "budget_per_type": 1.5, "relative": "20%"}).task.uncertainty
    assert uncertainty.deviations == pytest.approx(np.column_stack([0.2 * np.abs(PARTWORTHS), [0, 0]]))
    assert uncertainty.budget == 3
    alone = case_of(uncertainty={"weight_shift": 0.1}).task.uncertainty
    assert (alone.name, alone.budget, alone.weight_shift) == ("product", 0, 0.1)


def deviations_of(table, market=None):
    uncertainty = {"set": "product", "budget": 1, "deviations": inline(table), "multiplier": 2}
    return case_of(SMALL, market, uncertainty=uncertainty).task.uncertainty.deviations.tolist()


def test_deviations_are_matched_by_names_and_ids():
    shuffled = "b_y,intercept,ID,B:x,A: y,A: X,flag\n8,9,02,7,6,5,yes\n4,0,1.0,3,2,1,no"
    assert deviations_of(shuffled) == [[2, 4, 6, 8, 0], [10, 12, 14, 16, 18]]
    assert deviations_of(shuffled, {"filter": {"id": 2}, "exponent": 0.5}) == [[5, 6, 7, 8, 9]]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (SMALL.replace("\n2,", "\n3,"), ["no row with the id '2'"]),
        (SMALL + "\n2,0,0,0,0,0", ["row 3", "duplicate id"]),
        (SMALL.replace("B: y", "B: z"), ["no column 'B: y'", "'B: z'"]),
        (SMALL.replace("none", "B: z"), ["'B: z'", "no such column"]),
        (SMALL.replace("none", "B: y"), ["duplicate"]),
        (SMALL.replace("6", "-6"), ["row 2, column 'A: y'", "negative"]),
        ("A: x,A: y,B: x,B: y\n1,1,1,1", ["1 rows", "have 2"]),
    ],
)
def test_deviations_that_do_not_fit_are_refused(table, message):
    with refused(*message):
        deviations_of(table)


def test_every_real_study_gives_its_reference_design_the_reference_value(shared, monkeypatch):
    monkeypatch.chdir(shared)
    for line in map(json.loads, (shared / "reference/real.jsonl").read_text().splitlines()):
        case = prepare(load_study(line["study"]))
        names = zip(case.names.attributes, case.names.levels, strict=True)
        design = tuple(levels.index(line["design"][attribute]) for attribute, levels in names)
        assert case.task.problem.allows(design)
        assert case.task.worst_case(design).value == pytest.approx(line["optimum"])
