"""The falls of a worst case, under the names that users know."""

from nominal.arrays import Floats
from robust.records.case import Case
from separation.contract import WorstCase


def named_falls(case: Case, worst: WorstCase, falls: Floats) -> list[dict[str, float]]:
    """For each type, the partworths that fall and by how much. The intercept, in the last column, is left out."""
    is_line = len(worst.design) > case.task.problem.space.attributes
    names = case.parameter_names(worst.scenario.columns[:-1], with_levels=is_line)
    return [{name: fall for name, fall in zip(names, row, strict=True) if fall} for row in falls[:, :-1].tolist()]
