"""Questions about the rules alone, answered by an integer linear program."""

import highspy
import numpy as np

from nominal.arrays import Design, Floats, Ints
from nominal.matching import matching
from nominal.problem import Problem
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


def any_line(problem: Problem) -> Design | None:
    """A design that meets the rules, if there is one. As many candidates per place as there are places suffice."""
    if problem.product_rules is None:
        products = distinct_designs(problem.space, problem.products)
        return problem.canonical(sum(products, ())) if len(products) == problem.products else None
    spaces = list(map(problem.space_of, range(problem.products)))
    unlike = np.unique(problem.product_rules.binds, axis=1, return_index=True)[1]
    products = sorted({design for place in unlike for design in distinct_designs(spaces[place], problem.products)})
    places = matching(np.array([[space.allows(design) for design in products] for space in spaces], dtype=bool))
    return None if places is None else problem.canonical(sum((products[place] for place in places), ()))


def conflicting_rules(problem: Problem, rule_of_row: Ints) -> list[int]:
    """Rules that together leave no design, and none of which can be dropped. Rows of the rule -1 always hold."""
    suspects = sorted(set(rule_of_row.tolist()) - {-1})
    for rule in list(suspects):
        others = [other for other in suspects if other != rule]
        if any_line(problem.with_rules(np.isin(rule_of_row, [-1, *others]))) is None:
            suspects = others
    return suspects
