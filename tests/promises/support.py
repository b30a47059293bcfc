"""What the tests of the promises share. Like them, it knows only `import robust` and the command line."""

import contextlib
import csv
import inspect
import io
import json
import os
import runpy
import subprocess
import sys
from pathlib import Path
from unittest import mock

import pytest
import typer

import robust

STORED = Path(__file__).parent / "version_1"

# How a solve or a fit went, as opposed to what it found. A later release may take another course.
COURSE = {"seconds", "history", "nodes", "cuts", "patterns", "cones_saved", "bound", "gap"}


def read_json(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


def read_rows(path):
    """The rows of a CSV file, with numbers as numbers."""

    def value(cell):
        try:
            return float(cell)
        except ValueError:
            return cell

    with Path(path).open(encoding="utf-8", newline="") as file:
        return [{key: value(cell) for key, cell in row.items()} for row in csv.DictReader(file)]


def assert_holds(found, stored, tolerance=0.0, free=(), place="the top"):
    """All that is stored is found, though keys may have been added. The keys in `free` need only be there."""
    if isinstance(stored, dict):
        assert not stored.keys() - found.keys(), f"{place} has lost {sorted(stored.keys() - found.keys())}"
        for key in stored.keys() - set(free):
            assert_holds(found[key], stored[key], tolerance, free, f"{place} > {key}")
    elif isinstance(stored, list):
        assert len(found) == len(stored), f"{place} has {len(found)} entries, not {len(stored)}"
        for number, (one, other) in enumerate(zip(found, stored, strict=True)):
            assert_holds(one, other, tolerance, free, f"{place} > {number}")
    else:
        expected = pytest.approx(stored, rel=tolerance, abs=tolerance) if isinstance(stored, float) else stored
        assert found == expected, f"{place} is {found!r}, not {stored!r}"


def command(*arguments, code=0):
    """What `robust ARGUMENTS` prints. It runs in this process, to save the start-up."""
    out, err, ended = io.StringIO(), io.StringIO(), 0
    with (
        mock.patch.object(sys, "argv", ["robust", *map(str, arguments)]),
        mock.patch.object(sys, "excepthook", sys.excepthook),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            runpy.run_module("robust", run_name="__main__")
        except SystemExit as ending:
            ended = ending.code or 0
    assert ended == code, f"robust {arguments} exited with {ended}: {err.getvalue()}"
    return out.getvalue()


def start(*arguments, folder):
    """`robust ARGUMENTS` in a process of its own, which logs to an MLflow store in the folder."""
    variables = {name: value for name, value in os.environ.items() if not name.startswith(("RAY_", "MLFLOW_"))}
    variables["PYTHONPATH"] = str(Path(robust.__file__).parents[1])
    line = [sys.executable, "-m", "robust", *map(str, arguments)]
    return subprocess.Popen(line, cwd=folder, env=variables, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def finish(process, code=0):
    try:
        _, err = process.communicate(timeout=400)
    finally:
        process.kill()
    assert process.returncode == code, err


def signatures():
    """The parameters of each public function and method."""
    named = {name: getattr(robust, name) for name in robust.__all__ if inspect.isfunction(getattr(robust, name))}
    methods = {
        "Study": ["from_file", "from_frame", "from_arrays", "with_values"],
        "Result": ["__init__", "to_dict", "from_dict"],
    }
    for owner, names in methods.items():
        named |= {f"{owner}.{name}": getattr(getattr(robust, owner), name) for name in names}
    return {
        name: [
            {
                "name": parameter.name,
                "kind": parameter.kind.name,
                "default": "required" if parameter.default is parameter.empty else repr(parameter.default),
            }
            for parameter in inspect.signature(function).parameters.values()
        ]
        for name, function in named.items()
    }


def flags():
    """The arguments and options of each command, as the parser behind `python -m robust` has them."""
    with mock.patch.object(typer.Typer, "__call__", autospec=True) as call:
        command()

    def described(parameter):
        default = parameter.default
        plain = default if default is None or isinstance(default, int | float | str) else str(default)
        return {"required": parameter.required, "default": None if parameter.required else plain}

    return {
        name: {
            "arguments": [described(one) for one in entry.params if one.param_type_name == "argument"],
            "options": {
                flag: described(one) | {"switch": one.is_flag, "repeats": one.multiple, "variable": one.envvar}
                for one in entry.params
                if one.param_type_name == "option"
                for flag in one.opts
            },
        }
        for name, entry in typer.main.get_command(call.call_args.args[0]).commands.items()
    }
