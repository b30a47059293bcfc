import hashlib

import numpy as np
import pytest

import robust
from robust.studies.grid import MOST_CASES
from robust.sweeps.plan import Plan, planned
from tests.robust.sweeps.counting import study_with_draws

MARKET = {"synthetic": {"n": 40, "types": 20, "scale": 5, "seed": 0}}
JOINT = {"set": "joint", "budget": 2, "relative": 0.2}


def ids(**sections):
    with planned(robust.Study(**{"market": MARKET, "uncertainty": JOINT} | sections)) as plan:
        return [entry.id for entry in plan.entries]


def test_a_case_keeps_its_id_however_it_is_asked_for():
    assert ids(sweep={"uncertainty.budget": [20]}) == ids(uncertainty=JOINT | {"budget": None, "budget_per_type": 1})


@pytest.mark.parametrize(
    "sweep",
    [
        {"market.synthetic.seed": [0, 1]},
        {"uncertainty.set": ["product", "joint"]},
        {"uncertainty.relative": [0.2, 0.2000001]},
        {"uncertainty.weight_shift": [0, 0.1]},
        {"objective.min_share": [0, 0.1]},
        {"solver.time_limit": [1, 2]},
        {"solver.top": [1, 2]},
        {"solver.method": ["search", "P"]},
        {"rules": [[], [{"allow": {"x1": ["0"]}}]]},
    ],
)
def test_whatever_may_change_the_answer_changes_the_id(sweep):
    assert len(set(ids(sweep=sweep))) == 2


def test_cases_share_their_instance_and_their_arrays():
    sweep = {"market.synthetic.seed": [0, 1], "uncertainty.budget": list(range(1, 21))}
    with planned(robust.Study(market=MARKET, uncertainty=JOINT, sweep=sweep)) as plan:
        assert len(plan.cases) == 40 and len({case.instance for case in plan.cases.values()}) == 2
        case = Plan.load(plan.folder).case(plan.entries[-1].id)
        partworths = case.task.problem.market.partworths
        assert sum(file.stat().st_size for file in plan.folder.iterdir()) < 40 * partworths.nbytes
        assert case.task.uncertainty.budget == 20 and partworths.flags.writeable
        assert np.array_equal(partworths[:, 1::2], 5 * np.random.default_rng([1, 40, 20]).uniform(-1, 1, (20, 40)))
        assert plan.study(39)["market"]["synthetic"]["seed"] == 1


def test_draws_are_hashed_stored_and_read_once(monkeypatch):
    hashed, sha256 = [], hashlib.sha256

    class Counting:
        def __init__(self, start=b""):
            self._digest = sha256()
            self.hexdigest = self._digest.hexdigest
            self.update(start)

        def update(self, content):
            hashed.append(memoryview(content).nbytes)
            self._digest.update(content)

    monkeypatch.setattr(hashlib, "sha256", Counting)
    sets = [{"set": "draws", "tail": step / 10} for step in range(1, 11)]
    with planned(study_with_draws({"uncertainty": [*sets, JOINT]})) as plan:
        first, *others = (plan.case(entry.id) for entry in plan.entries)
        draws = first.posterior.partworths
        assert hashed.count(draws.nbytes) == 1
        assert sum(file.stat().st_size >= draws.nbytes for file in plan.folder.iterdir()) == 1
        assert all(case.posterior.partworths is draws for case in others) and draws.flags.writeable
        assert first.task.uncertainty.posterior is first.posterior


def test_a_plan_of_another_release_is_refused():
    with planned(robust.Study(market=MARKET)) as plan:
        (plan.folder / "release").write_text("0.0.1")
        with pytest.raises(robust.InputError, match="Install the same release"):
            Plan.load(plan.folder)


def test_a_bad_last_case_stops_the_sweep_before_anything_is_written(tmp_path):
    study = {"market": MARKET, "uncertainty": JOINT, "sweep": {"solver.method": ["search", "dp"]}}
    with pytest.raises(robust.InputError, match=r"solver\.method=dp"):
        robust.sweep(study, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_grid_beyond_the_limit_is_refused_without_being_walked():
    values = list(range(1, 1001))
    sweep = {"market.synthetic.seed": values, "uncertainty.budget": values, "solver.top": values}
    with pytest.raises(robust.InputError, match=f"1,000,000,000 cases are more than the {MOST_CASES:,}"):
        ids(sweep=sweep)
