"""In Chromium, every figure on the page is that of `robust.evaluate`."""

import random
import re

import numpy as np
import pytest

import robust
from robust.reports.simulator import page, utilities
from tests.robust.reports.simulator import studies

pytestmark = pytest.mark.slow


def close(expected):
    return pytest.approx(expected, abs=1e-6, rel=0)


def as_shown(reader, study, segment=None):
    """The study with the market that the page's controls show."""
    margins = {product["name"]: product.get("margin") for product in study["market"].get("existing", [])}
    in_percent = "Price: 0%" in study["market"]["partworths"]

    def stated(role):
        for name, levels in reader.products(role).items():
            price = levels["Price"].removesuffix("%") + "%" * in_percent
            yield {"name": name, "levels": levels | {"Price": price}}

    existing = [product | {"margin": margins[product["name"]]} for product in stated("existing")]
    return studies.with_market(study, competitors=list(stated("competitor")), existing=existing, filter=segment)


def assert_equals_evaluate(reader, study, segment=None):
    line, kind = list(reader.products("new").values()), study["objective"].get("kind", "share")
    evaluation = robust.evaluate(as_shown(reader, study, segment), [line])
    (score,) = evaluation.scores
    (share,), (objective,) = reader.figures("#share"), reader.figures("#share" if kind == "share" else "#value")
    assert share["share"] == close(score.share)
    assert objective.get("value", share["share"]) == close(score.nominal_objective)
    assert (objective["low"], objective["high"]) == close((score.forecast.low, score.forecast.high))

    rows, before = reader.figures("#shares tbody tr"), [0] * len(line) + [option.share for option in evaluation.today]
    assert [row["share"] for row in rows] == close([option.share for option in score.options])
    assert [row.get("before", 0) for row in rows] == close(before)
    assert [row["change"] for row in rows] == close(
        [one.share - was for one, was in zip(score.options, before, strict=True)]
    )
    cards = reader.figures(".card.new")
    assert [card["margin"] for card in cards if "margin" in card] == close(score.margins)
    assert [card["price"] for card in cards if "price" in card] == close(score.prices)
    if segment is None:
        assert objective.get("total") == (score.total and close(score.total))
        assert broken_rules(reader) == [rule_of(violation, study) for violation in score.violations]
    return score


def broken_rules(reader):
    places = "items => items.map(({dataset}) => dataset.rule ? [+dataset.rule, +dataset.product] : null)"
    return reader.page.locator("#broken li").evaluate_all(places)


def rule_of(violation, study):
    if not violation.startswith(("rules", "market.price")):
        return None
    rule, product = re.match(r"rules\[(\d+)", violation), re.search(r"\(product (\d+)\)$", violation)
    return [int(rule[1]) if rule else len(study["rules"]), int(product[1]) - 1 if product else 0]


def change_at_random(reader, chance):
    for control in reader.page.locator(".card[open] :is(select, input[type=number])").all():
        if chance.random() < 0.6 and control.is_enabled():
            if count := control.locator("option").count():
                control.select_option(index=chance.randrange(count))
            else:
                lowest, highest = (
                    float(control.get_attribute(end) or or_else) for end, or_else in (("min", 50), ("max", 200))
                )
                control.fill(f"{chance.uniform(lowest, highest):.2f}")


@pytest.mark.parametrize(
    ("build", "label", "segment"),
    [
        (studies.interactions, "Region: North", {"Region": "North"}),
        (studies.summed_price, "Region: South", {"Region": "South"}),
        (studies.conditional_price, "Region: North", {"Region": "North"}),
        (studies.classes, "Loyal", {"id": "Loyal"}),
    ],
)
def test_changed_levels_an_added_competitor_and_a_segment(opened, build, label, segment):
    study, chance = build(), random.Random(0)
    reader = opened(study)
    best = robust.solve(study, progress=False)
    assert assert_equals_evaluate(reader, study).designs == best.designs

    reader.press("Add a competitor")
    reader.press("Add a product")
    assert_equals_evaluate(reader, study)
    for name in reader.products("existing"):
        reader.card(name)
    for _ in range(2):
        change_at_random(reader, chance)
        assert_equals_evaluate(reader, study)

    reader.look_at(label)
    score = assert_equals_evaluate(reader, study, segment)
    assert reader.figures("#segments [aria-current]")[0]["share"] == close(score.share)
    recommended = robust.evaluate(as_shown(reader, study, segment), best).scores[0]
    assert reader.figures("#distance")[0]["lead"] == close(score.nominal_objective - recommended.nominal_objective)

    reader.remove("Rival")
    reader.remove(next(iter(reader.products("new"))))
    assert_equals_evaluate(reader, study, segment)


def test_each_kind_of_rule_is_reported_for_the_products_that_it_binds(opened):
    reader = opened(study := studies.interactions())
    reader.set("New product 1", Brand="Coda", Mode="Car", Price=160)
    reader.set("New product 2", Brand="Coda", Mode="Train", Frequency="Often", Price=80)
    assert_equals_evaluate(reader, study)
    assert broken_rules(reader) == [[0, 0], [3, 0], [1, 1], [2, 1], [3, 1]]
    assert "New product 1: If Brand is Coda, then Mode must be Bus or Train." in reader.text("#broken")
    reader.set("New product 1", Brand="Alto", Price=120)
    assert reader.page.locator(".level:has(.bad) > span:first-child").all_inner_texts() == [
        "Coda breaks a rule",
        "160 breaks a rule",
    ]


def test_a_summed_price_beyond_the_tested_range_breaks_a_rule(opened):
    reader = opened(study := studies.summed_price())
    reader.set("New product", Brand="Coda", Mode="Car")
    assert assert_equals_evaluate(reader, study).prices == [75]
    assert "within the range that the survey tested, 80 to 160" in reader.text("#broken")


def test_a_competitor_cannot_leave_the_tested_range(opened):
    reader = opened(studies.summed_price())
    before = reader.figures("#share")
    reader.set("Rival", Price=161)
    assert reader.figures("#share") == before
    assert "The figures still use 131" in reader.card("Rival").inner_text()


def test_without_any_competitor_the_intercept_faces_an_outside_option(opened):
    reader = opened(study := studies.classes())
    reader.remove("Rival")
    assert [option.role for option in assert_equals_evaluate(reader, study).options] == ["new", "none"]


@pytest.mark.parametrize("build", [studies.interactions, studies.summed_price])
def test_sensitivity_by_level(opened, build):
    reader = opened(study := studies.with_market(build(), draws=None))
    reader.set(list(reader.products("new"))[-1], Mode="Bus")
    *others, product = reader.products("new").values()
    if others:
        reader.page.select_option("#product", index=len(others))
    rows = reader.saved("Save levels as CSV")
    assert {row["Attribute"] for row in rows} == set(product)
    lines = [[*others, product | {row["Attribute"]: row["Level"]}] for row in rows]
    now, *scores = robust.evaluate(study, [[*others, product], *lines]).scores
    changes = [score.objective - now.objective for score in scores]
    assert [level["change"] for level in reader.figures(".level")] == close(changes)
    assert [float(row["Change in profit per customer"]) for row in rows] == close(changes)
    assert [float(row["Share"]) for row in rows] == close([score.share for score in scores])
    assert [row["Within the rules"] == "yes" for row in rows] == [score.allowed for score in scores]

    reader.page.locator(".level").nth(furthest := int(np.abs(changes).argmax())).click()
    assert reader.figures("#value")[0]["value"] == close(scores[furthest].objective)


def test_the_saved_market_has_every_segment(opened):
    reader = opened(study := studies.interactions())
    line, rows = list(reader.products("new").values()), reader.saved("Save as CSV")
    for name, segment in (("Everyone", None), ("Region: South", {"Region": "South"})):
        (score,) = robust.evaluate(studies.with_market(study, filter=segment), [line]).scores
        *products, together = (row for row in rows if row["Segment"] == name)
        assert [float(row["Share"]) for row in products] == close([option.share for option in score.options])
        figures = [float(together[f"Profit per customer{end}"]) for end in ("", ", low", ", high")]
        assert figures == close([score.objective, score.forecast.low, score.forecast.high])


def test_importances_are_the_weighted_mean_of_each_respondents_own(opened):
    reader = opened(study := studies.plain())
    reader.look_at("Region: South")
    table = study["market"]["partworths"].query("Region == 'South'")
    names = reader.page.locator("#importances tbody th").all_inner_texts()
    ranges = np.column_stack([np.ptp(table.filter(like=f"{name}: ").to_numpy(), axis=1) for name in names])
    expected = np.average(ranges / ranges.sum(axis=1, keepdims=True), axis=0, weights=table["weight"])
    assert len(names) == 4
    assert [row["importance"] for row in reader.figures("#importances tbody tr")] == close(sorted(expected)[::-1])
    assert list(expected) == sorted(expected)[::-1]


def test_calibration_is_kept_through_changes_and_in_segments(opened):
    """Calibrating afresh would undo a competitor's change, and give it the same share in every segment."""
    uncalibrated = studies.plain()
    rival, other = uncalibrated["market"]["competitors"]
    reader = opened(study := studies.with_market(uncalibrated, competitors=[rival | {"share": 0.55}, other]))
    line = list(reader.products("new").values())
    evaluation = robust.evaluate(study, [line])
    assert reader.figures("#shares tbody tr")[1]["before"] == close(0.55)
    assert reader.figures("#share")[0]["share"] == close(evaluation.scores[0].share)

    reader.set("Rival", Price=160)
    reader.look_at("Region: North")
    raw = robust.evaluate(as_shown(reader, uncalibrated, {"Region": "North"}), [line])
    odds = np.exp([np.add(one.utilities, evaluation.constants.get(one.name, 0)) for one in raw.scores[0].options])
    assert [row["share"] for row in reader.figures("#shares tbody tr")] == close(odds / odds.sum(axis=0) @ raw.weights)


def test_a_small_segment_of_a_sample_has_the_interval_of_its_own_forecast(opened):
    study = studies.conditional_price()
    table = study["market"]["partworths"].assign(Age=["Young"] * 7 + ["Old"] * 53)
    reader = opened(study := studies.with_market(study, partworths=table))
    reader.look_at("Age: Young")
    assert assert_equals_evaluate(reader, study, {"Age": "Young"}).forecast.resampled


def test_huge_utilities_do_not_overflow(opened):
    reader = opened(study := studies.with_market(studies.classes(), exponent=2000) | {"objective": {}})
    assert_equals_evaluate(reader, study)


@pytest.mark.parametrize(("room", "tolerance", "words"), [(500_000, 1e-6, "all 60"), (300_000, 1e-4, "rounded")])
def test_draws_lose_digits_before_they_are_thinned(opened, monkeypatch, room, tolerance, words):
    monkeypatch.setattr(page, "MOST_BYTES", room)
    study = studies.plain()
    study = studies.with_market(study, **studies.respondents(list(study["market"]["partworths"])[2:-1], draws=60))
    reader = opened(study)
    forecast = robust.evaluate(study, list(reader.products("new").values())).scores[0].forecast
    (share,) = reader.figures("#share")
    assert (share["low"], share["high"]) == pytest.approx((forecast.low, forecast.high), abs=tolerance)
    assert words in reader.text("#draws")


def test_thinned_draws_are_evenly_spaced_and_the_page_says_so(opened, monkeypatch):
    monkeypatch.setattr(utilities, "MOST_DRAWN_ROWS", 3 * 4)
    monkeypatch.setattr(utilities, "FEWEST_DRAWS", 2)
    reader = opened(study := studies.classes())
    draws = study["market"]["draws"]
    thinned = type(draws)(draws.columns, draws.ids, draws.values[::3], draws.weights[::3])
    assert_equals_evaluate(reader, studies.with_market(study, draws=thinned))
    assert "4 of its 12 posterior draws. The draws were thinned" in reader.text("#draws")
