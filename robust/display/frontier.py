"""The trade-off between share and profit, as a chart and a table."""

from typing import TYPE_CHECKING

from robust.display import wording
from robust.display.tables import Table, notebook_html, plain_text
from robust.records.frontier import Frontier, FrontierPoint

if TYPE_CHECKING:
    from robust.display.charts import Chart

MOST_ATTRIBUTES = 10
_ROWS, _COLUMNS = 12, 64
_LABEL_WIDTH, _LABEL_HEIGHT = 0.035, 0.08  # as parts of the chart


def as_text(frontier: Frontier) -> str:
    if not frontier.points:
        return _heading(frontier).text()
    sketch = [_sketch(frontier)] if len(frontier.points) > 1 else []
    return plain_text([_heading(frontier), *sketch, points_table(frontier)])


def as_html(frontier: Frontier) -> str:
    if not frontier.points:
        return notebook_html([_heading(frontier)])
    return notebook_html([_heading(frontier), chart(frontier), points_table(frontier)])


def headline(frontier: Frontier) -> str:
    kind, count = frontier.objective_kind, len(frontier.points)
    if not count:
        return "No design meets all the demands" if frontier.status == "infeasible" else "No design was found"
    if count == 1 and frontier.status == "optimal":
        return f"One design is best in both share and {kind}"
    found = "" if frontier.status == "optimal" else " found"
    return f"{wording.count(count, 'design')} that no other{found} beats in both share and {kind}"


def verdict(frontier: Frontier) -> str:
    return {"optimal": "complete and proven", "infeasible": "nothing to trade off"}.get(frontier.status, "incomplete")


def explanation(frontier: Frontier) -> list[str]:
    """What the figures are figures of."""
    kind, parts = frontier.objective_kind, [wording.chosen_budget(frontier.budget)]
    if frontier.uncertain:
        parts.append(f"Share and {kind} are each at their worst. {wording.worst_case(frontier.uncertainty)}")
    elif frontier.points:
        parts.append("The partworths are taken as exact.")
    if frontier.min_share:
        parts.append(f"Only designs that keep a share of {wording.share(frontier.min_share)} were considered.")
    if frontier.has_draws and frontier.points:
        parts.append("These figures are not forecasts; robust evaluate gives the forecast of a design.")
    return list(filter(None, parts))


def warning(frontier: Frontier) -> str:
    if frontier.status == "optimal":
        return ""
    if frontier.status == "infeasible":
        return f"These cannot all hold: {'; '.join(frontier.conflict)}. Relax one of them."
    cause = "was interrupted" if frontier.status == "interrupted" else "stopped at solver.time_limit"
    if proven := [point for point in frontier.points if point.proven]:
        reach = wording.share(proven[-1].worst_case)
        return f"The search {cause}. The list is proven up to a share of {reach}, and may lack designs beyond that."
    return f"The search {cause}, before it had proven any design."


def points_table(frontier: Frontier) -> Table:
    """A row per product and a column per attribute that varies. With too many of those, only the differences."""
    points = frontier.points
    products = [product for point in points for product in point.designs]
    varying = [name for name, level in products[0].items() if any(other[name] != level for other in products)]
    header = ["Design", *map(wording.capitalised, _cells(frontier, points[0]))]
    figures = [[str(number), *_cells(frontier, point).values()] for number, point in enumerate(points, start=1)]
    numeric = range(len(header))
    if len(varying) > MOST_ATTRIBUTES:
        steps = [wording.differences(point.designs, points[0].designs, most=len(varying)) for point in points]
        rows = [[*row, step] for row, step in zip(figures, steps, strict=True)]
        note = f"Design 1 is {wording.design_text(points[0].designs)}."
        return Table("The designs", [*header, "Differs from design 1 in"], rows, note, numeric)
    rows = [
        [*([""] * len(row) if place else row), *(wording.level_name(product[name]) for name in varying)]
        for row, point in zip(figures, points, strict=True)
        for place, product in enumerate(point.designs)
    ]
    common = wording.pairs({name: level for name, level in products[0].items() if name not in varying})
    note = f"Common to all – {', '.join(common)}." if common else ""
    return Table("The designs", [*header, *varying], rows, note, numeric)


def chart(frontier: Frontier) -> "Chart":
    from robust.display import charts  # late, as it loads Matplotlib

    points, (share, goal) = frontier.points, map(wording.capitalised, _axes(frontier))
    series = charts.Series(
        "",
        charts.ROBUST,
        [[point.objective] for point in points],
        [point.worst_case for point in points],
        notes=_labels(frontier),
    )
    caption = "Each dot is a design, numbered as in the table where there is room. The lines only join the dots."
    return charts.curves([charts.Panel("", [series], frontier.objective_kind, share, goal, x_unit="share")], caption)


def _heading(frontier: Frontier) -> Table:
    title = f"Status: {frontier.status} ({verdict(frontier)}), {frontier.seconds:.2f} s"
    return Table(title, note=wording.sentences(f"{headline(frontier)}.", warning(frontier), *explanation(frontier)))


def _axes(frontier: Frontier) -> tuple[str, str]:
    worst = "worst-case " if frontier.uncertain else ""
    return f"{worst}share", worst + wording.objective_name(frontier.objective_kind)


def _cells(frontier: Frontier, point: FrontierPoint) -> dict[str, str]:
    share, goal = _axes(frontier)
    cells = {share: wording.share(point.worst_case), goal: wording.amount(point.objective)}
    if point.total is not None:
        cells["total"] = wording.amount(point.total)
    if frontier.uncertain:
        cells["share as estimated"] = wording.share(point.share)
    if point.prices:
        cells["price shown"] = " | ".join(map(wording.amount, point.prices))
    if frontier.status != "optimal":
        cells["proven"] = "yes" if point.proven else "no"
    return cells


def _sketch(frontier: Frontier) -> Table:
    """The chart in characters."""
    first, last = frontier.points[0], frontier.points[-1]
    grid = [[" "] * _COLUMNS for _ in range(_ROWS)]
    for across, down in _places(frontier):
        grid[round(down * (_ROWS - 1))][round(across * (_COLUMNS - 1))] = "o"
    marks = [wording.amount(first.objective), *[""] * (_ROWS - 2), wording.amount(last.objective)]
    rows = [[mark, "|" + "".join(line)] for mark, line in zip(marks, grid, strict=True)]
    left, right = wording.share(first.worst_case), wording.share(last.worst_case)
    rows += [["", "+" + "-" * _COLUMNS], ["", f" {left}{right.rjust(_COLUMNS - len(left))}"]]
    share, goal = _axes(frontier)
    return Table(wording.capitalised(f"{goal} against {share}"), rows=rows, numeric=(0,))


def _places(frontier: Frontier) -> list[tuple[float, float]]:
    """How far each point lies across and down the chart, from 0 to 1."""

    def scaled(numbers: list[float]) -> list[float]:
        lowest, width = min(numbers), max(numbers) - min(numbers)
        return [(number - lowest) / (width or 1.0) for number in numbers]

    across = scaled([point.worst_case for point in frontier.points])
    return list(zip(across, scaled([-point.objective for point in frontier.points]), strict=True))


def _labels(frontier: Frontier) -> list[str]:
    """The points' numbers, but for those that would overlap the one before."""
    labels, last = [], (-1.0, -1.0)
    for number, (across, down) in enumerate(_places(frontier), start=1):
        has_room = across - last[0] > _LABEL_WIDTH or down - last[1] > _LABEL_HEIGHT
        labels.append(str(number) if has_room else "")
        last = (across, down) if has_room else last
    return labels
