"""Questions about the rules alone, answered by an integer linear program."""

import highspy
import numpy as np

from nominal.arrays import Design, Floats, Ints
from nominal.space import DesignSpace


def best_linear_design(space: DesignSpace, scores: Floats, excluded: tuple[Design, ...] = ()) -> Design | None:
    """The design with the largest sum of level scores that meets the rules and is not excluded, if there is one."""
    model = highspy.Highs()
    model.silent()
    model.setOptionValue("mip_rel_gap", 0.0)
    model.setOptionValue("mip_feasibility_tolerance", 1e-9)
    columns = np.arange(space.levels, dtype=np.int32)
    model.addVars(space.levels, np.zeros(space.levels), np.ones(space.levels))
    model.changeColsIntegrality(space.levels, columns, np.ones(space.levels, dtype=np.uint8))
    model.changeColsCost(space.levels, columns, -scores)
    attributes = np.split(columns, space.starts[1:-1])
    for levels in attributes:
        model.addRow(1, 1, len(levels), levels, np.ones(len(levels)))
    for row, limit in zip(space.rule_rows, space.tolerant_limits, strict=True):
        scale = np.abs(row).max() or 1.0
        model.addRow(-np.inf, limit / scale, space.levels, columns, row / scale)

    def exclude(design: Design) -> None:
        used = space.columns(design)[0].astype(np.int32)
        model.addRow(-np.inf, len(used) - 1, len(used), used, np.ones(len(used)))

    for design in excluded:
        exclude(design)
    while True:
        model.run()
        if model.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return None
        values = np.array(model.getSolution().col_value)
        design = tuple(int(values[levels].argmax()) for levels in attributes)
        if space.allows(design):
            return design
        exclude(design)  # it met the rules only within the solver's tolerance


def distinct_designs(space: DesignSpace, count: int) -> list[Design]:
    """As many as `count` designs that meet the rules; fewer only if no more exist."""
    found: list[Design] = []
    while len(found) < count and (design := best_linear_design(space, np.zeros(space.levels), tuple(found))):
        found.append(design)
    return found


def conflicting_rules(space: DesignSpace, rule_of_row: Ints, count: int) -> list[int]:
    """Rules that together leave fewer than `count` designs, and none of which can be dropped from that set."""
    suspects = sorted(set(rule_of_row.tolist()))
    for rule in list(suspects):
        others = [other for other in suspects if other != rule]
        if len(distinct_designs(space.with_rules(np.isin(rule_of_row, others)), count)) < count:
            suspects = others
    return suspects
