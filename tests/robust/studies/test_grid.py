import pytest

from robust.studies.explanation import verdict
from robust.studies.grid import grid_points, grid_size
from robust.studies.model import load_study
from tests.robust.studies.samples import refused, study_of, write_study


def test_the_grid_holds_every_combination_with_typed_values(tmp_path):
    text = "sweep:\n  uncertainty.set: Product\n  uncertainty.budget: [1, 2.5, 1.0]\n"
    text += "  uncertainty: {relative: [1e-1, 0.2]}"
    study = load_study(write_study(tmp_path, text))
    points = list(grid_points(study))
    assert grid_size(study) == len(points) == 4
    assert (
        repr(points[1].values) == "{'uncertainty.set': 'product', 'uncertainty.budget': 1, 'uncertainty.relative': 0.2}"
    )
    assert [point.prepare().task.uncertainty.budget for point in points] == [1, 1, 2.5, 2.5]
    assert study.uncertainty is None and not points[0].study.sweep


def test_a_huge_grid_is_counted_and_refused_without_being_built():
    keys = ("market.synthetic.seed", "market.synthetic.n", "market.synthetic.types", "solver.top", "solver.threads")
    study = load_study({"sweep": dict.fromkeys(keys, range(1, 101))})
    assert grid_size(study) == 10**10
    with refused("10,000,000,000 cases", "20,000"):
        verdict(study)


def test_a_needed_key_may_be_left_to_the_sweep_and_alternatives_give_way():
    study = load_study(study_of(uncertainty={"set": "joint", "budget": 9}, sweep={"uncertainty.relative": [0.3, 0.4]}))
    assert study.uncertainty.relative == 0.3
    changed = study.with_values({"uncertainty.budget_per_type": 2}).uncertainty
    assert (changed.budget, changed.budget_per_type) == (None, 2)


def test_keys_reach_into_lists_names_and_whole_sections():
    sweep = {
        "rules[0].at_most": [5],
        "objective.margins.size.1.10": [7],
        "market.competitors.0.levels.Lock": [None],
        "uncertainty": [None, {"weight_shift": "0.1"}],
    }
    market = {"competitors": [{"levels": {"Fee": "Low", "Lock": "No", "Size": "Low"}}]}
    sections = {
        "rules": [{"linear": {}, "at_most": 1}],
        "objective": {"kind": "profit", "margins": {"Size": {"Low": 1}}},
    }
    first, second = grid_points(load_study(study_of(market=market, sweep=sweep, **sections)))
    assert first.study.rules[0].at_most == 5
    assert first.study.objective.margins == {"Size": {"Low": 1, "1.10": 7}}
    assert first.study.market.competitors[0].levels["Lock"] == "None"
    assert (first.study.uncertainty, second.values["uncertainty"]) == (None, {"weight_shift": 0.1})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sweep:\n  uncertainty.budgt: [1]", ["line 4", "Did you mean 'budget'"]),
        ("sweep:\n  solver.gap: [0.1, -1]", ["line 4: sweep.solver.gap[1]", "negative"]),
        ("sweep:\n  solver.gap: []", ["no values"]),
        ("sweep:\n  rules[2].at_most: [1]", ["no entry 2"]),
        ("sweep:\n  uncertainty.budget: [1]\n  uncertainty.budget_per_type: [1]", ["line 5", "same thing"]),
        ("sweep:\n  market.partworths: [table.csv, gone.csv]", ["no such file", "market.partworths=gone.csv"]),
        (
            "uncertainty: {set: joint, budget: 1, relative: 0.1}\nsweep: {uncertainty.budget: [1, 1.5]}",
            ["whole number", "uncertainty.budget=1.5"],
        ),
    ],
)
def test_a_bad_sweep_names_the_key_or_the_case(tmp_path, text, message):
    with refused(*message):
        for point in grid_points(load_study(write_study(tmp_path, text))):
            point.prepare()
