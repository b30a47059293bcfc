"""The wheel, as a user gets it."""

import ast
import os
import re
import subprocess
import sys
import sysconfig
import tomllib
import venv
from importlib import metadata
from pathlib import Path

import pytest

from tests.robust.sweeps.harness import ROOT, Program, plain_environment, read_rows

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
PACKAGES = PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
BROUGHT_ALONG = {"llvmlite", "pydantic_core", "markupsafe"}
"""Each is a part of a declared package, which pins it."""


def imported_modules():
    for file in (file for package in PACKAGES for file in (ROOT / package).rglob("*.py")):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module


def test_all_that_the_source_imports_is_declared_and_public():
    extras = PROJECT["project"]["optional-dependencies"]
    requirements = [*PROJECT["project"]["dependencies"], *extras["mosek"], *extras["netcdf"]]
    declared = {re.match(r"[\w-]+", requirement)[0] for requirement in requirements}
    known, providers = {*sys.stdlib_module_names, *PACKAGES, *BROUGHT_ALONG}, metadata.packages_distributions()
    modules = set(imported_modules())
    for name in {module.partition(".")[0] for module in modules} - known:
        assert declared & {provider.lower() for provider in providers.get(name, [name])}, name
    assert [module for module in modules if re.match(r"ray\._|mlflow\.(store|utils)", module)] == []


@pytest.mark.ray
@pytest.mark.slow
def test_the_wheel_runs_the_example_outside_the_checkout(tmp_path):
    """The tests have no network, so the dependencies are borrowed from this environment."""
    variables = {name: value for name, value in plain_environment().items() if name != "PYTHONPATH"}
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    [wheel], home = tmp_path.glob("*.whl"), tmp_path / "venv"
    venv.create(home, with_pip=True)
    programs = home / ("Scripts" if os.name == "nt" else "bin")

    def run(program, *arguments):
        return Program([programs / program, *arguments], tmp_path, variables).finish().stdout

    run("python", "-m", "pip", "install", "--no-index", "--no-deps", wheel)
    own = Path(run("python", "-c", "import sysconfig; print(sysconfig.get_path('purelib'))").strip())
    (own / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    assert Path(run("python", "-c", "import robust; print(robust.__file__)").strip()).is_relative_to(own)
    assert run("robust", "--version") == f"robust {PROJECT['project']['version']}\n"
    assert "sweep" in run("robust", "--help")

    run("robust", "init", "example")
    [study] = tmp_path.glob("example/*.yaml")
    run("robust", "sweep", study, "--out", "out")
    run("robust", "simulator", study, "--out", "out/simulator.html")
    assert {row["status"] for row in read_rows(tmp_path / "out")} == {"optimal"}
    assert "<svg" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "<script" in (tmp_path / "out/simulator.html").read_text(encoding="utf-8")
