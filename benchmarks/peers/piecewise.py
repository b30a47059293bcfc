"""HiGHS on a piecewise-linear model that lies above the sigmoid. Its bound is good to about 1e-3 only."""

import itertools

import highspy
import numpy as np
from scipy.special import expit

BREAKPOINTS = (-6.0, -3.0, -1.5, 0.0)
TANGENTS = (0, 0.7, 1.2, 1.7, 2.2, 2.8, 3.5, 4.3, 5.3, 7, 10)


def solve_with_highs(partworths: np.ndarray, intercept: float, start: np.ndarray, time_limit: float) -> bool:
    """Each type picks a piece: a chord below utility 0, or tangents above. Says whether the model was closed."""
    model = highspy.Highs()
    model.silent()
    for option, value in (("threads", 1), ("mip_rel_gap", 1e-4), ("time_limit", float(time_limit))):
        model.setOptionValue(option, value)
    design = model.addBinaries(partworths.shape[1])
    shares = []
    for row in partworths:
        lowest, highest = intercept + row.clip(max=0).sum(), intercept + row.clip(min=0).sum()
        points = [lowest, *(point for point in BREAKPOINTS if lowest < point < highest), highest]
        picks, parts = model.addBinaries(len(points) - 1), model.addVariables(len(points) - 1, lb=-np.inf)
        model.addConstr(picks.sum() == 1)
        model.addConstr(parts.sum() == intercept + (row * design).sum())
        for pick, part, (low, high) in zip(picks, parts, itertools.pairwise(points), strict=True):
            model.addConstrs(part >= low * pick, part <= high * pick)
            if high <= 0:
                shares.append(expit(low) * pick + (expit(high) - expit(low)) / (high - low) * (part - low * pick))
                continue
            shares.append(share := model.addVariable(ub=1))
            model.addConstr(share <= pick)
            for point in TANGENTS:
                model.addConstr(share <= expit(point) * pick + expit(point) * expit(-point) * (part - point * pick))
    model.setObjective(model.qsum(shares) * (1 / len(partworths)), highspy.ObjSense.kMaximize)
    model.setSolution(len(start), np.arange(len(start), dtype=np.int32), start.astype(float))
    model.run()
    return model.getModelStatus() == highspy.HighsModelStatus.kOptimal
