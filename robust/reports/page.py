"""The parts of the report, and the HTML page that holds them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import jinja2

from robust.display.charts import Chart
from robust.display.intervals import Intervals
from robust.display.tables import Table, printable
from robust.errors import InputError
from robust.records.folder import write_atomically


@dataclass(frozen=True)
class Frequencies:
    """For each attribute, its levels: each with a name, a fraction, and whether it is the recommended one."""

    attributes: Mapping[str, Sequence[tuple[str, float, bool]]]


@dataclass(frozen=True)
class Section:
    """A block is a paragraph, a table or a picture, and None is left out. `folded` tables open on a click."""

    id: str
    title: str
    blocks: Sequence[str | Table | Chart | Frequencies | None]
    folded: Sequence[Table] = ()


@dataclass(frozen=True)
class Card:
    label: str
    figure: str
    note: str = ""


@dataclass(frozen=True)
class Recommendation:
    """`tone` is "good", "caution" or "bad". Each of `products` lists attribute, level and a note on that level.

    `forecast` is a picture and the words that go with it.
    """

    headline: str
    verdict: str
    tone: str
    paragraphs: Sequence[str]
    warnings: Sequence[str] = ()
    products: Sequence[Sequence[tuple[str, str, str]]] = ()
    cards: Sequence[Card] = ()
    basis: str = ""
    forecast: Intervals | None = None
    kicker: str = "Recommendation"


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
    environment.tests["frequencies"] = lambda block: isinstance(block, Frequencies)
    template = environment.get_template("report.html")
    return template.render(name=name, tally=tally, recommendation=recommendation, sections=sections)


def write_page(path: Path, text: str) -> None:
    try:
        write_atomically(path, text.encode())
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Use a folder where you may write.") from error
