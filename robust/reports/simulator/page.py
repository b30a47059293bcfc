"""The simulator as one HTML file, with its data, style and scripts inside."""

import base64
import hashlib
import json
import logging
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2

from robust.display.tables import printable
from robust.records.case import Case
from robust.records.result import Result
from robust.reports.simulator.model import Model
from robust.reports.simulator.segments import Segment, holds_classes
from robust.reports.simulator.utilities import Utilities
from robust.studies.markets import customers_of, draws_of
from robust.studies.model import Study

MOST_BYTES = 14_500_000
SCRIPTS = ("products", "market", "words", "standing", "csv", "elements", "editor", "results", "main")
"""Each may use those before it. Those before `elements` know nothing of the page."""

_BYTES_BESIDE_DATA = 150_000


def simulator_page(study: Study, case: Case, result: Result, segments: list[Segment]) -> str:
    customers, model = customers_of(study), Model(study, case)
    utilities = Utilities(customers, model.columns, segments)
    data = model.described(result) | utilities.described() | {"draws": None}
    room = MOST_BYTES - _BYTES_BESIDE_DATA - len(_json(data))
    if room < 0:
        _note(f"the utilities of {len(customers.ids):,} customers make the simulator too large for most mail.")
    if case.posterior and (draws := draws_of(study)):
        data["draws"] = kept = utilities.described_draws(draws.values, case.posterior, room)
        if kept["count"] < kept["total"]:
            _note(f"the simulator holds {kept['count']:,} of the {kept['total']:,} draws, to stay small and quick.")
    style, scripts = _asset("simulator.css"), [_asset(f"{name}.js") for name in SCRIPTS]
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    return environment.from_string(_asset("simulator.html")).render(
        name=printable(Path(study.origin.file).stem) if study.origin.file else "",
        customers=len(customers.ids),
        holds_classes=holds_classes(customers) or any(not segment.grouping for segment in segments[1:]),
        is_synthetic=study.market.synthetic is not None,
        groupings=list(dict.fromkeys(printable(segment.grouping) for segment in segments[1:])),
        draws=data["draws"],
        policy=_policy(style, scripts),
        style=style,
        scripts=scripts,
        data=_json(data),
    )


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")


def _json(data: dict[str, Any]) -> str:
    """Without a `<`, no name can end the script element that holds the data."""
    return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def _policy(style: str, scripts: list[str]) -> str:
    """The browser runs exactly these scripts, and lets them load and send nothing."""

    def source(text: str) -> str:
        return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"

    allowed = f"style-src {source(style)}; script-src {' '.join(map(source, scripts))}"
    return f"default-src 'none'; base-uri 'none'; form-action 'none'; {allowed}"


def _note(text: str) -> None:
    logging.getLogger("robust").warning("Note: %s", text)
