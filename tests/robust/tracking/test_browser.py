"""The link that a sweep prints, opened in Chromium while the sweep runs."""

import re

import pytest

from robust.tracking.database import sqlite_uri
from robust.tracking.links import LOCAL_UI
from tests.robust.sweeps import harness

pytestmark = [pytest.mark.ray, pytest.mark.slow]


@pytest.fixture
def page(browser):
    page = browser.new_page(viewport={"width": 1400, "height": 700})
    page.set_default_timeout(1000 * harness.PATIENCE)
    page.route(lambda url: not url.startswith("http://127.0.0.1:"), lambda route: route.abort())
    return page


@pytest.fixture
def programs():
    started = []
    yield started
    for program in started:
        program.kill()


def test_the_link_shows_a_running_case_and_its_bound(page, programs, tmp_path):
    study = harness.write_study(tmp_path, harness.ENDLESS | {"sweep": {"market.synthetic.n": [5, 150]}})
    programs.append(sweep := harness.robust("sweep", study, "--cpus", 1, folder=tmp_path))
    link = sweep.until(lambda: re.search(r"open (http\S+)\n", sweep.stderr), "the link")[1]
    server = harness.TrackingServer(tmp_path)
    server.launch()
    programs.append(server.program)
    server.wait()
    link = link.replace(LOCAL_UI, server.uri)
    assert link in server.program.stdout

    def bounds():
        runs = harness.runs_of(sqlite_uri(tmp_path / "mlflow.db"), "study")[1]
        return {run.info.status: run.data.metrics["bound"] for run in runs if "bound" in run.data.metrics}

    sweep.until(lambda: bounds().keys() == {"FINISHED", "RUNNING"}, "a case to end and the next to have a bound")
    earlier = bounds()["RUNNING"]
    page.goto(link)
    name = page.get_by_role("link", name="2: n=150")
    assert page.get_by_role("link", name="1: n=5").inner_text() and name.evaluate("a => a.scrollWidth <= a.clientWidth")
    row = name.locator("xpath=ancestor::*[@row-id]").get_attribute("row-id")
    shown = float(page.locator(f'[row-id="{row}"] [col-id="metrics.`bound`"]').inner_text())
    assert bounds()["RUNNING"] <= shown <= earlier

    name.click()
    page.get_by_text("Running", exact=True).first.wait_for()
    page.get_by_role("tab", name="Model metrics").click()
    page.get_by_role("heading", name="bound", exact=True).wait_for()

    sweep.process.terminate()
    sweep.finish(130)
    family = harness.family(server.program.process)
    server.program.process.terminate()
    harness.wait_until(lambda: not any(map(harness.is_running, family)), "the UI to end with all its processes")
