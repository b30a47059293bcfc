"""The example as whole processes: the first sweep, with nothing compiled, and then a single solve."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.harness import print_target, timed

EXAMPLE = Path(__file__).parents[1] / "configs/example.yaml"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:

        def seconds_of(*arguments: object) -> float:
            command = [sys.executable, "-m", "robust", *map(str, arguments)]
            environment = os.environ | {"NUMBA_CACHE_DIR": folder, "PYTHONPATH": str(EXAMPLE.parents[1])}
            run = partial(subprocess.run, command, cwd=folder, env=environment, check=True, capture_output=True)
            return timed(run)[1]

        sweep = seconds_of("sweep", EXAMPLE, "--out", "out")
        solve = max(seconds_of("solve", EXAMPLE) for _ in range(3))
    print_target("The first sweep under 2 minutes, compiling included", f"{sweep:.0f} s", sweep < 120)
    print_target("`robust solve` under 3 s", f"{solve:.2f} s, the slowest of three", solve < 3)
