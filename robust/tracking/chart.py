"""The chart of a sweep's parent run: WCL and RI against the budget."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from robust.records.folder import Sweep, value_text

MOST_LINES = 8

_ON_THE_AXES = ("set", "budget", "budget_per_type", "confidence")

Line = list[tuple[float, ...]]
"""Budget, WCL and RI, by rising budget."""


class _Outcome(NamedTuple):
    set: str
    others: str
    budget: float
    wcl: float
    ri: float


def budget_lines(sweep: Sweep) -> dict[str, dict[str, Line]]:
    """For each set, a line for each combination of the other swept values, or one of means where those are many."""
    outcomes = list(_outcomes(sweep))
    panels: dict[str, dict[str, Line]] = {}
    for name in dict.fromkeys(outcome.set for outcome in outcomes):
        own = [outcome for outcome in outcomes if outcome.set == name]
        is_crowded = len({outcome.others for outcome in own}) > MOST_LINES
        groups: dict[str, dict[float, list[_Outcome]]] = defaultdict(lambda: defaultdict(list))
        for outcome in own:
            groups["mean of the cases" if is_crowded else outcome.others][outcome.budget].append(outcome)
        panels[name] = {
            label: [(budget, *np.mean([(o.wcl, o.ri) for o in at[budget]], axis=0).tolist()) for budget in sorted(at)]
            for label, at in groups.items()
        }
    return panels


def budget_chart(sweep: Sweep) -> np.ndarray | None:
    """As pixels, or None if no case has a budget. Each set has its own axis, as budgets of two sets do not compare."""
    if not (panels := budget_lines(sweep)):
        return None
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    figure = Figure(figsize=(2 + 4 * len(panels), 4.8), dpi=130, layout="constrained")
    axes = figure.subplots(2, len(panels), sharex="col", sharey="row", squeeze=False)
    for (upper, lower), (name, lines) in zip(axes.T, panels.items(), strict=True):
        for label, line in lines.items():
            budgets, wcl, ri = zip(*line, strict=True)
            upper.plot(budgets, wcl, marker="o", label=label.replace("$", r"\$")[:60] or None)
            lower.plot(budgets, ri, marker="o")
        if any(lines):
            upper.legend(fontsize="small")
        upper.set_title(f"The {name} set")
        lower.set_xlabel("Budget")
    axes[0, 0].set_ylabel("WCL (%)")
    axes[1, 0].set_ylabel("RI (%)")
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())[..., :3].copy()


def _outcomes(sweep: Sweep) -> Iterator[_Outcome]:
    for case in sweep.cases(hits=False):
        result, settings = case.result, case.settings
        if result and settings.set and settings.tail is None and result.wcl is not None and result.ri is not None:
            budget = settings.budget if result.budget is None else result.budget
            yield _Outcome(settings.set, _other_values(case.values), budget, result.wcl, result.ri)


def _other_values(values: dict[str, Any]) -> str:
    if isinstance(section := values.get("uncertainty"), dict):
        values = values | {f"uncertainty.{key}": value for key, value in section.items()}
    shown = {"uncertainty", *(f"uncertainty.{key}" for key in _ON_THE_AXES)}
    return ", ".join(
        f"{key.rpartition('.')[2]}={value_text(value)}" for key, value in values.items() if key not in shown
    )
