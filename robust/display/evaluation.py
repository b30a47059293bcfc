"""An evaluation as tables, with every step from utilities to shares on show."""

from collections.abc import Sequence

from robust.display import forecast, wording
from robust.display.intervals import Intervals
from robust.display.result import constants_table, levels_table
from robust.display.tables import Block, Table, notebook_html, plain_text
from robust.records.evaluation import Evaluation, Option, Score, Willingness, WorstType

MOST_TYPES = 20
MOST_DETAILED = 6

_NOT_CORRECTED = (
    "A design that was optimised on this survey looks better here than it is. The forecast of robust solve corrects "
    "for that."
)


def as_text(evaluation: Evaluation) -> str:
    return plain_text(_tables(evaluation))


def as_html(evaluation: Evaluation) -> str:
    return notebook_html(_tables(evaluation))


def _tables(evaluation: Evaluation) -> list[Block]:
    constants = constants_table(evaluation.constants)
    if not evaluation.scores:
        today = _choices_table("Shares per type in today's market", evaluation, evaluation.today)
        return [table for table in (today, _utilities_table(evaluation, evaluation.today), constants) if table]
    detailed = evaluation.scores[:MOST_DETAILED]
    new = [option for score in detailed for option in score.options if option.role == "new"]
    products = [product for score in detailed for product in score.designs]
    tables: list[Block | None] = [_forecasts(evaluation), _scores_table(evaluation)]
    if broken := [[score.name, violation] for score in evaluation.scores for violation in score.violations]:
        tables.append(Table("Broken rules", rows=broken))
    tables += [
        *map(_willingness_table, detailed),
        _market_table(evaluation),
        levels_table("Levels", [option.name for option in new], products),
        _utilities_table(evaluation, [*new, *evaluation.today]),
        constants,
    ]
    for score in detailed:
        tables.append(_choices_table(f"Shares per type with {score.name}", evaluation, score.options))
        if score.worst_types:
            tables.append(_worst_table(evaluation, score))
    if len(detailed) < len(evaluation.scores):
        tables.append(Table(note=f"Details are shown for the first {len(detailed)} designs; --json has all."))
    return [table for table in tables if table]


def _forecasts(evaluation: Evaluation) -> Intervals | None:
    kind = evaluation.objective_kind
    known = [(score, score.forecast) for score in evaluation.scores if score.forecast]
    if not known:
        return None
    least_sure = max((expected for _, expected in known), key=lambda expected: expected.cut_short)
    caveats = [forecast.cut_short(least_sure), _NOT_CORRECTED, forecast.COVERAGE]
    if len(known) > 1:
        spans = [forecast.span(score.name, expected) for score, expected in known]
        title = f"Forecast: the {wording.objective_name(kind)} to expect, with its 90% interval"
        return Intervals(title, spans, kind, caveats)
    [(score, expected)] = known
    notes = [forecast.meaning(expected, kind, evaluation.market_size), forecast.standing(expected, kind), *caveats]
    title = f"Forecast: {forecast.claim(expected, kind, score.designs)}"
    return forecast.picture(expected, kind, score.nominal_objective, title, notes)


def _scores_table(evaluation: Evaluation) -> Table:
    figures = [_figures(evaluation, score) for score in evaluation.scores]
    header = ["Design", *map(wording.capitalised, figures[0]), "Allowed"]
    rows = [
        [score.name, *row.values(), "yes" if score.allowed else "no"]
        for score, row in zip(evaluation.scores, figures, strict=True)
    ]
    notes = ["Each design is launched alone."] if len(rows) > 1 else []
    if any(option.role == "existing" for option in evaluation.today):
        notes.append("The figures are the firm's, with its existing products.")
    if evaluation.uncertain:
        notes.append(wording.worst_case(evaluation.uncertainty))
    if any(score.forecast for score in evaluation.scores):
        notes.append("Best in: the part of the posterior draws in which no design does better.")
    return Table("Scores", header, rows, wording.sentences(*notes), range(1, len(header) - 1))


def _figures(evaluation: Evaluation, score: Score) -> dict[str, str]:
    kind, worst = evaluation.objective_kind, "worst-case " if evaluation.uncertain else ""
    figures = {"share": wording.share(score.share), f"{worst}share": wording.share(score.worst_case)}
    if score.prices:
        figures["price"] = " | ".join(map(wording.amount, score.prices))
    if kind != "share":
        figures["per sale"] = " | ".join(map(wording.amount, score.margins))
        figures[wording.objective_name(kind)] = wording.amount(score.nominal_objective)
        figures[worst + wording.objective_name(kind)] = wording.amount(score.objective)
    if evaluation.market_size is not None:
        figures[worst + wording.total_name(kind)] = wording.amount(score.total)
    if score.forecast:
        figures["best in"] = wording.roughly(score.forecast.chance_best, "share")
    return figures


def _willingness_table(score: Score) -> Table | None:
    if not score.willingness_to_pay:
        return None
    cells = [_willingness_cells(score, entry) for entry in score.willingness_to_pay]
    header = [name for name in cells[0] if any(row[name] not in ("", wording.MISSING) for row in cells)]
    note = (
        "The rise in price at which the design with this change has the share that it had without it. A negative "
        "amount is the discount that the change would need."
    )
    rows = [[row[name] for name in header] for row in cells]
    numeric = [place for place, name in enumerate(header) if name not in ("Change", "Note")]
    return Table(f"Willingness to pay, starting from {score.name}", header, rows, note, numeric)


def _willingness_cells(score: Score, entry: Willingness) -> dict[str, str]:
    return {
        "Change": wording.change(score.designs, entry.product, entry.attribute, entry.level),
        "Amount": wording.amount(entry.amount),
        "90% from": wording.amount(entry.low),
        "to": wording.amount(entry.high),
        "Note": entry.note,
    }


def _market_table(evaluation: Evaluation) -> Table:
    others = len(evaluation.today)
    rows = [["(today)", wording.MISSING, *(wording.share(option.share) for option in evaluation.today)]]
    for score in evaluation.scores:
        shares = [wording.share(option.share) for option in score.options]
        rows.append([score.name, " + ".join(shares[:-others]), *shares[-others:]])
    header = ["Launched", "New", *map(_label, evaluation.today)]
    return Table("Who gets the market", header, rows, numeric=range(1, len(header)))


def _utilities_table(evaluation: Evaluation, options: list[Option]) -> Table:
    columns = [[f"{utility:.4f}" for utility in option.utilities[:MOST_TYPES]] for option in options]
    note = "The probability of a choice is exp(its utility) / the sum of exp(utility) over all on offer."
    return _per_type("Utilities", evaluation, evaluation.weights, list(map(_label, options)), columns, [], note)


def _choices_table(title: str, evaluation: Evaluation, options: list[Option]) -> Table:
    columns = [list(map(wording.share, option.type_shares[:MOST_TYPES])) for option in options]
    totals = [wording.share(option.share) for option in options]
    return _per_type(title, evaluation, evaluation.weights, list(map(_label, options)), columns, totals)


def _worst_table(evaluation: Evaluation, score: Score) -> Table:
    shown = score.worst_types[:MOST_TYPES]
    columns = [
        [f"{worst.utility:.4f}" for worst in shown],
        [wording.share(worst.share) for worst in shown],
        [_falls(worst) for worst in shown],
    ]
    weights, totals = [worst.weight for worst in shown], ["", wording.share(score.worst_case), ""]
    title = f"Worst case of {score.name}"
    return _per_type(title, evaluation, weights, ["Utility", "Share", "Falls"], columns, totals, ends_in_text=True)


def _per_type(
    title: str,
    evaluation: Evaluation,
    weights: list[float],
    labels: list[str],
    columns: Sequence[list[str]],
    totals: list[str],
    note: str = "",
    ends_in_text: bool = False,
) -> Table:
    types = evaluation.types[:MOST_TYPES]
    rows = [list(row) for row in zip(types, map(wording.share, weights[:MOST_TYPES]), *columns, strict=True)]
    if totals:
        rows.append(["(all, weighted)", wording.share(1.0), *totals])
    if len(types) < len(evaluation.types):
        note = f"The first {len(types)} of {len(evaluation.types):,} types; --json has all. {note}".strip()
    return Table(title, ["Type", "Weight", *labels], rows, note, range(1, 2 + len(labels) - ends_in_text))


def _falls(worst: WorstType) -> str:
    falls = [*worst.falls.items(), *([("intercept", worst.intercept_fall)] if worst.intercept_fall else [])]
    return wording.listing([f"{name} -{fall:.4f}" for name, fall in falls], 8)


def _label(option: Option) -> str:
    return f"{option.name} (ours)" if option.role == "existing" else option.name
