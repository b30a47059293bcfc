"""The commented study that goes with fitted partworths."""

from collections.abc import Sequence
from typing import Any

from robust.reading.documents import inline_text

_DEVIATIONS = {"lc": "standard errors", "hb": "posterior standard deviations"}


def study_text(record: dict[str, Any], competitors: Sequence[Any]) -> str:
    """`record` is what fit.json holds."""
    attributes = record["attributes"]
    first = {name: levels[0] for name, levels in attributes.items()}
    lines = [
        "# Written by `robust fit`. The attributes and their levels are:",
        *(f"#   {inline_text(name)}: {inline_text(levels)}" for name, levels in attributes.items()),
        "market:",
        "  partworths: partworths.csv",
    ]
    if record["numeric"]:
        lines += ["  # The values to try. These and the competitors' may be any within the range.", "  attributes:"]
        for name in record["numeric"]:
            lines.append(f"    - {{name: {inline_text(name)}, values: [{', '.join(attributes[name])}]}}")
    if record["none_option"]:
        lines.append("  # The product competes with the survey's none option, and with any competitors named here.")
    elif not competitors:
        lines.append("  # Name at least one competitor, with a level for every attribute.")
    lines.append("  competitors:")
    lines += [f"    - {inline_text(competitor)}" for competitor in competitors] or [
        f"    # - {inline_text({'name': 'Rival', 'levels': first})}"
    ]
    name, levels = next(iter(attributes.items()))
    lines += [
        "# rules:",
        f"#   - {inline_text({'allow': {name: levels[:2]}})}",
        "uncertainty:                    # remove this section for the nominal problem",
        "  set: joint",
        "  budget_per_type: 1            # how many of the product's partworths may fall, on average over the types",
        f"  deviations: deviations.csv    # {_DEVIATIONS[record['model']]}",
        "  multiplier: 1                 # by how many deviations a partworth falls",
    ]
    return "\n".join(lines) + "\n"
