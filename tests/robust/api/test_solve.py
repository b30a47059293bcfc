import io
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import robust
from master.contract import Progress, Ranked
from master.loop import Outcome
from robust.solving import progress
from robust.solving.solve import LocalRunner
from tests.robust.studies.samples import case_of, study_of

ENDLESS = {"market": {"synthetic": {"n": 150, "types": 80}}, "solver": {"time_limit": 60}}


def solved(**uncertainty):
    return robust.solve(study_of(uncertainty={"relative": 0.5, **uncertainty}))


@pytest.mark.parametrize("kind", ["product", "joint"])
def test_a_budget_of_0_is_nominal_and_one_past_the_parameters_lowers_them_all(kind):
    nominal, certain = robust.solve(study_of()), solved(set=kind, budget=0)
    assert (certain.status, certain.design, certain.objective) == ("optimal", nominal.design, nominal.objective)
    assert solved(set=kind, budget=1e30).objective == pytest.approx(solved(set="product", budget=3).objective)


def test_contradictory_rules_are_named():
    rules = [{"allow": {"Fee": "Low"}}, {"allow": {"Lock": "No"}}, {"name": "Legal", "allow": {"Fee": "High"}}]
    result = robust.solve(study_of(rules=rules))
    assert result.status == "infeasible"
    assert result.conflict == ["rules[0]: {allow: {Fee: Low}}", "rules[2]: {name: Legal, allow: {Fee: High}}"]


def press_ctrl_c_after_each_round(monkeypatch, times):
    def watch(self, progress):
        for _ in range(times):
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(progress.ProgressLine, "_watch", watch)


def test_ctrl_c_returns_the_best_design_so_far(monkeypatch):
    before = signal.getsignal(signal.SIGINT)
    press_ctrl_c_after_each_round(monkeypatch, times=1)
    result = robust.solve(ENDLESS)
    assert result.status == "interrupted"
    assert len(result.design) == 150 and 0 < result.objective <= result.bound <= 1
    assert signal.getsignal(signal.SIGINT) is before


def test_a_second_ctrl_c_aborts(monkeypatch):
    before = signal.getsignal(signal.SIGINT)
    press_ctrl_c_after_each_round(monkeypatch, times=2)
    with pytest.raises(KeyboardInterrupt):
        robust.solve(ENDLESS)
    assert signal.getsignal(signal.SIGINT) is before


def test_another_thread_can_solve():
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(robust.solve, study_of()).result().status == "optimal"


def test_columns_that_were_left_out_are_reported(caplog):
    robust.solve(study_of("RLH,A: x,A: y,none\n0.5,1,2,0"))
    assert "left out" in caplog.text and "'RLH'" in caplog.text


@pytest.mark.parametrize(("is_terminal", "ending"), [(False, "\n"), (True, "\r")])
def test_a_long_solve_shows_that_it_compiles_and_where_it_stands(monkeypatch, is_terminal, ending):
    screen = io.StringIO()
    screen.isatty = lambda: is_terminal

    def wait_for(text):
        deadline = time.monotonic() + 20
        while text not in screen.getvalue():
            assert time.monotonic() < deadline, screen.getvalue()
            time.sleep(0.01)

    def run(runner, case, starts):
        runner.watch(state := Progress((Ranked(0.4, (0, 0, 0)),), 0.5, False, cuts=7))
        wait_for(f"incumbent 0.4  bound 0.5  gap 20.00%  cuts 7{ending}")
        return Outcome("time_limit", state, (), 1.0)

    monkeypatch.setattr("sys.stderr", screen)
    monkeypatch.setattr(LocalRunner, "__call__", run)
    for name in ("QUIET_SECONDS", "QUIET_START_SECONDS", "TICK_SECONDS"):
        monkeypatch.setattr(progress, name, 0.01)
    with progress.ProgressLine(case := case_of(), lambda: False) as runner:
        wait_for("compiles")
        runner(case)
