"""The notebook in the docs runs, and finds what its text says."""

import json
from pathlib import Path

from tests.robust.reports.simulator.reader import embedded

NOTEBOOK = Path(__file__).parents[1] / "docs" / "survey-to-simulator.ipynb"


def code_cells():
    return [cell for cell in json.loads(NOTEBOOK.read_text(encoding="utf-8"))["cells"] if cell["cell_type"] == "code"]


def test_it_is_stored_without_outputs():
    assert not any(cell["outputs"] or cell["execution_count"] for cell in code_cells())


def test_it_runs_from_the_survey_to_the_simulator(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for cell in code_cells():
        exec("".join(cell["source"]), names)

    result, frontier = names["result"], names["frontier"]
    assert result.status == frontier.status == "optimal"
    assert result.forecast.low < result.forecast.value < result.forecast.high
    assert frontier.points[0].design == result.design
    assert frontier.points[-1].share > result.share
    assert names["worth"].set_index("level").loc["Mid-drive", "amount"] > 0
    assert [segment["name"] for segment in embedded(names["page"])["segments"]] == ["Everyone", "City", "Country"]
    assert all(names[name]._repr_html_() for name in ("fit", "result", "frontier"))
