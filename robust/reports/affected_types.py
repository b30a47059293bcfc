"""The section on whom and what the worst case hits."""

from collections import defaultdict

from robust.display import charts, wording
from robust.display.charts import Chart, Panel, Series
from robust.display.tables import Table
from robust.records.result import Result, TypeHit
from robust.reports.overview import Point
from robust.reports.page import Section

MOST_TYPES = 10
MOST_PARTWORTHS = 8
INTERCEPT = "(intercept)"


def affected_types_section(featured: Point, result: Result) -> Section | None:
    if not result.uncertain:
        return None
    title = "Which customer types and partworths the worst case hits"
    if not result.hits:
        if abs((result.share or 0.0) - (result.worst_case or 0.0)) > 1e-12:
            return None  # the set's scenarios are not about types
        return Section("hits", title, ["Nothing that may go wrong in this case lowers the design's share."])
    lost = wording.points((result.share or 0.0) - (result.worst_case or 0.0))
    introduction = (
        f"The worst case of the recommended design takes {lost} points of share, and touches {len(result.hits):,} of "
        f"the {wording.count(featured.settings.types, 'customer type')}. Further research on these types and levels "
        "would do most to narrow the risk."
    )
    falls = [_falls(hit, result) for hit in result.hits]
    weighted: dict[str, float] = defaultdict(float)
    for hit, fallen in zip(result.hits, falls, strict=True):
        for partworth, fall in fallen.items():
            weighted[partworth] += hit.weight * fall
    partworths = sorted(weighted, key=lambda partworth: -weighted[partworth])[:MOST_PARTWORTHS]
    blocks: list[str | Table | Chart | None] = [introduction, _types_chart(result.hits)]
    if partworths:
        blocks += [_partworths_chart(partworths, weighted), _falls_table(result.hits, falls, partworths)]
    return Section("hits", title, [*blocks, _weights_table(result.hits)])


def _name(hit: TypeHit) -> str:
    return f"Type {hit.type}" if hit.type.isdecimal() else hit.type


def _falls(hit: TypeHit, result: Result) -> dict[str, float]:
    """A lone product's falls go by attribute, so they get their level here. All others have their full name."""
    levels = result.designs[0] if len(result.designs) == 1 else {}
    falls = {f"{name}: {levels[name]}" if levels.get(name) else name: fall for name, fall in hit.falls.items()}
    return falls | ({INTERCEPT: hit.intercept_fall} if hit.intercept_fall else {})


def _types_chart(hits: list[TypeHit]) -> Chart:
    shown = hits[:MOST_TYPES]
    buying = [
        Series("As estimated", charts.PLAIN, [[hit.share] for hit in shown]),
        Series("Worst case", charts.ROBUST, [[hit.worst_case] for hit in shown]),
    ]
    losses = [[hit.weight * hit.share - hit.worst_weight * hit.worst_case] for hit in shown]
    panels = [
        Panel("How many of the type buy", buying, "share"),
        Panel("Part of the whole market lost", [Series("", charts.NOMINAL, losses)], "share"),
    ]
    caption = "Beside each type is its part of the market."
    if len(hits) > len(shown):
        caption += f" These are the {len(shown)} that lose the most."
    return charts.bars([f"{_name(hit)} ({wording.share(hit.weight)})" for hit in shown], panels, caption)


def _partworths_chart(partworths: list[str], weighted: dict[str, float]) -> Chart:
    series = Series("", charts.NOMINAL, [[weighted[partworth]] for partworth in partworths])
    caption = "The fall in utility, averaged over all customers."
    if len(weighted) > len(partworths):
        caption += f" These are the {len(partworths)} largest of {len(weighted)}."
    return charts.bars(partworths, [Panel("Partworths that fall", [series], "utility")], caption)


def _falls_table(hits: list[TypeHit], falls: list[dict[str, float]], partworths: list[str]) -> Table:
    shown = [(hit, fallen) for hit, fallen in zip(hits, falls, strict=True) if fallen][:MOST_TYPES]
    cells = {
        (number, place): fallen[partworth]
        for number, (_, fallen) in enumerate(shown)
        for place, partworth in enumerate(partworths, start=1)
        if partworth in fallen
    }
    places = range(1, len(partworths) + 1)
    rows = [
        [
            _name(hit),
            *(f"−{cells[number, place]:#.3g}".rstrip(".") if (number, place) in cells else "" for place in places),
        ]
        for number, (hit, _) in enumerate(shown)
    ]
    largest = max(cells.values(), default=1.0)
    shades = {cell: fall / largest for cell, fall in cells.items()}
    return Table("The fall in utility, type by type", ["Type", *partworths], rows, numeric=places, shades=shades)


def _weights_table(hits: list[TypeHit]) -> Table | None:
    moved = sorted((hit for hit in hits if hit.worst_weight != hit.weight), key=lambda hit: -abs(_shift(hit)))
    if not moved:
        return None
    rows = [
        [_name(hit), wording.share(hit.weight), wording.share(hit.worst_weight), wording.share(hit.worst_case)]
        for hit in moved[:MOST_TYPES]
    ]
    note = "Weight moves from the types that buy most to the one that buys least."
    if len(moved) > MOST_TYPES:
        note += f" These are the {MOST_TYPES} largest of {len(moved):,} moves."
    header = ["Type", "Size as estimated", "Size in the worst case", "How many of them then buy"]
    return Table("How the sizes of the types shift", header, rows, note, numeric=(1, 2, 3))


def _shift(hit: TypeHit) -> float:
    return hit.worst_weight - hit.weight
