"""The commented study that goes with fitted partworths."""

from collections.abc import Sequence
from typing import Any

from robust.reading.documents import inline_text

_DEVIATIONS = {"lc": "standard errors", "hb": "posterior standard deviations"}


def study_text(record: dict[str, Any], competitors: Sequence[Any]) -> str:
    """`record` is what fit.json holds."""
    lines = [
        "# Written by `robust fit`. The attributes and their levels are:",
        *(f"#   {inline_text(name)}: {inline_text(levels)}" for name, levels in record["attributes"].items()),
        "market:",
        "  partworths: partworths.csv",
        *(["  draws: draws.npz"] if record["kept_draws"] else []),
        *_attributes(record),
        *_competitors(record, competitors),
        *_rules(record),
        *_uncertainty(record),
    ]
    return "\n".join(lines) + "\n"


def _attributes(record: dict[str, Any]) -> list[str]:
    entries = []
    for name, levels in record["attributes"].items():
        keys = [f"values: [{', '.join(levels)}]"] if name in record["numeric"] else []
        keys += [f"only_if: {inline_text(record['only_if'][name])}"] if name in record["only_if"] else []
        if keys:
            entries.append(f"    - {{name: {inline_text(name)}, {', '.join(keys)}}}")
    comments = {
        "numeric": "  # The values to try. These and the competitors' may be any within the range.",
        "only_if": "  # An attribute with only_if applies to such products only. Other competitors leave it out.",
    }
    return [*(text for key, text in comments.items() if record[key]), "  attributes:", *entries] if entries else []


def _competitors(record: dict[str, Any], competitors: Sequence[Any]) -> list[str]:
    lines = []
    if record["none_option"]:
        lines.append("  # The product competes with the survey's none option, and with any competitors named here.")
    elif not competitors:
        lines.append("  # Name at least one competitor, with a level for every attribute.")
    named = [f"    - {inline_text(competitor)}" for competitor in competitors]
    example = f"    # - {inline_text({'name': 'Rival', 'levels': _first_levels(record)})}"
    return [*lines, "  competitors:", *(named or [example])]


def _first_levels(record: dict[str, Any]) -> dict[str, str]:
    """The first level of each attribute that applies. One that does not apply takes away those that need it."""
    first = {name: levels[0] for name, levels in record["attributes"].items()}
    for _ in record["only_if"]:
        for name, condition in record["only_if"].items():
            if any(first.get(other) not in levels for other, levels in condition.items()):
                first.pop(name, None)
    return first


def _rules(record: dict[str, Any]) -> list[str]:
    name, levels = next(iter(record["attributes"].items()))
    example = f"#   - {inline_text({'allow': {name: levels[:2]}})}"
    if not record["not_together"]:
        return ["# rules:", example]
    found = [f"  - {inline_text({'not_together': sets})}" for sets in record["not_together"]]
    return ["rules:                          # no product in the survey had these levels together", *found, example]


def _uncertainty(record: dict[str, Any]) -> list[str]:
    deviations = f"deviations: deviations.csv    # {_DEVIATIONS[record['model']]}"
    if not record["kept_draws"]:
        return [
            "uncertainty:                    # remove this section for the nominal problem",
            "  set: joint",
            "  budget_per_type: 1            # how many of its partworths may fall, on average over the types",
            f"  {deviations}",
            "  multiplier: 1                 # by how many deviations a partworth falls",
        ]
    return [
        "uncertainty:                    # remove this section for the best design at the estimates themselves",
        "  set: draws",
        "  tail: 0.1                     # the best design over its worst tenth of the draws; 1 for their mean",
        "# To guard against a budget of falling partworths, put this in its place:",
        "# uncertainty:",
        "#   set: joint                    # or product",
        "#   confidence: 0.95              # takes the budget from the draws; or give budget_per_type: 1",
        f"#   {deviations}",
        "#   multiplier: 3                 # by how many deviations a partworth falls",
    ]
