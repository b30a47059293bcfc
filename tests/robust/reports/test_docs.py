import re
from dataclasses import fields, is_dataclass
from pathlib import Path

import pytest

from robust.records import evaluation, frontier, result

DOCS = Path(__file__).parents[3] / "docs"


@pytest.mark.parametrize(
    ("records", "page", "part"),
    [(result, "results.md", 0), (evaluation, "results.md", 1), (frontier, "frontier.md", 0)],
)
def test_every_field_is_documented(records, page, part):
    text = (DOCS / page).read_text(encoding="utf-8").split("## Scoring given designs")[part]
    own = [kind for kind in vars(records).values() if is_dataclass(kind) and kind.__module__ == records.__name__]
    assert own
    assert {field.name for kind in own for field in fields(kind)} <= set(re.findall(r"`(\w+)`", text))
