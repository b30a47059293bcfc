"""In Chromium, the page claims no more than is proven, keeps names as text, and suits a phone and a keyboard."""

from dataclasses import replace

import pandas as pd
import pytest

import robust
from robust.api import simulator as api
from robust.reading.writing import safe_cell
from tests.robust.reports.simulator import studies

pytestmark = pytest.mark.slow


def test_the_proof_is_claimed_only_for_the_problem_that_was_solved(opened):
    reader = opened(studies.plain())
    assert "This is the proven best." in reader.text("#standing")
    reader.page.locator(".level[aria-pressed=false]").first.click()
    assert "behind the proven best" in reader.text("#standing")
    assert reader.figures("#distance")[0]["lead"] < 0
    reader.set("Rival", Name="Renamed")
    assert "Against the proven best" in reader.text("#distance")
    for change, reason in [
        (lambda: reader.set("Other", Brand="Alto"), "you have changed the products on the market"),
        (lambda: reader.remove("Other"), "you have changed the products on the market"),
        (lambda: reader.look_at("Region: South"), "you are looking at one segment"),
        (lambda: reader.press("Add a product"), "you launch 2 products in place of 1"),
    ]:
        change()
        assert "the proven best" not in reader.text("main")
        assert f"{reason}. Another may do better here." in reader.text("#standing")
        reader.press("Start again")
        assert "This is the proven best." in reader.text("#standing")


def test_a_lead_that_breaks_a_rule_is_called_so(opened):
    best = robust.solve(studies.plain(), progress=False).design
    others = [brand for brand in studies.BRANDS if brand != best["Brand"]]
    reader = opened(studies.plain(rules=[{"allow": {"Brand": others}}]))
    reader.set("New product", **best)
    assert "ahead of the proven best" in reader.text("#standing")
    assert "Your design breaks a rule, though." in reader.text("#standing")
    reader.press("Go back to the proven best")
    assert "Within the rules" in reader.text("#distance")


def test_a_solve_without_a_proof_claims_none(opened, monkeypatch):
    assert "proves nothing" in opened(studies.plain(solver={"method": "greedy"})).text("#standing")
    stopped = replace(robust.solve(studies.plain(), progress=False), status="time_limit", bound=0.875)
    monkeypatch.setattr(api, "solve", lambda study, progress: stopped)
    reader = opened(studies.plain())
    assert "cut short, so a better design may exist. None within the rules exceeds 87.5%." in reader.text("#standing")
    assert "proven" not in reader.text("main")


def test_a_design_for_the_worst_case_is_not_called_the_best_at_face_value(opened):
    table = pd.DataFrame({"Kind: Bold": [2.0], "Kind: Safe": [1.0], "none": [0.0]})
    falls = pd.DataFrame({"Kind: Bold": [3.0], "Kind: Safe": [0.0], "none": [0.0]})
    reader = opened(
        {"market": {"partworths": table}, "uncertainty": {"set": "product", "budget": 1, "deviations": falls}}
    )
    assert reader.products("new") == {"New product": {"Kind": "Safe"}}
    assert "as badly as the study allows, its share is 73.1%" in reader.text("#standing")
    assert "15.0 pts behind the proven best at face value, whose share is 88.1%" in reader.text("#standing")
    reader.press("Try the best at face value")
    assert "15.0 pts ahead of the recommended design" in reader.text("#standing")


def test_a_study_without_any_allowed_design_still_opens(opened):
    reader = opened(studies.plain(rules=[{"allow": {"Brand": "Alto"}}, {"allow": {"Brand": "Brio"}}]))
    assert "No design meets all of the study's rules" in reader.text("#standing")
    assert "Brand must be Brio." in reader.text("#broken")


def test_the_last_thing_to_compete_with_cannot_be_removed(opened):
    reader = opened(studies.with_market(studies.plain(), ignore_columns=["none"]))
    reader.remove("Other")
    assert reader.card("Rival").get_by_role("button").count() == 0


def test_names_stay_text_on_the_page_and_in_its_csv(opened):
    names = ["</script>", "=1+1", "<b>bold</b>", '"a", b; c', "<!--<script>", "@SUM(A1)", "-5", "{{ x }} é 日本"]
    market = studies.respondents(studies.level_columns({"</script>": names, "=A1": ["+x", "__proto__"]}), draws=0)
    table = market["partworths"].rename(columns={"Region": "=<i>"}).replace({"South": "</select>"})
    rival = {"name": "=2+2</script>", "levels": {"</script>": "=1+1", "=A1": "+x"}}
    rule = {"name": "<u>rule</u>", "allow": {"</script>": ["<b>bold</b>"]}}
    reader = opened({"market": {"partworths": table, "competitors": [rival]}, "rules": [rule]})
    reader.set("New product", **{"</script>": "</script>", "Name": "=3+3<hr>"})
    assert reader.page.locator(".card.new select").first.locator("option").all_inner_texts() == names
    assert "<u>rule</u>: </script> must be <b>bold</b>." in reader.text("#broken")
    assert "with their =<i>," in reader.text("#privacy")
    assert reader.page.locator("i, u, hr, option *").count() == 0

    rows = reader.saved("Save as CSV")
    assert [row["Product"] for row in rows[:2]] == ["'=3+3<hr>", "'=2+2</script>"]
    assert [rows[0]["</script>"], rows[1]["</script>"], rows[1]["'=A1"]] == ["</script>", "'=1+1", "'+x"]
    assert "'=<i>: </select>" in {row["Segment"] for row in rows}
    assert [row["Level"] for row in reader.saved("Save levels as CSV")] == list(
        map(safe_cell, [*names, "+x", "__proto__"])
    )


def test_the_policy_stops_any_other_script(browser, tmp_path):
    path = robust.simulator(studies.plain(), tmp_path / "simulator.html", progress=False)
    path.write_bytes(path.read_bytes().replace(b"</body>", b"<script>document.title = 'ran'</script></body>"))
    with browser.new_page() as page:
        page.goto(path.as_uri())
        assert page.is_visible("#scores")
        assert page.title() == "Market simulator"


def test_a_phone_needs_no_sideways_scrolling_and_keeps_the_scores_in_view(opened):
    reader = opened(studies.interactions())
    reader.page.set_viewport_size({"width": 340, "height": 700})
    reader.set("Rival", Name="A" * 80)
    reader.page.locator("#importances").scroll_into_view_if_needed()
    assert reader.page.evaluate("document.documentElement.scrollWidth") == 340
    assert reader.page.locator("#scores").bounding_box()["y"] == 0


def test_the_keyboard_alone_is_enough(opened):
    reader = opened(studies.plain())
    keyboard = reader.page.keyboard

    def focused():
        return reader.page.evaluate("document.activeElement.ariaLabel ?? document.activeElement.textContent")

    def tab_to(start):
        for _ in range(60):
            keyboard.press("Tab")
            if focused().startswith(start):
                return
        pytest.fail(f"Tab never reaches {start}")

    tab_to("Brand")
    for key, brand in (("Home", "Alto"), ("ArrowDown", "Brio"), ("ArrowDown", "Coda")):
        keyboard.press(key)
        assert reader.products("new")["New product"]["Brand"] == brand
    tab_to("Add a competitor")
    keyboard.press("Enter")
    keyboard.press("Control+A")
    keyboard.type("Upstart")
    assert "Upstart" in reader.text("#shares")
    tab_to("Brio")
    keyboard.press("Space")
    assert reader.products("new")["New product"]["Brand"] == "Brio"
    assert focused() == "Brio now"
