"""One result as tables: what `print(result)` and a notebook show."""

from robust.display import forecast, wording
from robust.display.tables import Block, Table, notebook_html, plain_text
from robust.records.result import Change, Levels, Result

LONGEST_TABLE = 20
"""A design with more attributes than this lists those that are the same in every column as running text."""

CHEAPEST_CHANGES = 10
NEGLIGIBLE_GAP = 1e-4


def as_text(result: Result) -> str:
    return plain_text(_tables(result))


def as_html(result: Result) -> str:
    return notebook_html(_tables(result))


def _tables(result: Result) -> list[Block]:
    heading = Table(f"Status: {result.status} ({verdict(result)})", rows=_proof(result))
    if result.status == "infeasible":
        return [heading, _conflict_table(result)]
    if result.design is None:
        cure = "Try solver.method: search." if result.status == "heuristic" else "Allow the solve more time."
        return [heading, Table(f"No design was found, though one may exist. {cure}")]
    blocks = [
        _forecast(result),
        heading,
        *_design_tables(result),
        figures_table(result),
        _robustness_table(result),
        constants_table(result.constants),
        runners_up_table(result, len(result.top)),
        changes_table(result, CHEAPEST_CHANGES),
    ]
    return [block for block in blocks if block]


def _forecast(result: Result) -> Block | None:
    if (expected := result.forecast) is None:
        return None
    kind = result.objective_kind
    notes = [
        forecast.meaning(expected, kind, result.market_size),
        forecast.correction(expected, kind),
        forecast.standing(expected, kind),
        forecast.cut_short(expected),
        forecast.COVERAGE,
    ]
    title = f"Forecast: {forecast.claim(expected, kind, result.designs)}"
    return forecast.picture(expected, kind, result.nominal_objective, title, notes)


def _proof(result: Result) -> list[list[str]]:
    kind = result.objective_kind
    rows = [["Method", f"{result.method}, {result.seconds:.2f} s"]]
    if result.objective is not None:
        rows.append(["Objective", f"{wording.in_unit(result.objective, kind)} ({goal(result)})"])
    if result.bound is not None:
        gap = "" if result.gap is None else f" (gap {wording.share(result.gap)})"
        rows.append(["Bound", wording.in_unit(result.bound, kind) + gap])
    if result.guarantee is not None:
        rows.append(["Guarantee", f"at least {wording.share(result.guarantee)} of the optimum"])
    return rows


def verdict(result: Result) -> str:
    if result.status != "optimal":
        return "no design meets all the demands" if result.status == "infeasible" else "not proven best"
    loose = (result.gap or 0.0) > NEGLIGIBLE_GAP
    return f"proven within {wording.share(result.gap)} of the best" if loose else "proven best"


def goal(result: Result) -> str:
    """What the solve maximised."""
    return ("worst-case " if result.uncertain else "") + wording.objective_name(result.objective_kind)


def _conflict_table(result: Result) -> Table:
    return Table("These cannot all hold; relax one of them", rows=[[demand] for demand in result.conflict])


def _design_tables(result: Result) -> list[Table]:
    """A column per product. The nominal design stands beside a robust product, and below a robust line."""
    nominal = result.nominal.designs if result.uncertain and result.nominal else []
    if len(result.designs) == 1:
        return [levels_table("Design", ["Robust", "Nominal"] if nominal else ["Level"], result.designs + nominal)]
    labels = [f"Product {number + 1}" for number in range(len(result.designs))]
    if not nominal or nominal == result.designs:
        return [levels_table("Design, both robust and nominal" if nominal else "Design", labels, result.designs)]
    return [
        levels_table("Robust design", labels, result.designs),
        levels_table("Nominal design", labels, wording.counterparts(result.designs, nominal)),
    ]


def levels_table(title: str, labels: list[str], designs: list[Levels]) -> Table:
    rows = [[attribute, *(wording.level_name(design[attribute]) for design in designs)] for attribute in designs[0]]
    if len(rows) <= LONGEST_TABLE:
        return Table(title, ["Attribute", *labels], rows)
    differing = [row for row in rows if len(set(row[1:])) > 1]
    common = ", ".join(wording.pairs({row[0]: row[1] for row in rows if len(set(row[1:])) == 1}))
    lead = "Common to all – " if common and len(designs) > 1 else ""
    return Table(title, ["Attribute", *labels] if differing else [], differing, lead + common)


def figures_table(result: Result) -> Table:
    kind, size, nominal = result.objective_kind, result.market_size, result.nominal
    columns = [_figures(result.share, result.worst_case, _as_estimated(result), result.objective, result)]
    if result.uncertain and nominal:
        columns.append(_figures(nominal.share, nominal.worst_case, nominal.objective, nominal.worst_objective, result))
    rows = [[label, *(column[label] for column in columns)] for label in columns[0]]
    blanks, several = [""] * (len(columns) - 1), len(result.designs) > 1
    for number, share in enumerate(result.product_shares, start=1):
        if several or abs(share - (result.share or 0.0)) > 1e-12:
            label = f"Share of product {number}" if several else "Share of the new product"
            rows.append([label, wording.share(share), *blanks])
    per_sale = f"{'Margin' if kind == 'profit' else wording.capitalised(kind)} per sale"
    for label, amounts in (("Price", result.prices), (per_sale, result.margins)):
        for number, amount in enumerate(amounts, start=1):
            rows.append([f"{label} of product {number}" if several else label, wording.amount(amount), *blanks])
    header = ["", "Robust", "Nominal"] if blanks else []
    note = wording.sentences(
        "" if size is None else f"Market size: {size:,.10g} customers.",
        wording.chosen_budget(result.budget),
        wording.worst_case(result.uncertainty) if result.uncertain else "",
    )
    return Table("Figures", header, rows, note, numeric=(1, 2))


def _as_estimated(result: Result) -> float:
    """Format version 1 lacks the figure. Its robust designs are lone products, with one margin on every sale."""
    if result.nominal_objective is not None:
        return result.nominal_objective
    return (result.margins[0] if result.margins else 1.0) * (result.share or 0.0)


def constants_table(constants: dict[str, float]) -> Table | None:
    if not constants:
        return None
    rows = [[name, f"{constant:+z.4f}"] for name, constant in constants.items()]
    note = "Each constant is added to that product's utility, so that today's market gives it its stated share."
    return Table("Calibration to today's shares", ["Product", "Constant"], rows, note, numeric=(1,))


def _figures(
    share: float | None, worst_share: float | None, expected: float | None, worst: float | None, result: Result
) -> dict[str, str]:
    kind, size = result.objective_kind, result.market_size
    values = {"": expected, "worst-case ": worst} if result.uncertain else {"": worst}
    figures = {"share": wording.share(share)}
    if result.uncertain:
        figures["worst-case share"] = wording.share(worst_share)
    if kind != "share":
        figures |= {prefix + wording.objective_name(kind): wording.amount(value) for prefix, value in values.items()}
    if size is not None:
        total = wording.total_name(kind)
        figures |= {prefix + total: wording.amount(value and size * value) for prefix, value in values.items()}
    return {wording.capitalised(label): figure for label, figure in figures.items()}


def _robustness_table(result: Result) -> Table | None:
    if not (result.uncertain and result.nominal):
        return None
    kind = result.objective_kind
    rows = [
        ["WCL", wording.percent(result.wcl), f"of its {kind} is what the nominal design loses in its worst case"],
        ["RI", wording.percent(result.ri), f"is what the robust design adds to that worst-case {kind}"],
    ]
    proven = result.nominal.status == "optimal"
    note = wording.sentences(
        "A negative WCL means that the worst case lies above the figure as estimated." if (result.wcl or 0) < 0 else "",
        "" if proven else "The nominal design is not proven best, so both figures may change.",
    )
    return Table("Worst-case loss and relative improvement", rows=rows, note=note, numeric=(1,))


def runners_up_table(result: Result, most: int) -> Table | None:
    if len(result.top) < 2:
        return None
    rows = [
        [
            str(rank),
            wording.in_unit(ranked.objective, result.objective_kind),
            wording.differences(ranked.designs, result.designs) or wording.MISSING,
        ]
        for rank, ranked in enumerate(result.top[:most], start=1)
    ]
    header = ["Rank", wording.capitalised(goal(result)), "Differs from the first in"]
    note = f"The first {most} of {len(result.top):,}." if len(result.top) > most else ""
    return Table(
        "Runners-up" + ("" if result.status == "optimal" else " found so far"), header, rows, note, numeric=(0, 1)
    )


def changes_table(result: Result, most: int) -> Table | None:
    """The `most` cheapest single changes, those that are allowed first."""
    if not result.changes:
        return None
    changes = sorted(result.changes, key=lambda change: (not change.allowed, change.cost))
    cost = "Cost (points)" if result.objective_kind == "share" else "Cost"
    header = ["Change", wording.capitalised(goal(result)), cost, ""]
    rows = [_change_row(change, result) for change in changes[:most]]
    if all(change.allowed for change in changes[:most]):
        header, rows = header[:-1], [row[:-1] for row in rows]
    note = f"The {most} cheapest of {len(changes):,} changes." if len(changes) > most else ""
    if any(change.cost < 0 for change in changes[:most]):
        note = f"{note} A negative cost is a gain.".lstrip()
    return Table("What one change of level would cost", header, rows, note, numeric=(1, 2))


def _change_row(change: Change, result: Result) -> list[str]:
    cost = wording.points(change.cost) if result.objective_kind == "share" else wording.amount(change.cost)
    return [
        wording.change(result.designs, change.product, change.attribute, change.level),
        wording.in_unit(change.objective, result.objective_kind),
        cost,
        "" if change.allowed else "not allowed",
    ]
