"""SCIP on the sigmoid itself."""

import numpy as np
import pyscipopt
from scipy.special import expit


def solve_with_scip(partworths: np.ndarray, intercept: float, start: np.ndarray, time_limit: float) -> float:
    """The relative gap at the end. Each utility is a bounded variable, so that SCIP can branch on it."""
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParams({"limits/time": time_limit, "limits/gap": 1e-4})
    design = [model.addVar(vtype="B") for _ in start]
    known, shares = list(zip(design, start, strict=True)), []
    for row in partworths:
        utility = model.addVar(lb=intercept + row.clip(max=0).sum(), ub=intercept + row.clip(min=0).sum())
        shares.append(share := model.addVar(ub=1))
        model.addCons(utility == intercept + pyscipopt.quicksum(b * a for b, a in zip(row, design, strict=True)))
        model.addCons(share <= 1 / (1 + pyscipopt.exp(-utility)))
        known += [(utility, intercept + row @ start), (share, expit(intercept + row @ start))]
    model.setObjective(pyscipopt.quicksum(shares) / len(shares), "maximize")
    solution = model.createSol()
    for variable, value in known:
        model.setSolVal(solution, variable, float(value))
    model.addSol(solution)
    model.optimize()
    return 1 - model.getPrimalbound() / model.getDualbound()
