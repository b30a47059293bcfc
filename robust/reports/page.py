"""The parts of the report, and the HTML page that holds them."""

from collections.abc import Sequence
from dataclasses import dataclass

import jinja2

from robust.display.tables import Table, printable
from robust.reports.charts import Chart


@dataclass(frozen=True)
class Section:
    """A block is a paragraph, a table or a chart, and None is left out. `folded` tables open on a click."""

    id: str
    title: str
    blocks: Sequence[str | Table | Chart | None]
    folded: Sequence[Table] = ()


@dataclass(frozen=True)
class Card:
    label: str
    figure: str
    note: str = ""


@dataclass(frozen=True)
class Recommendation:
    """`tone` is "good", "caution" or "bad". Each of `products` lists attribute, level and a note on that level."""

    headline: str
    verdict: str
    tone: str
    paragraphs: Sequence[str]
    warnings: Sequence[str] = ()
    products: Sequence[Sequence[tuple[str, str, str]]] = ()
    cards: Sequence[Card] = ()
    basis: str = ""


def render(name: str, tally: str, recommendation: Recommendation, sections: Sequence[Section]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("robust.reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["printable"] = printable
    environment.tests["table"] = lambda block: isinstance(block, Table)
    template = environment.get_template("report.html")
    return template.render(name=name, tally=tally, recommendation=recommendation, sections=sections)
