"""Public choice files in ../shared, against xlogit's plain logit on the same specification."""

import pandas as pd
import pytest

import robust
from tests.robust.estimation.choices.support import one_class, understood

CAR_COLUMNS = (
    "hev phev10 phev20 phev40 bev75 bev100 bev150 phevFastcharge bevFastcharge american japanese chinese skorean"
)


def test_yogurt(shared):
    fitted = one_class(shared / "data/public/yogurt_long.csv")
    low, *_, high = fitted.to_dict()["attributes"]["price"]
    rise = fitted.partworths[f"price: {high}"][0] - fitted.partworths[f"price: {low}"][0]
    assert fitted.log_likelihood == pytest.approx(-2656.9, abs=0.05)
    assert rise / (float(high) - float(low)) == pytest.approx(-0.367, abs=0.001)


def heating(table):
    table = pd.wide_to_long(table, ["ic", "oc"], "idcase", "alt", sep=".", suffix=r"\w+").reset_index()
    return table.assign(choice=table.alt == table.depvar)


def rail(table):
    table = pd.wide_to_long(table.reset_index(), ["price", "time", "change", "comfort"], "index", "alt").reset_index()
    return table.assign(choice=table.choice == "choice" + table.alt.astype(str))


@pytest.mark.parametrize(
    ("name", "to_long", "task", "amounts", "switches", "has_constants"),
    [
        ("fishing_long", None, "id", "price catch", "", True),
        ("heating_wide", heating, "idcase", "ic oc", "", True),
        ("mode_canada_trips", None, "case", "cost ivt ovt freq", "", True),
        ("rail_wide_trips", rail, "index", "price time change comfort", "", False),
        ("xlogit_car100_long", None, "choice_id", "price opcost range", "ev hybrid hiperf medhiperf", False),
        ("weighted_cars_cars", None, "obsnum", "price opCost accelTime", CAR_COLUMNS, False),
    ],
)
def test_one_class_agrees_with_xlogit(shared, name, to_long, task, amounts, switches, has_constants):
    xlogit = pytest.importorskip("xlogit")
    path, amounts = shared / f"data/public/{name}.csv", amounts.split()
    table = (to_long or pd.DataFrame)(pd.read_csv(path))
    if "alt" not in table:
        table["alt"] = table.groupby(task).cumcount()
    every = pd.MultiIndex.from_product([table[task].unique(), sorted(table.alt.unique())], names=[task, "alt"])
    table = table.assign(offered=1).set_index([task, "alt"]).reindex(every).reset_index().fillna(0)
    features = (table[amounts] / table[amounts].std()).join(table[switches.split()])
    if has_constants:
        features = features.join(pd.get_dummies(table.alt, drop_first=True, dtype=float))
    weights = table.weights / table.groupby("id").weights.first().mean() if "weights" in table else None
    peer = xlogit.MultinomialLogit()
    peer.fit(
        features,
        table.choice.astype(int),
        list(features),
        table.alt,
        table[task],
        weights=weights,
        avail=table.offered,
        verbose=0,
    )
    assert one_class(path, numeric=amounts).log_likelihood == pytest.approx(peer.loglikelihood, abs=0.02)


def test_the_truck_has_one_brand_and_needs_its_design(shared):
    answers, design = (shared / f"data/public/truck_dummies_{part}.csv" for part in ("answers", "design"))
    record = understood(answers, design=design)
    assert (record["attributes"]["brand"], record["none_option"]) == (["Ford", "GM", "Dodge"], True)
    with pytest.raises(robust.InputError, match="--design"):
        understood(answers)


def test_projoints_export_has_eight_tasks(shared):
    record = understood(shared / "data/public/qualtrics_wide.csv")
    assert (record["respondents"], record["tasks"], len(record["attributes"])) == (150, 1200, 7)
