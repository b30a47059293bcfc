"""Sections that compare settings: the worst case of both designs, WCL and RI, and the plain objective."""

from collections.abc import Sequence
from statistics import fmean

from robust.display import charts, wording
from robust.display.charts import Chart, Panel, Series
from robust.display.tables import Table
from robust.reports.overview import (
    FLOOR,
    SEED,
    UNCERTAINTY_KEYS,
    Overview,
    Point,
    alike,
    figures_of,
    grouped,
    has_figure,
    key_headers,
)
from robust.reports.page import Section

MOST_CURVES = len(charts.PALETTE)
MOST_BARS = 12
MOST_PLACES = 60
MOST_ROWS = 200

Group = list[Point]

_BUDGET = "The budget is the number of partworths that may fall."
_AXES = {
    "uncertainty.budget": _BUDGET,
    "uncertainty.budget_per_type": _BUDGET,
    "uncertainty.confidence": "A higher confidence comes to a larger budget: the number of partworths that may fall.",
    "uncertainty.tail": "The tail is the worst part of the posterior draws, so a smaller one is more cautious.",
}


def worst_case_section(overview: Overview, featured: Point) -> Section | None:
    if not any(point.uncertain for point in overview.answers):
        return None
    kind = featured.settings.objective_kind
    introduction = (
        "The nominal design is the best one if every estimate is right. The robust design is the one whose worst case "
        "is best. Each is shown here in its own worst case."
    )
    introduction = wording.sentences(introduction, _AXES.get(overview.axis or "", ""))
    if kind != "share":
        introduction += f" Both aim at {kind}, so the robust design may have the lower share."
    drawn = [_worst_case_chart(overview, featured, unit) for unit in dict.fromkeys([kind, "share"])]
    against = f" against the {UNCERTAINTY_KEYS[overview.axis]}" if overview.axis else " of both designs"
    subject = "share" if kind == "share" else f"{kind} and share"
    return Section("worst-case", f"Worst-case {subject}{against}", [introduction, *drawn])


def robustness_section(overview: Overview, featured: Point) -> Section | None:
    if not any(point.uncertain for point in overview.answers):
        return None
    titles = {"wcl": "Worst-case loss (WCL)", "ri": "Relative improvement (RI)"}
    if axis := _axis(overview, featured):
        curves, caption = _curves(overview, featured, axis, overview.answers)
        panels = [
            Panel(
                title,
                [
                    Series(label, colour, _samples(groups, name), [group[0].values[axis] for group in groups])
                    for (label, groups), colour in zip(curves, charts.PALETTE, strict=False)
                ],
                "percent",
                wording.capitalised(UNCERTAINTY_KEYS[axis]),
            )
            for name, title in titles.items()
        ]
        chart = charts.curves(panels, caption)
    else:
        labels, groups, caption = _bars(overview, featured, overview.answers)
        panels = [
            Panel(title, [Series("", colour, _samples(groups, name))], "percent")
            for (name, title), colour in zip(titles.items(), (charts.NOMINAL, charts.ROBUST), strict=True)
        ]
        chart = charts.bars(labels, panels, caption)
    introduction = (
        "WCL is the part of its promised result that the nominal design loses in its worst case. RI is how much better "
        "the robust design's worst case is than that. Both are relative: a fall from 40% to 30% is a loss of 25%."
    )
    title = "What ignoring errors costs, and what guarding gains"
    return Section("wcl-ri", title, [introduction, chart], [_settings_table(overview)])


def objective_section(overview: Overview, featured: Point) -> Section | None:
    """For a sweep without uncertainty, which has neither of the sections above."""
    varied = set(overview.problem_keys) - {FLOOR}
    if any(point.uncertain for point in overview.answers) or len(overview.answers) < 2 or not varied:
        return None
    kind = featured.settings.objective_kind
    labels, groups, caption = _bars(overview, featured, _of_kind(overview, kind))
    name = wording.objective_name(kind)
    panel = Panel("", [Series("", charts.ROBUST, _samples(groups, "objective"))], kind, wording.capitalised(name))
    chart = charts.bars(labels, [panel], caption)
    return Section("objective", f"The best {name} in each setting", [chart], [_settings_table(overview)])


def _worst_case_chart(overview: Overview, featured: Point, unit: str) -> Chart:
    points = overview.answers if unit == "share" else _of_kind(overview, unit)
    promised, nominal, robust = (
        ("nominal.share", "nominal.worst_case", "worst_case")
        if unit == "share"
        else ("nominal.objective", "nominal.worst_objective", "objective")
    )

    def series(groups: list[Group], x: Sequence[float] = ()) -> list[Series]:
        return [
            Series("Nominal design, as estimated", charts.PLAIN, _samples(groups, promised), x, dashed=True),
            Series("Nominal design, worst case", charts.NOMINAL, _samples(groups, nominal), x),
            Series("Robust design, worst case", charts.ROBUST, _samples(groups, robust), x),
        ]

    name = wording.capitalised(wording.objective_name(unit))
    if not (axis := _axis(overview, featured)):
        labels, groups, caption = _bars(overview, featured, points)
        return charts.bars(labels, [Panel("", series(groups), unit, name)], caption)
    curves, caption = _curves(overview, featured, axis, points)
    x_label = wording.capitalised(UNCERTAINTY_KEYS[axis])
    panels = [
        Panel(label, series(groups, [group[0].values[axis] for group in groups]), unit, x_label, name)
        for label, groups in curves
    ]
    return charts.curves(
        panels, f"Where only one solid line shows, both designs do equally well. {caption}", one_scale=True
    )


def _axis(overview: Overview, featured: Point) -> str | None:
    """The key to draw curves against, if any of them would have more than one point."""
    if (axis := overview.axis) not in featured.values or axis is None:
        return None
    others = [key for key in overview.setting_keys if key != axis]
    curves = grouped(overview.answers, others)
    return axis if any(len(grouped(points, [axis])) > 1 for points in curves) else None


def _curves(
    overview: Overview, featured: Point, axis: str, points: list[Point]
) -> tuple[list[tuple[str, list[Group]]], str]:
    """A label and the seeds at each value of the axis, for each combination of the other keys; and a caption."""
    keys = [key for key in overview.setting_keys if key != axis]
    every = grouped((point for point in points if axis in point.values), keys)
    shown = _first(every, MOST_CURVES, featured, keys)
    curves = []
    for curve in shown:
        groups = sorted(grouped(curve, [axis]), key=lambda group: group[0].values[axis])
        curves.append((overview.label(curve[0], keys), wording.thinned(groups, MOST_PLACES)))
    return curves, _caption(overview, shown, len(every), "bands")


def _bars(overview: Overview, featured: Point, points: list[Point]) -> tuple[list[str], list[Group], str]:
    every = grouped(points, overview.setting_keys)
    shown = _first(every, MOST_BARS, featured, overview.setting_keys)
    unnamed = "" if len(every) == 1 else "defaults"
    labels = [overview.label(group[0], overview.setting_keys) or unnamed for group in shown]
    return labels, shown, _caption(overview, shown, len(every), "whiskers")


def _first(groups: list[Group], most: int, featured: Point, keys: list[str]) -> list[Group]:
    """The first groups, the last of which gives way to that of the featured case."""
    late = [group for group in groups[most:] if alike(group[0], featured, keys)]
    return groups[: most - len(late)] + late


def _caption(overview: Overview, shown: list[Group], total: int, spread: str) -> str:
    parts = []
    if SEED in overview.keys:
        seeds = wording.count(len({point.values.get(SEED) for group in shown for point in group}), "seed")
        counts = {len(seeded) for group in shown for seeded in grouped(group, overview.setting_keys)}
        uneven = "up to " if len(counts) > 1 else ""
        parts.append(f"Means over {uneven}{seeds}; the {spread} run from the lowest to the highest.")
    if overview.solver_keys:
        parts.append("Each problem counts once, with the best answer of any method.")
    if unproven := sum(not point.proven for group in shown for point in group):
        parts.append(f"Not proven best: {wording.count(unproven, 'design')} behind these figures.")
    if total > len(shown):
        parts.append(f"Showing {len(shown)} of {total:,} settings; results.csv has all.")
    return " ".join(parts)


def _of_kind(overview: Overview, kind: str) -> list[Point]:
    return [point for point in overview.answers if point.settings.objective_kind == kind]


def _samples(groups: list[Group], name: str) -> list[list[float]]:
    return [figures_of(group, name) for group in groups]


def _settings_table(overview: Overview) -> Table:
    keys, groups = overview.setting_keys, grouped(overview.answers, overview.setting_keys)
    optional = {"Budget chosen": "budget", "Forecast": "forecast.value"}
    columns = {label: name for label, name in optional.items() if has_figure(overview.answers, name)}
    columns["Objective"] = "objective"
    if any(point.uncertain for point in overview.answers):
        columns |= {"WCL": "wcl", "RI": "ri"}
    rows = [
        [
            *overview.labels(group[0], keys),
            f"{sum(point.proven for point in group)} of {len(group)}",
            *(_spread(group, name) for name in columns.values()),
        ]
        for group in groups[:MOST_ROWS]
    ]
    note = "Mean, then lowest to highest over the seeds. " if SEED in overview.keys else ""
    if len(groups) > MOST_ROWS:
        note += f"The first {MOST_ROWS} of {len(groups):,} settings."
    header = [*key_headers(keys), "Proven", *columns]
    return Table("The figures for each setting", header, rows, note, range(len(keys), len(header)))


def _spread(group: Group, name: str) -> str:
    if not (sample := figures_of(group, name)):
        return wording.MISSING
    unit = "percent" if name in ("wcl", "ri") else group[0].settings.objective_kind
    mean, low, high = (
        f"{number:,.10g}" if name == "budget" else wording.in_unit(number, unit)
        for number in (fmean(sample), min(sample), max(sample))
    )
    return mean if len(sample) == 1 else f"{mean} ({low} to {high})"
