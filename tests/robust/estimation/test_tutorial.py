import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import robust

ROOT = Path(__file__).parents[3]


def test_the_tutorials_commands_lead_to_a_design_near_the_true_best(tmp_path):
    commands = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(encoding="utf-8"), re.DOTALL)
    script = 'set -e\nrobust() { "$PYTHON" -m robust "$@"; }\n' + "".join(commands)
    environment = os.environ | {"PYTHON": sys.executable, "PYTHONPATH": str(ROOT)}
    run = subprocess.run(["bash", "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert "lowest BIC" in run.stdout
    assert "Fitting classes" in run.stderr

    recommended = json.loads((tmp_path / "recommendation.json").read_text())
    truth = tmp_path / "truth/study.yaml"
    (scored,) = robust.evaluate(truth, [recommended["design"]]).scores
    assert recommended["status"] == "optimal"
    assert scored.share > 0.9 * robust.solve(truth).nominal.share
    assert recommended["share"] == pytest.approx(scored.share, abs=0.1)
    assert pd.read_csv(tmp_path / "fitted/partworths.csv").weight.sum() == pytest.approx(1)
