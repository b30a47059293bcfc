"""A fit as tables to read, made from what fit.json holds."""

from typing import Any

from robust.display.tables import Table
from robust.estimation.estimates import Estimates

_MOST_CLASSES_SHOWN = 8
_MOST_COLUMNS_SHOWN = 4
_MOST_HOLDOUTS_SHOWN = 8


def summary_tables(record: dict[str, Any], columns: list[str], estimates: Estimates) -> list[Table]:
    model_tables = _latent_classes if record["model"] == "lc" else _hierarchical_bayes
    return model_tables(record, estimates, columns, _size(record)) + _holdout(record["holdout"]) + _notes(record)


def check_tables(record: dict[str, Any]) -> list[Table]:
    """How the file was understood."""
    alike: dict[str, list[str]] = {}
    for name, meaning in record["columns"].items():
        alike.setdefault(meaning, []).append(name)
    columns = [[_some(names, _MOST_COLUMNS_SHOWN), meaning] for meaning, names in alike.items()]
    attributes = []
    for name, levels in record["attributes"].items():
        has_slope = name in record["numeric"]
        attributes.append([name, f"a slope, from {levels[0]} to {levels[-1]}" if has_slope else _some(levels, 30)])
        attributes += [["", f"only if {_sets({other: own})}"] for other, own in record["only_if"].get(name, {}).items()]
    attributes += [[" x ".join(pair), "an interaction"] for pair in record["interactions"]]
    attributes += [["never together", _sets(sets)] for sets in record["not_together"]]
    none = "There is a none option." if record["none_option"] else "There is no none option."
    return [
        Table(f"Read as {record['layout']}: {_size(record)}", ["column", "meaning"], columns),
        Table("Attributes", rows=attributes, note=none),
        *_notes(record),
    ]


def _size(record: dict[str, Any]) -> str:
    size = f"{record['respondents']:,} {'weighted ' * record['weighted']}respondents, {record['tasks']:,} tasks"
    return size + f", {record['dual_responses']:,} dual responses" * bool(record["dual_responses"])


def _some(names: list[str], most: int) -> str:
    return " | ".join(names if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1:,} more"])


def _sets(sets: dict[str, list[str]]) -> str:
    return " and ".join(f"{name}: {' | '.join(levels)}" for name, levels in sets.items())


def _notes(record: dict[str, Any]) -> list[Table]:
    return [Table(title=f"Note: {note}") for note in record["notes"]]


def _holdout(check: dict[str, Any] | None) -> list[Table]:
    if check is None:
        return []
    rows = [["hit rate", f"{check['hit_rate']:.1%}, against {check['hit_rate_by_chance']:.1%} by chance"]]
    if check["share_error"] is not None:
        rows.append(["error of shares", f"{100 * check['share_error']:.1f} points on average"])
    for task in check["tasks"][:_MOST_HOLDOUTS_SHOWN]:
        predicted, observed = (" ".join(f"{share:4.0%}" for share in task[key]) for key in ("predicted", "observed"))
        rows.append([f"task {task['task']}", f"predicted {predicted}   observed {observed}"])
    note = "Too few respondents saw the same products to compare shares." * (not check["tasks"])
    return [Table(f"Holdout check: {check['answers']:,} answers that the fit did not see", rows=rows, note=note)]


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
