"""Weights, dual responses and holdout tasks."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import softmax

import robust
from tests.robust.estimation.choices.support import (
    FORCED,
    SURVEY,
    TASK,
    assert_same,
    estimates,
    notes,
    one_class,
    understood,
)
from tests.robust.estimation.surveys import (
    COLUMNS,
    LEVELS,
    SEGMENTS,
    choose,
    indicators,
    levels_of,
    logit,
    two_segments,
)

WEIGHTS = SURVEY.respondent % 3 + 1
BUYS = np.repeat(np.random.default_rng(0).integers(2, size=len(FORCED) // 3), 3)


@pytest.mark.parametrize(("name", "options"), [("Weights", {}), ("rim", {"weight": "rim"})])
def test_weights_are_scaled_to_a_mean_of_1(name, options):
    fitted = one_class(SURVEY.assign(**{name: 50 * WEIGHTS}), **options)
    value, _ = logit(SURVEY, indicators(SURVEY, SEGMENTS.columns), WEIGHTS / 2)
    assert fitted.log_likelihood == pytest.approx(value, abs=1e-3)
    assert ("were weighted by 'Weights'" in " ".join(fitted.notes)) == (not options)


def test_respondents_weights_go_on_into_the_study(tmp_path):
    fitted = robust.fit(SURVEY.assign(weight=WEIGHTS), "hb", out=tmp_path, draws=40, keep_draws=10)
    table, result = fitted.partworths, robust.solve(tmp_path / "study.yaml")
    assert table.weight.tolist() == pytest.approx([1, 1.5, 0.5] * 10)
    odds = np.exp(sum(table[f"{name}: {level}"] for name, level in result.design.items()) - table["none"])
    assert result.share == pytest.approx(np.average(odds / (1 + odds), weights=table.weight), abs=1e-6)


def test_a_products_weight_is_an_attribute_and_a_weight_of_0_leaves_someone_out():
    heavy = FORCED.rename(columns={"Price": "Weight"})
    assert (understood(heavy)["weighted"], "Weight" in understood(heavy)["attributes"]) == (False, True)
    assert understood(heavy.assign(wt=FORCED.respondent))["weighted"]
    assert not understood(SURVEY.assign(weight=WEIGHTS), ignore="weight")["weighted"]
    assert_same(SURVEY.assign(weight=(SURVEY.respondent > 5) * 1), SURVEY.query("respondent > 5"))


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        (WEIGHTS - 2, "must be 0 or more"),
        (SURVEY.task, "row 5, column 'rim': this respondent has the weight 1 in an earlier row"),
        (WEIGHTS.mask(SURVEY.respondent == 2), "row 25, column 'rim': the weight is missing"),
        (0, "No task is left"),
    ],
)
def test_bad_weights(weights, message):
    with pytest.raises(robust.InputError, match=message):
        understood(SURVEY.assign(rim=weights), weight="rim")


def dual_likelihood():
    bought = FORCED.assign(task=FORCED.task + 100, chosen=BUYS)[FORCED.chosen == 1]
    table = pd.concat([FORCED, bought, bought.assign(chosen=1 - bought.chosen, **dict.fromkeys(LEVELS, ""))])
    return logit(table, indicators(table, SEGMENTS.columns))[0]


@pytest.mark.parametrize(
    "column",
    [
        BUYS,
        2 - BUYS,
        BUYS * FORCED.chosen,
        BUYS * (FORCED.alternative == 1),
        np.where(FORCED.chosen, np.where(BUYS, "Yes", "No"), ""),
    ],
)
def test_a_dual_response_is_a_binary_choice_against_none(column):
    record = one_class(FORCED.assign(buy=column), would_buy="buy").to_dict()
    assert record["log_likelihood"] == pytest.approx(dual_likelihood(), abs=1e-3)
    assert (record["tasks"], record["dual_responses"], record["none_option"]) == (180, 180, True)


def test_a_dual_response_is_no_attribute_and_no_rating():
    assert_same(FORCED.assign(would_buy=BUYS * FORCED.chosen), FORCED)
    assert "--would-buy" in notes(FORCED.assign(would_buy=BUYS))
    with pytest.raises(robust.InputError, match="'5' is no dual response"):
        understood(FORCED.assign(buy=4 * BUYS + 1), would_buy="buy")


def export(table):
    """A Sawtooth design in which each respondent has a version of their own, and the answers."""
    design = table.drop(columns="chosen").rename(columns={"respondent": "Version", "alternative": "Concept"})
    replies = table.query("chosen == 1").pivot(index="respondent", columns="task", values="alternative")
    return design, replies.add_prefix("CBC_Random").assign(sys_CBCVersion=replies.index, age=30)


def test_dual_responses_in_sawtooths_files(tmp_path):
    design, replies = export(FORCED)
    replies[[f"CBC_Random{task}_none" for task in range(1, 7)]] = 2 - BUYS[::3].reshape(30, 6)
    assert one_class(replies, design=design).log_likelihood == pytest.approx(dual_likelihood(), abs=1e-3)

    lines = []
    for (respondent, number), task in FORCED.assign(buys=BUYS).groupby(TASK):
        lines += [f"{respondent} 0 3 6 2"] * (number == 1) + ["3 1"]
        lines += [" ".join(str(LEVELS[name].index(row[name]) + 1) for name in LEVELS) for _, row in task.iterrows()]
        lines.append(f"{task.chosen.argmax() + 1} 12 {task.buys.max()} 4")
    (tmp_path / "study.cho").write_text("\n".join(lines))
    assert one_class(tmp_path / "study.cho", would_buy=3).log_likelihood == pytest.approx(dual_likelihood(), abs=1e-3)
    assert "--would-buy 3" in notes(tmp_path / "study.cho")


def with_fixed_task(table):
    """Everyone answers one more task, with the same three products."""
    products = table.head(3).assign(Brand=LEVELS["Brand"], Price=["40", "20", "10"])
    fixed = pd.concat(
        [products.assign(respondent=each, task=99) for each in table.respondent.unique()], ignore_index=True
    )
    tastes = SEGMENTS[COLUMNS].to_numpy()[((fixed.respondent - 1) % 5 >= 3) * 1]
    return choose(fixed, (indicators(fixed, COLUMNS) * tastes).sum(axis=1))


def test_fixed_tasks_are_kept_out_of_the_fit_and_predicted():
    fixed, (design, replies) = with_fixed_task(FORCED), export(FORCED)
    design = pd.concat([export(fixed)[0].head(3).assign(Version=0, task=1), design])
    replies.insert(2, "CBC_Fixed1", export(fixed)[1].CBC_Random99)
    both = pd.concat([FORCED, fixed])
    chances = softmax(indicators(fixed.head(3), COLUMNS) @ list(estimates(FORCED).values()))
    shares = fixed.groupby("alternative").chosen.mean().to_numpy()
    for choices, options in [
        (replies, {"design": design}),
        (replies.rename(columns={"CBC_Fixed1": "Q9"}), {"design": design, "holdout": "Q9"}),
        (both, {"holdout": 99}),
        (both.assign(holdout=both.task == 99).sample(frac=1, random_state=0), {}),
    ]:
        fitted = one_class(choices, **options)
        assert_same(choices, FORCED, **options)
        assert fitted.holdout["hit_rate"] == pytest.approx(shares[chances.argmax()])
        assert fitted.holdout["share_error"] == pytest.approx(np.abs(chances - shares).mean(), abs=1e-3)
        assert (fitted.to_dict()["tasks"], fitted.holdout["answers"]) == (180, 30)
    assert "hit rate" in str(fitted)
    with pytest.raises(robust.InputError, match="no task or column of marks called '7'"):
        understood(both, holdout="7")


def test_hits_follow_each_respondents_own_tastes():
    table = two_segments(60, tasks=10)
    held = table.query("task > 8")
    shown, chosen = indicators(held, COLUMNS).reshape(60, 2, 3, -1), held.chosen.to_numpy().reshape(60, 2, 3)

    def hit_rate(chances):
        is_best = np.isclose(chances, chances.max(axis=2, keepdims=True), rtol=0, atol=1e-9)
        return ((is_best * chosen).sum(axis=2) / is_best.sum(axis=2)).mean()

    bayes = robust.fit(table, "hb", draws=100, keep_draws=0, holdout=[9, 10])
    utilities = np.einsum("rtac,rc->rta", shown, levels_of(bayes.partworths))
    assert (bayes.holdout["hit_rate"], bayes.holdout["share_error"]) == (pytest.approx(hit_rate(utilities)), None)

    classes = robust.fit(table, classes=2, starts=2, keep_draws=0, holdout="9,10")
    chances = softmax(
        indicators(table, COLUMNS).reshape(60, 10, 3, -1) @ levels_of(classes.partworths).to_numpy().T, axis=2
    )
    fits = (chances * table.chosen.to_numpy().reshape(60, 10, 3, 1)).sum(axis=2)[:, :8].prod(axis=1)
    mixed = np.einsum(
        "rtak,rk->rta", chances[:, 8:], softmax(np.log(fits * classes.partworths.weight.to_numpy()), axis=1)
    )
    assert classes.holdout["hit_rate"] == pytest.approx(hit_rate(mixed))
