"""An evaluation as tables, with every step from utilities to shares on show."""

from collections.abc import Sequence

from robust.display import wording
from robust.display.result import levels_table
from robust.display.tables import Table, notebook_html, plain_text
from robust.records.evaluation import Evaluation, Option, Score, WorstType

MOST_TYPES = 20
MOST_DETAILED = 6


def as_text(evaluation: Evaluation) -> str:
    return plain_text(_tables(evaluation))


def as_html(evaluation: Evaluation) -> str:
    return notebook_html(_tables(evaluation))


def _tables(evaluation: Evaluation) -> list[Table]:
    if not evaluation.scores:
        today = _choices_table("Shares per type in today's market", evaluation, evaluation.today)
        return [today, _utilities_table(evaluation, evaluation.today)]
    detailed = evaluation.scores[:MOST_DETAILED]
    new = [option for score in detailed for option in score.options if option.role == "new"]
    products = [product for score in detailed for product in score.designs]
    tables = [_scores_table(evaluation)]
    if broken := [[score.name, violation] for score in evaluation.scores for violation in score.violations]:
        tables.append(Table("Broken rules", rows=broken))
    tables += [
        _market_table(evaluation),
        levels_table("Levels", [option.name for option in new], products),
        _utilities_table(evaluation, [*new, *evaluation.today]),
    ]
    for score in detailed:
        tables.append(_choices_table(f"Shares per type with {score.name}", evaluation, score.options))
        if score.worst_types:
            tables.append(_worst_table(evaluation, score))
    if len(detailed) < len(evaluation.scores):
        tables.append(Table(note=f"Details are shown for the first {len(detailed)} designs; --json has all."))
    return tables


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
    if any(score.worst_case is None for score in evaluation.scores):
        notes.append("The worst case of a product line is not supported, so a line has nominal figures only.")
    return Table("Scores", header, rows, " ".join(notes), range(1, len(header) - 1))


def _figures(evaluation: Evaluation, score: Score) -> dict[str, str]:
    kind, worst = evaluation.objective_kind, "worst-case " if evaluation.uncertain else ""
    figures = {"share": wording.share(score.share), f"{worst}share": wording.share(score.worst_case)}
    if kind != "share":
        figures["per sale"] = " | ".join(map(wording.amount, score.margins))
        figures[wording.objective_name(kind)] = wording.amount(score.nominal_objective)
        figures[worst + wording.objective_name(kind)] = wording.amount(score.objective)
    if evaluation.market_size is not None:
        figures[worst + wording.total_name(kind)] = wording.amount(score.total)
    return figures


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
