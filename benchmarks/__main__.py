"""Runs the named benchmarks, or all, each in a process of its own, and writes their tables to out/benchmarks."""

import argparse
import os
import platform
import subprocess
import sys
from pathlib import Path

NAMES = [
    "nominal_cells",
    "solvers",
    "robust_cells",
    "enumeration",
    "beyond",
    "real_studies",
    "lines",
    "line_peers",
    "draws",
    "calibration",
    "frontier",
    "simulator",
    "unclosable",
    "threads",
    "startup",
    "conic",
    "estimation",
    "overhead",
    "report",
    "relaxations",
    "heuristics",
]
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(NAMES))
    names = parser.parse_args().names or NAMES
    if unknown := set(names) - set(NAMES):
        parser.error(f"unknown benchmark {min(unknown)}; choose from {', '.join(NAMES)}")
    folder = Path("out/benchmarks")
    folder.mkdir(parents=True, exist_ok=True)
    for name in names:
        command = [sys.executable, "-c", f"from benchmarks.{name} import main; main()"]
        tables = subprocess.run(command, env=os.environ | ONE_THREAD, stdout=subprocess.PIPE, text=True, check=True)
        page = f"## {name}\n\n{platform.platform()}, {os.cpu_count()} CPUs\n\n{tables.stdout}"
        (folder / f"{name}.md").write_text(page, encoding="utf-8")
        print(page, flush=True)


main()
