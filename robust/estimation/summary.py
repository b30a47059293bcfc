"""A fit as tables to read, made from what fit.json holds."""

from typing import Any

from robust.display.tables import Table
from robust.estimation.estimates import Estimates

_MOST_CLASSES_SHOWN = 8


def summary_tables(record: dict[str, Any], estimates: Estimates) -> list[Table]:
    columns = [f"{name}: {level}" for name, levels in record["attributes"].items() for level in levels]
    columns += ["none"] * record["none_option"]
    data = f"{record['respondents']:,} respondents, {record['tasks']:,} tasks"
    model_tables = _latent_classes if record["model"] == "lc" else _hierarchical_bayes
    return model_tables(record, estimates, columns, data) + [Table(title=f"Note: {note}") for note in record["notes"]]


def _latent_classes(record: dict[str, Any], estimates: Estimates, columns: list[str], data: str) -> list[Table]:
    compared = len(record["comparison"]) > 1
    comparison = [
        [
            str(row["classes"]),
            *(f"{row[key]:,.1f}" for key in ("log_likelihood", "aic", "bic", "caic")),
            f"lowest {record['criterion'].upper()}" if compared and row["classes"] == record["classes"] else "",
        ]
        for row in record["comparison"]
    ]
    shown = slice(_MOST_CLASSES_SHOWN)
    weights = [] if estimates.weights is None else estimates.weights[shown].tolist()
    rows = [["weight", *(f"{weight:.1%} " for weight in weights)]]
    for name, values, flags in zip(
        columns, estimates.partworths[shown].T, estimates.not_identified[shown].T, strict=True
    ):
        rows.append([name, *(f"{value:z.2f}{'?' if flag else ' '}" for value, flag in zip(values, flags, strict=True))])
    title = "Partworths" + f" of the {len(weights)} largest classes" * (record["classes"] > len(weights))
    note = "? marks a partworth that is not identified." * bool(estimates.not_identified[shown].any())
    return [
        Table(
            f"Latent classes: {data}", ["classes", "log-likelihood", "AIC", "BIC", "CAIC", ""], comparison, "", range(5)
        ),
        Table(title, ["", *estimates.types[shown]], rows, note, range(1, len(weights) + 1)),
    ]


def _hierarchical_bayes(record: dict[str, Any], estimates: Estimates, columns: list[str], data: str) -> list[Table]:
    chain = [
        ["draws", f"{record['draws']:,}, of which {record['burn_in']:,} are burn-in"],
        ["log-likelihood", f"{record['log_likelihood']:,.1f}, against {record['null_log_likelihood']:,.1f} by chance"],
        ["moves accepted", f"{record['acceptance']:.0%}"],
        ["largest R-hat", f"{record['r_hat']:.3f}"],
        ["fewest effective draws", f"{record['effective_draws']:,.0f}"],
    ]
    rows = [
        [name, f"{record['population_mean'][name]:z.2f}", f"{record['population_spread'][name]:.2f}", f"{own:.2f}"]
        for name, own in zip(columns, estimates.deviations.mean(axis=0), strict=True)
    ]
    note = "Spread is how much respondents differ; deviation is how uncertain one respondent's partworth is."
    return [
        Table(f"Hierarchical Bayes: {data}", rows=chain),
        Table("Partworths", ["", "mean", "spread", "deviation"], rows, note, (1, 2, 3)),
    ]
