"""This checkout beside another on a sample of `nominal_cells`, `robust_cells` and `real_studies`.

Run it as `python -m benchmarks.releases FOLDER`. The two take turns on each study, so that drift hits both alike.
"""

import itertools
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from benchmarks.harness import print_table, synthetic
from benchmarks.real_studies import SHARED, reference_studies
from benchmarks.robust_cells import CELLS, cell_study

REPEATS = 3
WORKER = """
import json, sys, time, robust
for line in sys.stdin:
    study, began = json.loads(line), time.perf_counter()
    result = robust.solve(study, progress=False)
    print(json.dumps([time.perf_counter() - began, result.objective]), flush=True)
"""


def samples() -> dict[str, list[dict]]:
    cells = itertools.product((30, 50, 70), (10, 20, 30), (5, 10, 20))
    found = {"nominal_cells": [synthetic(*cell, seed=0) for cell in cells]}
    found |= {f"robust_cells, {kind}": [cell_study(kind, cell, 0) for cell in CELLS] for kind in ("product", "joint")}
    return found | ({"real_studies": list(reference_studies().values())} if SHARED.is_dir() else {})


def start(checkout: Path) -> subprocess.Popen:
    variables = os.environ | {"PYTHONPATH": str(checkout), "OPENBLAS_NUM_THREADS": "1"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    return subprocess.Popen([sys.executable, "-c", WORKER], cwd=checkout, env=variables, text=True, **pipes)


def solve(worker: subprocess.Popen, study: dict) -> list[float]:
    print(json.dumps(study), file=worker.stdin, flush=True)
    return json.loads(worker.stdout.readline())


def main(peer: Path) -> None:
    rows = []
    with start(Path(__file__).parents[1]) as ours, start(peer) as theirs:
        for name, studies in samples().items():
            runs = np.array(
                [[[solve(one, study) for one in (ours, theirs)] for _ in range(REPEATS)] for study in studies]
            )
            seconds, objectives = runs[..., 0].min(axis=1), runs[:, 0, :, 1]
            same = np.isclose(*objectives.T, rtol=1e-12, atol=0).sum()
            mean_ratio = float(np.exp(np.log(seconds[:, 0] / seconds[:, 1]).mean()))
            rows.append([name, len(studies), same, *seconds.sum(axis=0), np.divide(*seconds.sum(axis=0)), mean_ratio])
    print_table(["sample", "studies", "same objective", "here, s", "the peer, s", "ratio", "geometric mean"], rows)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
