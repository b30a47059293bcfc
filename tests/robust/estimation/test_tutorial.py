import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import robust

ROOT = Path(__file__).parents[3]


@pytest.mark.slow
def test_the_tutorials_commands_lead_to_a_design_near_the_true_best_and_its_forecast(tmp_path):
    commands = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(encoding="utf-8"), re.DOTALL)
    script = 'set -e\nrobust() { "$PYTHON" -m robust "$@"; }\n' + "".join(commands)
    environment = os.environ | {"PYTHON": sys.executable, "PYTHONPATH": str(ROOT)}
    run = subprocess.run(["bash", "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    for named_in_the_text in (
        "lowest BIC",
        "Forecast",
        "As estimated",
        "best choice in",
        "Robust",
        "Nominal",
        "Scores",
    ):
        assert named_in_the_text in run.stdout
    assert "Mid-drive" in (tmp_path / "simulator.html").read_text(encoding="utf-8")

    recommended = json.loads((tmp_path / "recommendation.json").read_text())
    truth = tmp_path / "truth/study.yaml"
    (scored,) = robust.evaluate(truth, [recommended["design"]]).scores
    assert recommended["status"] == "optimal"
    assert scored.share > 0.9 * robust.solve(truth).nominal.share
    forecast = recommended["forecast"]
    assert forecast["low"] < forecast["value"] < recommended["share"]
    assert forecast["high"] < scored.share < forecast["high"] + 0.04, "step 6 of the tutorial says so"
