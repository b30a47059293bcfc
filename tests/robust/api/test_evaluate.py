import json
import math
import subprocess
import sys

import pandas as pd
import pytest
import yaml

import robust
from robust.studies.designs import typed_design
from robust.studies.markets import profiles_of
from robust.studies.model import load_study
from robust.studies.prepare import prepare
from tests import brute_force
from tests.commercial import Commercial

COLUMNS = ["id", "weight", "none", "Fee: $1,000", "Fee: =1+1", "Rebate: No", "Rebate: 1.10"]
ROWS = [["Young", 3, 0.0, 1.0, -1.0, 0.0, 0.5], ["Old", 1, 1.0, -2.0, 0.0, 0.0, 2.0]]
RIVAL, FIRST, SECOND = (
    {"Fee": "=1+1", "Rebate": "No"},
    {"Fee": "$1,000", "Rebate": "1.10"},
    {"Fee": "=1+1", "Rebate": "1.10"},
)
MARKET = {"partworths": {"columns": COLUMNS, "rows": ROWS}, "competitors": [{"name": "[bold]Rival", "levels": RIVAL}]}
STUDY = {"market": MARKET}
JOINT = {"set": "joint", "budget": 1, "relative": 0.5}


def logit(*utilities):
    return [math.exp(utility) / sum(map(math.exp, utilities)) for utility in utilities]


def mixed(young, old):
    return [0.75 * first + 0.25 * second for first, second in zip(logit(*young), logit(*old), strict=True)]


def test_the_figures_are_those_worked_by_hand():
    evaluation = robust.evaluate(STUDY | {"uncertainty": JOINT}, FIRST)
    (score,) = evaluation.scores
    assert [option.name for option in score.options] == ["Design 1", "[bold]Rival", "None"]
    for option, utilities in zip(score.options, ([1.5, 0], [-1, 0], [0, 1]), strict=True):
        assert option.utilities == pytest.approx(utilities)
    shares = mixed((1.5, -1, 0), (0, 0, 1))
    assert [option.share for option in score.options] == pytest.approx(shares)
    assert [option.share for option in evaluation.today] == pytest.approx(mixed((-1, 0), (0, 1)))
    assert score.share == pytest.approx(shares[0])
    assert score.type_shares == pytest.approx([logit(1.5, -1, 0)[0], logit(0, 0, 1)[0]])
    assert score.worst_case == score.objective == pytest.approx(mixed((1.0, -1, 0), (0, 0, 1))[0])
    assert [worst.falls for worst in score.worst_types] == [{"Fee": 0.5}, {}]
    assert [worst.utility for worst in score.worst_types] == pytest.approx([1.0, 0.0])
    assert all(f"{share:.2%}" in str(evaluation) for share in (*shares, *score.type_shares, score.worst_case))


@pytest.mark.parametrize("base_margin", [10, -10])
@pytest.mark.parametrize(
    "uncertainty", [None, JOINT | {"budget": 3, "weight_shift": 0.2}, JOINT | {"set": "product", "budget": 1.5}]
)
def test_every_design_matches_brute_force(uncertainty, base_margin):
    study = {
        "market": {"synthetic": {"n": 3, "types": 3, "scale": 4, "seed": 1}},
        "uncertainty": uncertainty,
        "objective": {"kind": "profit", "base_margin": base_margin, "margins": {"x1": {1: 3}}, "market_size": 50},
    }
    task = prepare(load_study(study)).task
    designs = brute_force.all_designs(task.problem)
    evaluation = robust.evaluate(study, [dict(zip(("x1", "x2", "x3"), design, strict=True)) for design in designs])
    for design, score in zip(designs, evaluation.scores, strict=True):
        value, share = brute_force.worst_score(task.problem, task.uncertainty, design)
        assert (score.objective, score.worst_case, score.total) == pytest.approx((value, share, 50 * value))
        assert (score.nominal_objective, score.share) == pytest.approx(brute_force.nominal_score(task.problem, design))
        assert score.options[0].share == pytest.approx(score.share)
    assert "first 6 designs" in str(evaluation)


def test_a_line_competes_with_itself_and_with_existing_products():
    existing = [{"name": "Classic", "levels": {"Fee": "$1,000", "Rebate": "No"}, "margin": 7}]
    study = {"market": MARKET | {"existing": existing}, "objective": {"kind": "profit", "base_margin": 2}}
    (score,) = robust.evaluate(study, [[FIRST, SECOND]]).scores
    shares = mixed((1.5, -0.5, 1, -1, 0), (0, 2, -2, 0, 1))
    assert [option.role for option in score.options] == ["new", "new", "existing", "competitor", "none"]
    assert [option.share for option in score.options] == pytest.approx(shares)
    assert score.share == pytest.approx(sum(shares[:3]))
    assert score.objective == pytest.approx(2 * sum(shares[:2]) + 7 * shares[2])


@pytest.mark.parametrize("kind", ["product", "joint", "draws"])
def test_a_line_of_any_size_has_its_worst_case(kind):
    case = Commercial(0, (), kind, profit=True, existing=True)
    line = case.all_products()[5:40:15]
    (score,) = robust.evaluate(case.study, [line]).scores
    assert (score.objective, score.worst_case) == pytest.approx(case.worst(line))


def test_broken_rules_are_named_and_the_design_is_still_scored():
    rules = [{"allow": {"Rebate": "1.10"}}, {"not_together": FIRST}]
    study = STUDY | {"rules": rules, "objective": {"min_share": 0.3}, "solver": {"method": "dp", "backend": "mosek"}}
    scores = robust.evaluate(study, [SECOND, FIRST, RIVAL, [SECOND, SECOND]]).scores
    assert [[violation.split(":")[0] for violation in score.violations] for score in scores] == [
        *([], ["rules[1]"], ["rules[0]", "objective.min_share"], ["products"])
    ]
    assert [score.allowed for score in scores] == [True, False, False, False]


def test_huge_utilities_do_not_overflow():
    rows = [["Keen", 1, -1000, 1000, -1000, 0, 0], ["Cold", 1, 1000, -1000, 0, 0, 0]]
    evaluation = robust.evaluate({"market": MARKET | {"partworths": {"columns": COLUMNS, "rows": rows}}}, FIRST)
    assert evaluation.scores[0].share == 0.5
    json.dumps(evaluation.to_dict(), allow_nan=False)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("list.yaml", "- {name: A, Fee: '$1,000', Rebate: 1.10}\n- {name: B, levels: {fee: =1+1, rebate: No}}"),
        ("named.yml", "designs:\n  A: {Fee: '$1,000', Rebate: 1.10}\n  B: [{Fee: =1+1, Rebate: No}]"),
        ("plain.csv", 'name,Fee,Rebate,remark\nA,"$1,000",1.10,new\nB,\'=1+1,No,\n'),
        ("saved.csv", "\ufeffREBATE ; Name;fee\r\n\r\n1.10;A; $1,000\r\nno;B;=1+1\r\n"),
    ],
)
def test_files_of_designs(tmp_path, name, content):
    (tmp_path / name).write_text(content, encoding="utf-8")
    scores = robust.evaluate(STUDY, tmp_path / name).scores
    assert {score.name: score.designs for score in scores} == {"A": [FIRST], "B": [RIVAL]}


def test_tables_hold_lines_and_the_designs_of_a_sweep():
    frame = pd.DataFrame([FIRST | {"line": "Pair"}, RIVAL, SECOND | {"line": "Pair"}])
    assert [score.designs for score in robust.evaluate(STUDY, frame).scores] == [[FIRST, SECOND], [RIVAL]]
    line = {f"design{number}.{name}": RIVAL[name] for number in ("", 2) for name in RIVAL} | {"design.Rebate": "1.10"}
    results = pd.DataFrame([{"status": "failed"}, {"status": "optimal"} | line])
    assert [(s.name, s.designs) for s in robust.evaluate(STUDY, results).scores] == [("Case 2", [SECOND, RIVAL])]


def test_a_result_scores_as_it_was_solved(tmp_path):
    study = STUDY | {"uncertainty": JOINT}
    result = robust.solve(study, progress=False)
    (tmp_path / "best.json").write_text(json.dumps(result.to_dict(), indent=2))
    for given in (result, {"Best": result}, [result.design], tmp_path / "best.json"):
        (score,) = robust.evaluate(study, given).scores
        assert (score.design, score.share, score.objective) == (result.design, result.share, result.objective)


@pytest.mark.parametrize(
    "text", ["Fee=$1,000,Rebate=1.10", " rebate : 1.10; FEE: $1,000,", "{Fee: $1,000, Rebate: 1.10}", json.dumps(FIRST)]
)
def test_typed_designs(text):
    assert typed_design(text, profiles_of(load_study(STUDY))) == (0, 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Fee==1+1, Rebat=No", "Did you mean 'Rebate'"),
        ("Fea==1+1, Rebate=No", "Did you mean 'Fee'"),
        ("Fee==1+1, Rebate=Not", "Did you mean 'No'"),
        ("Fee==1+1, Rebate=No, Fee==1+1", "given twice"),
        ("Fee==1+1, Rebate=", "missing"),
        ("Fee==1+1", "no level for 'Rebate'"),
        ("Fee", "as in Fee=Low"),
        ("", "no level for"),
    ],
)
def test_badly_typed_designs(text, message):
    with pytest.raises(robust.InputError, match=message):
        typed_design(text, profiles_of(load_study(STUDY)))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.yaml", "- {Fee: =1+1, Rebate: No}\n- {Fee: =1+1, Rebate: Nope}", r"a\.yaml, line 2.*Did you mean 'No'"),
        ("a.yaml", "", r"a\.yaml.*expected a level for each attribute"),
        ("a.yaml", "- [[]]", r"a\.yaml.*expected a level for each attribute"),
        ("a.csv", "Fee,Rebate\n=1+1,No\n=1+1,Nope", r"a\.csv, line 3, column 'Rebate'.*Did you mean 'No'"),
        ("a.csv", "Fee,Rebat\n=1+1,No", "no column 'Rebate'"),
    ],
)
def test_bad_files_name_the_place(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    with pytest.raises(robust.InputError, match=message):
        robust.evaluate(STUDY, tmp_path / name)


def test_the_command(tmp_path):
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(STUDY))

    def run(*arguments):
        command = [sys.executable, "-m", "robust", "evaluate", tmp_path / "study.yaml", *arguments]
        return subprocess.run(command, capture_output=True, text=True)

    printed = run("-d", "Fee=$1,000, Rebate=1.10", "--design", "Fee==1+1, Rebate=1.10", "--line", "--json").stdout
    assert json.loads(printed) == robust.evaluate(STUDY, {"Line": [FIRST, SECOND]}).to_dict()
    assert "[bold]Rival" in run().stdout
    refused = run("--designs", tmp_path / "absent.csv")
    assert refused.returncode == 2
    assert "absent.csv" in refused.stderr


def test_the_points_of_a_frontier_can_be_scored(tmp_path):
    study = Commercial(1, ("only_if", "conditional"), profit=True).study
    frontier = robust.frontier(study)
    (tmp_path / "frontier.json").write_text(json.dumps(frontier.to_dict()))
    for given in (frontier, tmp_path / "frontier.json"):
        assert [score.design for score in robust.evaluate(study, given).scores] == [p.design for p in frontier.points]
