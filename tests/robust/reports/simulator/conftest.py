import pytest

import robust
from tests.robust.reports.simulator.reader import Reader


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a study's simulator. Any error on the page, breach of its policy or request fails the test."""
    page, faults = browser.new_page(), []
    page.set_default_timeout(20_000)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: faults.append(message.text))
    page.on("request", lambda request: request.is_navigation_request() or faults.append(request.url))

    def open_simulator(study, **options):
        page.goto(robust.simulator(study, tmp_path / "simulator.html", progress=False, **options).as_uri())
        assert not faults
        return Reader(page)

    yield open_simulator
    page.close()
    assert not faults
