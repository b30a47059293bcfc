import re
from dataclasses import fields
from pathlib import Path

import pytest

from robust.records import evaluation, result

PAGE = Path(__file__).parents[3] / "docs" / "results.md"
RESULT_PARTS = (result.Result, result.NominalOptimum, result.RankedDesign, result.Change, result.TypeHit, result.Bounds)
EVALUATION_PARTS = (evaluation.Evaluation, evaluation.Score, evaluation.Option, evaluation.WorstType)


@pytest.mark.parametrize(("half", "parts"), [(0, RESULT_PARTS), (1, EVALUATION_PARTS)])
def test_every_field_is_documented(half, parts):
    text = PAGE.read_text(encoding="utf-8").split("## Scoring given designs")[half]
    assert {field.name for part in parts for field in fields(part)} <= set(re.findall(r"`(\w+)`", text))
