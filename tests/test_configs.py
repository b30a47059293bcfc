"""The studies in configs/ run as they are, and give what the docs say."""

import re
import runpy
from pathlib import Path

import pytest

import robust
from robust.partworths import options
from robust.reading.fields import Section
from robust.studies import sections
from robust.studies.grid import grid_points, grid_size
from robust.studies.model import load_study

ROOT = Path(__file__).parents[1]
BUSINESS = (ROOT / "docs/business.md").read_text(encoding="utf-8")


def points_of(name):
    return grid_points(load_study(ROOT / f"configs/{name}.yaml"))


@pytest.mark.parametrize(("name", "cells"), [("nominal", 45), ("product", 20), ("joint", 20)])
def test_the_papers_experiments_have_20_seeds_in_each_cell(name, cells):
    assert grid_size(load_study(ROOT / f"configs/paper-{name}.yaml")) == 20 * cells
    *_, last = points_of(f"paper-{name}")
    assert last.prepare().task.uncertainty.budget == {"nominal": 0, "product": 5, "joint": 100}[name]


def test_the_examples_robust_design_departs_from_the_nominal_one():
    first, *_, last = (robust.solve(point.study) for point in points_of("example"))
    assert first.status == last.status == "optimal"
    assert first.design == last.nominal.design != last.design
    assert last.ri > 1


def test_the_simulated_partworths_come_from_their_script(tmp_path):
    runpy.run_path(ROOT / "configs/simulate_partworths.py")["write_table"](tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_text() == (ROOT / "configs/simulated-partworths.csv").read_text()


@pytest.mark.parametrize("name", ["profit", "product-line", "runners-up"])
def test_the_worked_examples_show_real_output(name):
    shown = re.search(rf"\$ robust solve configs/{name}.yaml\n(.*?)```", BUSINESS, re.DOTALL)[1]
    result = robust.solve(ROOT / f"configs/{name}.yaml")
    printed = [line.split() for line in str(result).splitlines()]
    assert result.status == "optimal"
    assert [line for line in shown.splitlines() if line.split() not in printed] == []


@pytest.mark.parametrize(
    ("name", "row"),
    [
        ("profit", "{0.share:.1%} | {0.objective:.1f}"),
        ("weight-shift", "{0.worst_case:.1%} | {0.wcl:.1f}% | {0.ri:.1f}%"),
    ],
)
def test_the_worked_sweeps_show_real_figures(name, row):
    for point in points_of(name):
        (value,) = point.values.values()
        assert f"| {value} | {row.format(robust.solve(point.study))} |" in BUSINESS


def test_the_docs_name_every_key():
    text = "".join((ROOT / "docs" / page).read_text(encoding="utf-8") for page in ("study.md", "partworth-files.md"))
    words = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", text))))
    parts = [
        part
        for part in (vars(sections) | vars(options)).values()
        if isinstance(part, type) and issubclass(part, Section)
    ]
    assert {key for part in [robust.Study, *parts] for key in part.keys_and_fields()} - words == set()


REAL_PRODUCTS = (ROOT / "docs/real-products.md").read_text(encoding="utf-8")
EXAMPLES = re.findall(r"```yaml\n(.*?)```\n\n```console\n\$ robust solve (\S+)\n(.*?)```", REAL_PRODUCTS, re.DOTALL)


@pytest.mark.parametrize("number", range(REAL_PRODUCTS.count("```yaml")))
def test_the_examples_of_real_products_show_real_output(number, tmp_path):
    study, name, shown = EXAMPLES[number]
    (tmp_path / name).write_text(study, encoding="utf-8")
    printed = [line.split() for line in str(robust.solve(tmp_path / name)).splitlines()]
    assert [line for line in shown.splitlines() if line.split() not in printed] == []
