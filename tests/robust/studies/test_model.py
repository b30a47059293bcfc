import io
import json
import pickle

import numpy as np
import pandas as pd
import pytest
import yaml

from robust import Study
from robust.studies.model import load_study
from robust.studies.prepare import prepare
from robust.studies.storage import study_data
from tests.robust.studies.samples import PARTWORTHS, TABLE, case_of, refused, study_of, write_study

JOINT = "uncertainty: {set: joint, %s}"


def test_level_names_are_text_and_numbers_are_numbers_in_yaml(tmp_path):
    text = "rules:\n- allow: {Lock: [No, None], Size: [1.10, 010]}\nsolver: {gap: 1e-6, method: Local_Search, top: 01}"
    study = load_study(write_study(tmp_path, text))
    assert study.rules[0].allow == {"Lock": ["No", "None"], "Size": ["1.10", "010"]}
    assert (study.solver.gap, study.solver.method, study.solver.top) == (1e-6, "local-search", 1)


@pytest.mark.parametrize(
    ("level", "place"), [(None, 0), ("none ", 0), (False, 1), (True, 2), (36, 3), (np.float64(36), 3)]
)
def test_a_dict_may_name_a_level_by_any_scalar(level, place):
    case = case_of("A: None,A: No,A: Yes,A: 36,none\n1,2,3,4,0", rules=[{"allow": {"a": level}}])
    assert [level for level in range(4) if case.task.problem.allows((level,))] == [place]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("uncertanity: {}", ["line 3: uncertanity: unknown key", "Did you mean 'uncertainty'"]),
        ("solver:\n  timelimit: 3", ["line 4: solver.timelimit", "Did you mean 'time_limit'"]),
        ("solver: {method: serach}", ["solver.method", "Did you mean 'search'"]),
        ("solver: {gap: .nan}", ["solver.gap", "finite number"]),
        ("solver:\n  gap:", ["line 4: solver.gap", "missing"]),
        ("solver: {threads: 1.5}", ["solver.threads", "whole number"]),
        ("solver: {top: 0}", ["solver.top", "at least 1"]),
        ("solver: fast", ["solver", "expected keys and values"]),
        (JOINT % "budget: -1, relative: 0.1", ["uncertainty.budget", "negative"]),
        (JOINT % "budget: 1, relative: -0.1", ["uncertainty.relative", "negative"]),
        (JOINT % "budget: 1.5, relative: 0.1", ["uncertainty.budget", "whole number", "set: product"]),
        (JOINT % "budget_per_type: 0.7, relative: 0.1", ["budget of 1.4", "whole number"]),
        (JOINT % "budget: 1, budget_per_type: 1, relative: 0.1", ["exactly one of budget"]),
        (JOINT % "budget: 1", ["exactly one of relative and deviations"]),
        (JOINT % "budget: 1, relative: 0,2", ["comma ends a value"]),
        (JOINT % "budget: 1, relative: 0.2, multiplier: 2", ["multiplier"]),
        ("uncertainty: {budget: 1, relative: 0.1}", ["uncertainty.set", "missing"]),
        ("uncertainty: {weight_shift: 2}", ["weight_shift", "at most 1"]),
        ("objective: {kind: profit}", ["base_margin"]),
        ("objective: {base_margin: 3}", ["objective.kind", "profit"]),
        ("objective: {kind: profit, margins: {Fee: {Low: x}}}", ["objective.margins.Fee.Low", "finite number"]),
        ("objective: {kind: profit, margins: {Fee: 3}}", ["objective.margins.Fee", "'Low' is not a number"]),
        ("rules:\n- allow: {Fee: Low}\n- allow: {Fee: Hihg}", ["line 5: rules[1].allow.Fee", "Did you mean 'High'"]),
        ("rules:\n- allow: {Fees: Low}", ["unknown attribute 'Fees'", "Did you mean 'Fee'"]),
        ("rules:\n- allow: {Size: 1.1}", ["unknown level '1.1'", "Did you mean '1.10'"]),
        ("rules:\n- allow: {Fee: []}", ["rules[0].allow.Fee", "empty"]),
        ("rules:\n- allow: {Lock: }", ["rules[0].allow.Lock", "name is missing"]),
        ("rules:\n- allow: {Fee: Low, fee: High}", ["duplicate of 'Fee'"]),
        ("rules:\n- if: {Fee: Low}", ["rules[0]", "if and then"]),
        ("rules:\n- linear: {Fee: {Low: 1}}", ["at_most or at_least"]),
        ("rules:\n- not_together: {Fee: [Low, High]}", ["two attributes"]),
        ("  competitors:\n  - levels: {Fee: Low}", ["line 4: market.competitors[0].levels", "'Lock', 'Size'"]),
        ("  synthetic: {n: 3, types: 2}", ["market.partworths", "synthetic"]),
        ("  ignore_columns: none", ["nothing to compete with"]),
    ],
)
def test_bad_input_names_the_file_the_place_and_the_cure(tmp_path, text, message):
    with refused("study.yaml", *message):
        prepare(load_study(write_study(tmp_path, text)))


def test_every_way_to_a_study_raises_the_one_exception(tmp_path):
    with refused("market", "missing"):
        Study()
    with refused("solver.gap", "finite"):
        load_study(study_of(solver={"gap": float("nan")}))
    with refused("solver.threads", "'True'"):
        Study(**study_of(solver={"threads": True}))
    with refused("from_frame"):
        load_study(pd.DataFrame())
    with refused("robust init --from"):
        load_study(tmp_path / "table.csv")


def test_a_dataframe_is_a_partworth_table():
    frame = pd.read_csv(io.StringIO(TABLE))
    for study in (Study.from_frame(frame, solver={"top": 1}), load_study({"market": {"partworths": frame}})):
        market = prepare(study).task.problem.market
        assert market.partworths.tolist() == PARTWORTHS
        assert market.weights == pytest.approx([0.25, 0.75])


def test_arrays_give_binary_attributes_rules_and_deviations():
    study = Study.from_arrays(
        np.array([[1 / 3, -2], [3, 1]]),
        [-1, 0.5],
        [3, 1],
        ([[1, 1], [0, 0]], [1, 0]),
        deviations=[[0.1, 0.2], [0.3, 0.4]],
        intercept_deviations=0.5,
        uncertainty={"set": "product", "budget": 1.5},
    )
    task = prepare(study).task
    assert task.problem.utilities((1, 0))[:, 0].tolist() == [-1 + 1 / 3, 3.5]
    assert task.problem.market.weights == pytest.approx([0.75, 0.25])
    assert [task.problem.allows(design) for design in ((0, 0), (0, 1), (1, 0), (1, 1))] == [True, True, True, False]
    assert task.uncertainty.deviations.tolist() == [[0, 0.1, 0, 0.2, 0.5], [0, 0.3, 0, 0.4, 0.5]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"partworths": [[1, np.nan]]}, ["partworths[0, 1]", "not finite"]),
        ({"partworths": [[1, 2], [3]]}, ["equal length"]),
        ({"weights": [1, -1]}, ["weights[1]", "negative"]),
        ({"intercepts": [1, 2, 3]}, ["intercepts", "(2,)"]),
        ({"constraints": ([[1, 2, 3]], [1])}, ["constraints C", "2 columns"]),
    ],
)
def test_bad_arrays_are_refused(arguments, message):
    with refused(*message):
        Study.from_arrays(**{"partworths": np.eye(2)} | arguments)


def test_a_study_survives_being_stored(tmp_path):
    study = load_study(study_of(rules=[{"if": {"Lock": "No"}, "then": {"Size": "1.10"}}], sweep={"solver.gap": [1e-8]}))
    (tmp_path / "copy.yaml").write_text(yaml.safe_dump(study_data(study)))
    copies = [
        tmp_path / "copy.yaml",
        yaml.safe_load(yaml.safe_dump(study_data(study))),
        json.loads(json.dumps(study_data(study))),
    ]
    for copy in [*copies, pickle.loads(pickle.dumps(study))]:
        assert study_data(load_study(copy)) == study_data(study)
    assert Study(**study.model_dump()).rules == study.rules
