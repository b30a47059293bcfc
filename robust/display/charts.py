"""Charts as inline SVG. Their text stays text: it is neither drawn as outlines nor read as a formula."""

import io
import math
import re
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from robust.display import wording
from robust.display.tables import Table, printable

ROBUST, NOMINAL, PLAIN = "#0b6e75", "#d0701f", "#8a94a0"
PALETTE = ("#3d86d6", "#b83262", "#5c8a1e", "#5b4fb3", "#b8930a", "#3a4450")
WIDTH_INCHES = 9.0
MOST_MARKERS = 25

STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "report",
    "text.parse_math": False,
    "font.size": 9.5,
    "font.sans-serif": ["DejaVu Sans"],
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#b9c0c8",
    "axes.labelcolor": "#4d5763",
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e7eaee",
    "xtick.color": "#4d5763",
    "ytick.color": "#4d5763",
}


@dataclass(frozen=True)
class Series:
    """`samples` holds, for each place, the values whose mean and range are drawn. `x` is for curves alone."""

    label: str
    colour: str
    samples: Sequence[Sequence[float]]
    x: Sequence[float] = ()
    dashed: bool = False
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Panel:
    """The units are those of `wording.in_unit`."""

    title: str
    series: Sequence[Series]
    unit: str
    x_label: str = ""
    y_label: str = ""
    x_unit: str = ""


@dataclass(frozen=True)
class Chart:
    """The legend, of labels and colours, is left to the page, which can wrap long names."""

    svg: str
    legend: dict[str, str]
    caption: str

    def html(self) -> str:
        """For a notebook, which has no legend."""
        return f'<div style="max-width:860px;background:#fff">{self.svg}</div>{Table(note=self.caption).html()}'


def curves(panels: Sequence[Panel], caption: str, *, steps: bool = False, one_scale: bool = False) -> Chart:
    columns = len(panels) if len(panels) <= 3 else 2 if len(panels) == 4 else 3
    rows = math.ceil(len(panels) / columns)
    with _figure(3.3 if rows == 1 else 2.7 * rows) as figure:
        for place, panel in enumerate(panels, start=1):
            axes = figure.add_subplot(rows, columns, place, sharey=figure.axes[0] if one_scale and place > 1 else None)
            for series in panel.series:
                _draw_curve(axes, series, steps)
            axes.set(
                title=_fitted(wording.capitalised(panel.title), 100 // columns),
                xlabel=panel.x_label,
                ylabel=panel.y_label,
            )
            axes.grid(axis="y")
            _mark_x_values(axes, panel, steps)
            _format_axis(axes.yaxis, panel.unit)
        return _chart(figure, panels, caption)


def bars(labels: Sequence[str], panels: Sequence[Panel], caption: str) -> Chart:
    """A group of horizontal bars for each label, with the panels side by side."""
    names = [_fitted(label, 38) for label in labels]
    row_inches = max(0.12 + 0.17 * len(panels[0].series), 0.17 * max(name.count("\n") + 1.5 for name in names))
    with _figure(0.85 + row_inches * len(labels)) as figure:
        for axes, panel in zip(figure.subplots(1, len(panels), sharey=True, squeeze=False)[0], panels, strict=True):
            thickness = 0.76 / len(panel.series)
            for place, series in enumerate(panel.series):
                _draw_bars(axes, series, panel.unit, thickness * (place + 0.5) - 0.38, thickness)
            axes.set(title=panel.title, xlabel=panel.x_label, ylim=(len(labels) - 0.5, -0.5))
            axes.set_yticks(range(len(labels)), names)
            axes.tick_params(axis="y", length=0)
            axes.margins(x=0.09 + 0.07 * len(panels))
            axes.grid(axis="x")
            if not any(value for series in panel.series for sample in series.samples for value in sample):
                axes.set_xlim(0, 1)
            _format_axis(axes.xaxis, panel.unit)
        return _chart(figure, panels, caption)


@contextmanager
def _figure(height: float) -> Iterator[Figure]:
    with matplotlib.style.context(STYLE, after_reset=True), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")  # the browser draws the text
        yield Figure(figsize=(WIDTH_INCHES, height), layout="constrained")


def _draw_curve(axes: Axes, series: Series, steps: bool) -> None:
    known = [(x, sample) for x, sample in zip(series.x, series.samples, strict=True) if sample]
    if not known:
        return
    xs, samples = zip(*known, strict=True)
    means = [fmean(sample) for sample in samples]
    axes.plot(
        xs,
        means,
        color=series.colour,
        linewidth=1.3 if series.dashed else 2,
        linestyle="--" if series.dashed else "-",
        drawstyle="steps-post" if steps else "default",
        marker="o",
        markersize=3 if series.dashed else 4.5,
        markevery=[-1] if steps or (len(xs) > MOST_MARKERS and not series.notes) else None,
    )
    if not series.dashed and any(len(sample) > 1 for sample in samples):
        lows, highs = list(map(min, samples)), list(map(max, samples))
        axes.fill_between(xs, lows, highs, color=series.colour, alpha=0.13, linewidth=0)
    for note, x, mean in zip(series.notes, xs, means, strict=False):
        if note:
            axes.annotate(note, (x, mean), xytext=(5, 5), textcoords="offset points", color=series.colour, size=8.5)
            axes.margins(0.1, 0.14)


def _draw_bars(axes: Axes, series: Series, unit: str, offset: float, thickness: float) -> None:
    known = [(place + offset, sample) for place, sample in enumerate(series.samples) if sample]
    axes.barh([y for y, _ in known], [fmean(sample) for _, sample in known], 0.9 * thickness, color=series.colour)
    for y, sample in known:
        if len(sample) > 1:
            axes.plot([min(sample), max(sample)], [y, y], color="#1d2630", linewidth=1, marker="|", markersize=5)
        text = wording.in_unit(fmean(sample), unit)
        axes.annotate(text, (max(*sample, 0), y), xytext=(4, 0), textcoords="offset points", va="center", size=8.5)


def _mark_x_values(axes: Axes, panel: Panel, steps: bool) -> None:
    """Ticks at the values that were tried, where these are few and far enough apart to be read."""
    xs = sorted({x for series in panel.series for x in series.x})
    spacious = all(xs[place + 1] - xs[place] >= (xs[-1] - xs[0]) / 12 for place in range(len(xs) - 1))
    if steps:
        axes.set_xlim(0, 1.05 * xs[-1] or 1)
    if steps or panel.x_unit or not spacious:
        _format_axis(axes.xaxis, panel.x_unit)
    else:
        axes.set_xticks(xs, [f"{x:g}" for x in xs])


def _format_axis(axis: Any, unit: str) -> None:
    axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(lambda value, _: wording.tick(value, unit))


def _fitted(text: str, width: int) -> str:
    return "\n".join(textwrap.wrap(printable(text), width, max_lines=3, placeholder="…"))


def _chart(figure: Figure, panels: Sequence[Panel], caption: str) -> Chart:
    document = io.StringIO()
    figure.savefig(document, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))
    opening, body = document.getvalue().partition("<svg")[2].split(">", 1)
    view_box = re.findall(r'viewBox="[^"]*"', opening)[0]
    body = re.sub(r'<g id="[^"]*"', "<g", body)  # they would repeat from chart to chart
    legend = {series.label: series.colour for panel in panels for series in panel.series if series.label}
    return Chart(f'<svg role="img" {view_box}>{body}', legend, caption)
