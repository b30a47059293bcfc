"""A small simulated market, and short ways to prepare it."""

import re

import pytest

from robust import InputError
from robust.studies.model import load_study
from robust.studies.prepare import prepare

TABLE = """\
id,weight,Fee: Low,Fee: High,Lock: None,Lock: No,Lock: Yes,Size: 1.10,Size: 010,Size: Low,none
a,1,0.5,-0.5,-1,0.25,0.75,0.3,-0.1,-0.2,0.2
b,3,-0.25,0.25,0.5,0.5,-1,-0.6,0.4,0.2,-0.4
"""
PARTWORTHS = [[0.5, -0.5, -1, 0.25, 0.75, 0.3, -0.1, -0.2], [-0.25, 0.25, 0.5, 0.5, -1, -0.6, 0.4, 0.2]]


def inline(text):
    header, *rows = (line.split(",") for line in text.splitlines())
    return {"columns": header, "rows": rows}


def study_of(table=TABLE, market=None, **sections):
    return {"market": {"partworths": inline(table), **(market or {})}, **sections}


def case_of(table=TABLE, market=None, **sections):
    return prepare(load_study(study_of(table, market, **sections)))


def write_study(folder, text):
    """A study file that begins with a market on TABLE, in two lines."""
    (folder / "table.csv").write_text(TABLE)
    (folder / "study.yaml").write_text("market:\n  partworths: table.csv\n" + text, encoding="utf-8")
    return folder / "study.yaml"


def levels_of(case):
    return {name: list(levels) for name, levels in zip(case.names.attributes, case.names.levels, strict=True)}


def refused(*parts):
    """Expect an InputError whose message holds these parts, in order."""
    return pytest.raises(InputError, match="(?s)" + ".*".join(map(re.escape, parts)))
