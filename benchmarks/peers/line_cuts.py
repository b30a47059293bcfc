"""HiGHS with a binary variable per candidate, and the line search's own inequalities as cuts on groups of types.

The linear relaxation is tightened first. After that, each line that HiGHS returns is scored, cut and excluded.
"""

import time

import highspy
import numpy as np

GROUPS = 30
GAP = 1e-4
_FEE_GRID = np.linspace(0.005, 1, 200) ** 2


def _surplus(odds: np.ndarray, margins: np.ndarray, fees: np.ndarray) -> np.ndarray:
    chances, lead = odds / (1 + odds), np.maximum(np.sqrt(margins) - np.sqrt(fees), 0)
    return np.where(chances**2 * margins <= fees, odds * lead**2, margins * chances - fees)


def _add_cuts(model: highspy.Highs, odds: np.ndarray, margins: np.ndarray, weights: np.ndarray, x: np.ndarray) -> None:
    """The cuts that are tightest at x."""
    used, margins, grid = np.flatnonzero(x > 1e-6), np.maximum(margins, 0)[:, None], _FEE_GRID * margins.max()
    fees = grid[np.argmin([fee + x[used] @ _surplus(odds[used], margins[used], fee) for fee in grid], axis=0)]
    scores = _surplus(odds, margins, fees) * weights
    for group, types in enumerate(np.array_split(np.arange(len(weights)), GROUPS)):
        columns = np.append(np.arange(len(odds)), len(odds) + group).astype(np.int32)
        row = np.append(-scores[:, types].sum(axis=1), 1.0)
        model.addRow(-np.inf, weights[types] @ fees[types], len(columns), columns, row)


def solve_line_with_highs(
    odds: np.ndarray, margins: np.ndarray, weights: np.ndarray, start: np.ndarray, time_limit: float
) -> tuple[float, bool]:
    """The bound at the end, and whether it is within the gap of the best line. `start` numbers the optimal line's."""
    deadline, count, model = time.perf_counter() + time_limit, len(odds), highspy.Highs()

    def value_of(x: np.ndarray) -> float:
        return float(weights @ ((x * margins) @ odds / (1 + x @ odds)))

    x, columns = np.isin(np.arange(count), start).astype(float), np.arange(count, dtype=np.int32)
    best, bound, is_integer = value_of(x), np.inf, False
    model.silent()
    for option, value in (("threads", 1), ("mip_rel_gap", GAP), ("presolve", "off")):
        model.setOptionValue(option, value)
    model.addVars(count + GROUPS, np.zeros(count + GROUPS), np.append(np.ones(count), np.full(GROUPS, np.inf)))
    model.changeColsCost(GROUPS, np.arange(count, count + GROUPS, dtype=np.int32), -np.ones(GROUPS))
    model.addRow(len(start), len(start), count, columns, np.ones(count))
    while bound > best * (1 + GAP) and (left := deadline - time.perf_counter()) > 0:
        _add_cuts(model, odds, margins, weights, x)
        model.setOptionValue("time_limit", left + (0 if is_integer else model.getRunTime()))
        model.run()
        if model.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            break
        before, bound = bound, -(model.getInfo().mip_dual_bound if is_integer else model.getObjectiveValue())
        x = np.array(model.getSolution().col_value[:count])
        if is_integer:
            line, best = columns[x > 0.5], max(best, value_of(x.round()))
            model.addRow(-np.inf, len(line) - 1, len(line), line, np.ones(len(line)))
        elif before - bound < 0.1 * (bound - best):
            # A candidate whose reduced cost exceeds the gap is in no better line.
            hopeless = columns[np.array(model.getSolution().col_dual[:count]) > bound - best]
            model.changeColsBounds(len(hopeless), hopeless, np.zeros(len(hopeless)), np.zeros(len(hopeless)))
            model.changeColsIntegrality(count, columns, np.ones(count, dtype=np.uint8))
            model.setOptionValue("presolve", "on")
            is_integer = True
    return max(bound, best), bound <= best * (1 + GAP)
