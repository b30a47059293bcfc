import csv
import itertools
import json
import os
import signal
import subprocess
import sys

import pytest
import yaml

import robust
from robust.display.frontier import points_table
from robust.solving.solve import LocalRunner
from tests.robust.reports.folders import JOINT, LEVELS, PROFIT, Page, commercial_market, market, with_draws

STUDY = {"market": market(), "objective": PROFIT}
PRICED = {"kind": "profit", "base_margin": -70}


def traced(study=STUDY, out=None, **sections):
    return robust.frontier(study | sections, out=out, progress=False)


def products(levels, **absent):
    """`absent` maps an attribute to the attribute and level at which it does not apply."""
    found = [dict(zip(levels, row, strict=True)) for row in itertools.product(*levels.values())]
    for name, (parent, level) in absent.items():
        found = [one | {name: None} if one[parent] == level else one for one in found]
    return list({str(one): one for one in found}.values())


def assert_unbeaten(study, designs):
    """The frontier against the scores of all designs, which involve no search."""
    scores = [score for score in robust.evaluate(study, designs).scores if score.allowed]
    pairs = [(score.worst_case, score.objective) for score in scores]
    expected = [
        score
        for score, own in zip(scores, pairs, strict=True)
        if not any(other != own and other[0] >= own[0] and other[1] >= own[1] for other in pairs)
    ]
    found = traced(study)
    assert found.status == "optimal"
    assert len(expected) > 1
    for point, score in zip(found.points, sorted(expected, key=lambda score: score.worst_case), strict=True):
        assert sorted(map(str, point.designs)) == sorted(map(str, score.designs))
        for name in ("share", "worst_case", "objective", "nominal_objective"):
            assert getattr(point, name) == pytest.approx(getattr(score, name), rel=1e-12)
        assert sorted(point.prices) == sorted(score.prices)
    return found


@pytest.mark.parametrize("size", [1, 2])
def test_conditional_prices_and_attributes_that_do_not_apply(size):
    designs = products(LEVELS | {"Price": ["-20%", "0%", "+20%"]}, Colour=("Case", "No"))
    study = {"market": commercial_market(), "objective": PRICED, "products": size}
    assert_unbeaten(study, [list(line) for line in itertools.combinations(designs, size)])


def test_a_summed_price():
    price = {"attribute": "Price", "base": 80, "adds": {"Size": {"M": 15, "L": 35}, "Case": {"Yes": 12}}}
    study = {"market": market(LEVELS | {"Price": ["80", "100", "120"]}) | {"price": price}, "objective": PRICED}
    designs = products({name: levels for name, levels in LEVELS.items() if name != "Price"})
    assert_unbeaten(study, [one for one in designs if (one["Size"], one["Case"]) != ("L", "Yes")])


@pytest.mark.parametrize(
    "uncertainty", [{"set": "draws", "tail": 0.13}, {"set": "joint", "confidence": 0.8, "relative": 1}]
)
def test_under_uncertainty_both_figures_are_worst_cases_and_the_first_design_is_that_of_a_solve(uncertainty):
    study = STUDY | {"market": with_draws(market()), "uncertainty": uncertainty}
    found, result = assert_unbeaten(study, products(LEVELS)), robust.solve(study, progress=False)
    assert (found.points[0].design, found.budget, found.uncertainty) == (
        result.design,
        result.budget,
        result.uncertainty,
    )
    for words in ("Worst-case share", "each at their worst", "not forecasts"):
        assert words in " ".join(str(found).split())


def test_the_studys_method_and_gap_do_not_weaken_the_proof():
    assert traced(solver={"method": "greedy", "gap": 0.5, "top": 3}).points == traced().points


def test_a_share_objective_is_refused_with_the_cure():
    with pytest.raises(robust.InputError, match="kind: profit or kind: revenue"):
        traced({"market": market()})


def test_a_floor_that_no_design_reaches_is_named(tmp_path):
    found = traced(objective=PROFIT | {"min_share": 0.99}, out=[tmp_path / "f.html", tmp_path / "f.csv"])
    assert (found.status, found.points) == ("infeasible", [])
    for shown in (str(found), found._repr_html_(), (tmp_path / "f.html").read_text(encoding="utf-8")):
        assert "objective.min_share" in shown


def test_ctrl_c_returns_what_is_proven_so_far(monkeypatch):
    whole, solve = traced(), LocalRunner.__call__

    def pressing(*arguments):
        outcome = solve(*arguments)
        os.kill(os.getpid(), signal.SIGINT)
        return outcome

    monkeypatch.setattr(LocalRunner, "__call__", pressing)
    found = traced()
    assert found.status == "interrupted"
    assert found.points[0] == whole.points[0]
    assert "incomplete" in str(found)
    assert "may lack designs" in " ".join(str(found).split())


def test_the_page_the_notebook_and_the_table_show_every_point_and_names_stay_text(tmp_path):
    study = STUDY | {"market": market(LEVELS | {"<script>": ["=1+1"]}), "uncertainty": JOINT}
    found = traced(study, out=[tmp_path / "new" / "f.html", tmp_path / "f.CSV"])
    figures = [[str(number), f"{point.worst_case:.2%}"] for number, point in enumerate(found.points, start=1)]
    for source, part in (
        ((tmp_path / "new" / "f.html").read_text(encoding="utf-8"), "frontier"),
        (found._repr_html_(), ""),
    ):
        page = Page(source)
        assert [row[:2] for row in page.rows[part][1 : 1 + len(figures)]] == figures
        assert {"Worst-case share", "1", str(len(figures))} <= set(page.charts[part])
        assert "script" not in page.tags
    rows = list(csv.DictReader((tmp_path / "f.CSV").read_text(encoding="utf-8").splitlines()))
    assert [float(row["objective"]) for row in rows] == [point.objective for point in found.points]
    assert rows[0]["design.<script>"] == "'=1+1"
    scores = robust.evaluate(study, tmp_path / "f.CSV").scores
    assert [score.design for score in scores] == [point.design for point in found.points]


def test_each_design_can_be_read_from_the_printed_table(monkeypatch):
    found = traced(products=2)
    header, *body = points_table(found).header, *points_table(found).rows
    for product, row in zip((one for point in found.points for one in point.designs), body, strict=True):
        shown = dict(zip(header, row, strict=True))
        assert all(shown.get(name) == level or f"{name}: {level}" in str(found) for name, level in product.items())

    monkeypatch.setattr("robust.display.frontier.MOST_ATTRIBUTES", 0)
    first, *_, last = (found := traced()).points
    changed = [f"{name}: {level}" for name, level in last.design.items() if level != first.design[name]]
    assert points_table(found).rows[-1][-1] == ", ".join(changed)


def test_an_unknown_kind_of_file_is_refused(tmp_path):
    with pytest.raises(robust.InputError, match=r"\.html or \.csv"):
        traced(out=tmp_path / "frontier.pdf")


def test_the_command(tmp_path):
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(STUDY, sort_keys=False))
    command = [sys.executable, "-m", "robust", "frontier", "study.yaml", "--json", "--out", "frontier.csv"]
    printed = json.loads(subprocess.check_output(command, cwd=tmp_path))
    assert printed["points"] == traced().to_dict()["points"]
    assert len((tmp_path / "frontier.csv").read_text().splitlines()) == 1 + len(printed["points"])
