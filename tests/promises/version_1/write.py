"""Writes what this folder holds besides its studies. Only the release may run it: see README.md."""

import contextlib
import json
import shutil
import signal
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

import robust
from tests.promises import program
from tests.promises.support import STORED, command, finish, flags, read_json, signatures, start


def store(name, content):
    (STORED / name).parent.mkdir(exist_ok=True)
    (STORED / name).write_text(json.dumps(content, indent=1) + "\n")


def keep(folder, name):
    shutil.rmtree(STORED / name, ignore_errors=True)
    shutil.copytree(folder, STORED / name, ignore=shutil.ignore_patterns("report.html", ".*"))


def tables():
    columns = ["Who", "Size", "Group", "Score", "Bank: A", "Bank: B", "Slope", "Range: Short", "Range: Long", "Walk"]
    rows = [
        ["Ann", 5, 1, 0.7, 0.62, -0.21, -1.4, -0.33, 0.33, 0.2],
        ["Bob", 3, 2, 0.6, -0.35, 0.48, -2.1, -0.57, 0.57, -0.3],
        ["Cat", 2, 3, 0.8, -1.9, 0.11, -0.6, 0.12, -0.12, 0.5],
    ]
    raw = pd.DataFrame(rows, columns=columns)
    with pd.ExcelWriter(STORED / "studies/utilities.xlsx") as book:
        raw.assign(**{column: raw[column].abs() / 4 for column in columns[4:]}).to_excel(
            book, sheet_name="Errors", index=False
        )
        raw.to_excel(book, sheet_name="Raw", index=False)
    (STORED / "studies/cp1250.csv").write_bytes("Město: Plzeň;Město: Třebíč;none\n0,4;-0,4;0,1\n".encode("cp1250"))


def results():
    for study in sorted(STORED.glob("studies/*.yaml")):
        store(f"results/{study.stem}.json", json.loads(command("solve", study, "--json")))
    designs = {"Basic": program.BASIC, "Pair": [program.BASIC, program.RICH]}
    store("evaluation.json", robust.evaluate(STORED / "studies/profit.yaml", designs).to_dict())


def fits():
    command("simulate", STORED / "studies/nominal.yaml", "--out", "choices.csv", "--respondents", 30, "--tasks", 10)
    shutil.copy("choices.csv", STORED)
    for model, options in (("lc", ["--classes", "1-2", "--criterion", "aic"]), ("hb", ["--draws", 2000])):
        command("fit", "choices.csv", "--model", model, "--out", model, *options)
        keep(model, f"fits/{model}")
        result = robust.solve(STORED / "fits" / model / "study.yaml").to_dict()
        store(f"fits/{model}.json", {key: result[key] for key in ("status", "design", "objective", "share", "nominal")})


def sweeps():
    for study in sorted(STORED.glob("sweeps/*.yaml")):
        finish(start("sweep", study, "--out", study.stem, folder="."))
        keep(study.stem, f"sweeps/{study.stem}")


def example():
    finish(start("sweep", Path(robust.__file__).parents[1] / "configs/example.yaml", "--out", "example", folder="."))
    (STORED / "example").mkdir(exist_ok=True)
    for name in ("results.csv", "sweep.json"):
        shutil.copy(Path("example", name), STORED / "example")


def stopped():
    """Ctrl-C at the first checkpoint of the case itself, which for a robust case follows its nominal solve.

    The solves are short, so one may end first and fail this step. Running it again writes the folders that are missing.
    """
    for study in sorted(STORED.glob("stopped/*.yaml")):
        if study.with_suffix("").exists():
            continue
        process = start("sweep", study, "--out", study.stem, "--cpus", 1, folder=".")
        pattern = "checkpoints/[!n.]*.json" if "uncertainty" in study.read_text() else "checkpoints/[!.]*.json"
        while process.poll() is None and not any(Path(study.stem).glob(pattern)):
            time.sleep(0.01)
        process.send_signal(signal.SIGINT)
        finish(process, code=130)
        keep(study.stem, f"stopped/{study.stem}")
        assert read_json(next(Path(study.stem).glob(pattern)))["master"]["counts"][0] > 0
        result = robust.solve(study).to_dict()
        store(f"stopped/{study.stem}.json", {key: result[key] for key in ("status", "designs", "objective", "share")})


def interface():
    store("signatures.json", signatures())
    store("flags.json", flags())
    with contextlib.chdir(shutil.copytree(STORED, "copy")):
        store("program.json", {part.__name__: part() for part in program.PARTS})


if __name__ == "__main__":
    for step in (tables, results, fits, sweeps, example, stopped, interface):
        if step.__name__ in sys.argv[1:] or not sys.argv[1:]:
            with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
                step()
