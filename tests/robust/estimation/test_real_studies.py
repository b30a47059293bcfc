import numpy as np
import pandas as pd
import pytest

import robust
from tests.robust.estimation.surveys import levels_of

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("name", "paper_aic", "free_partworths"),
    [("bank", 14649.4, 14), ("candidate", 2011.4, 32), ("immigrant", 7626.0, 41)],
)
def test_five_classes_fit_as_well_as_the_papers(shared, name, paper_aic, free_partworths):
    fitted = robust.fit(shared / "data" / name / "choices.csv", "lc", 5, keep_draws=0)
    assert fitted.aic <= paper_aic
    assert fitted.aic == pytest.approx(-2 * fitted.log_likelihood + 2 * 5 * (1 + free_partworths))
    assert levels_of(fitted.partworths).abs().max(axis=None) <= 10
    assert levels_of(fitted.deviations).stack().between(0, 6).all()


def test_hierarchical_bayes_on_bank_agrees_with_bayesm_and_the_paper(shared, tmp_path):
    bank = shared / "data/bank"
    fitted = robust.fit(bank / "choices.csv", "hb", out=tmp_path, draws=2000, attributes=bank / "market.json")
    ours, theirs = levels_of(fitted.partworths), levels_of(pd.read_csv(bank / "partworths_hb.csv"))
    assert list(ours) == list(theirs)
    assert np.corrcoef(ours.stack(), theirs.stack())[0, 1] >= 0.98
    their_deviations = levels_of(pd.read_csv(bank / "deviations_hb.csv"))
    assert levels_of(fitted.deviations).mean(axis=None) == pytest.approx(their_deviations.mean(axis=None), rel=0.05)
    assert robust.solve(tmp_path / "study.yaml").nominal.share == pytest.approx(0.817, abs=0.015)


def test_the_camera_study_goes_from_choices_to_a_robust_design(shared, tmp_path):
    fitted = robust.fit(shared / "data/camera/choices.csv", "hb", out=tmp_path, draws=400, numeric="Price")
    result = robust.solve(tmp_path / "study.yaml")
    assert (fitted.to_dict()["respondents"], fitted.to_dict()["tasks"]) == (332, 5312)
    assert result.status == "optimal"
    assert result.design.items() >= {"Pixels": "High", "Zoom": "High", "Video": "Yes", "Price": "79"}.items()
    assert 0.5 < result.worst_case < result.share


def test_the_electricity_sample_gives_the_textbook_logit(shared):
    choices = shared / "data/formats/xlogit_electricity_long.csv"
    fitted = robust.fit(choices, classes=1, keep_draws=0, numeric=["pf", "cl"])
    (row,) = fitted.partworths.to_dict("records")
    assert fitted.log_likelihood == pytest.approx(-4958.65, abs=0.01)
    assert (row["pf: 9"] - row["pf: 7"]) / 2 == pytest.approx(-0.625, abs=0.001)
    assert row["loc/wk: loc"] - row["loc/wk: other"] == pytest.approx(1.442, abs=0.001)
    assert robust.fit(choices, classes=1, keep_draws=0).log_likelihood >= fitted.log_likelihood


@pytest.mark.parametrize(
    ("name", "log_likelihood", "slope"), [("yogurt", -2656.89, -0.3666), ("fishing", -1230.78, -0.0248)]
)
def test_price_slopes_agree_with_xlogit(shared, name, log_likelihood, slope):
    """The fishing slope lies beyond the bound if prices are only scaled to their range."""
    fitted = robust.fit(shared / "data/public" / f"{name}_long.csv", classes=1, keep_draws=0)
    prices = fitted.partworths.filter(like="price: ").iloc[0]
    assert fitted.log_likelihood == pytest.approx(log_likelihood, abs=0.01)
    values = [float(column.removeprefix("price: ")) for column in prices.index]
    assert np.polyfit(values, prices, 1)[0] == pytest.approx(slope, abs=1e-4)


def test_the_cho_sample(shared):
    formats = shared / "data/formats"
    bare = robust.fit(formats / "sawtooth_choices.cho", classes=1, keep_draws=0).to_dict()
    named = robust.fit(
        formats / "sawtooth_choices.cho", classes=1, keep_draws=0, attributes=formats / "sawtooth_choices_labels.csv"
    )
    assert (bare["respondents"], bare["tasks"], bare["none_option"]) == (600, 9000, False)
    assert [len(levels) for levels in bare["attributes"].values()] == [6, 6, 5, 3, 2, 5]
    assert named.to_dict()["attributes"]["Att 5"] == ["Condition 1", "Condition 2"]
    assert named.log_likelihood == pytest.approx(bare["log_likelihood"])


def test_the_qualtrics_sample(shared):
    record = robust.fit(shared / "data/formats/qualtrics_legacy_wide.csv", classes=1, keep_draws=0).to_dict()
    assert (record["respondents"], record["tasks"], len(record["attributes"])) == (95, 475, 8)
    assert record["attributes"]["Gender"] == ["Female", "Male"]
