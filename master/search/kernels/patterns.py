"""The product set in the tree: one fractional pattern per type, which follows the adversary from node to node.

A pattern gives each attribute the fraction of its level's deviation that falls. Any mean of admissible patterns is
admissible, so the utility under it is a linear bound on the worst-case utility.
"""

from master.search.kernels.adversary import rank_in
from master.search.kernels.model import Model
from master.search.kernels.node import Node, Rows
from nominal.arrays import Floats
from nominal.compiled import inlined, routine
from nominal.simd.lanes import WIDTH, load, minimum, splat, store, where
from nominal.simd.vectors import add_multiple, copy, fill


@routine
def follow(model: Model, rows: Rows, node: Node, exposures: Floats, ranked: Floats, step: float) -> None:
    """Move the patterns `step` of the way to the worst ones for the node's fractional design, and update the forms."""
    _expose(model, node, exposures, ranked)
    for k in range(0, len(model.weights), WIDTH):
        threshold, left = load(ranked[-1], k), splat(model.budget)
        for exposure in exposures:
            left -= where(load(exposure, k) > threshold, 1.0, 0.0)
        for attribute, exposure in enumerate(exposures):
            tied = where(load(exposure, k) >= threshold, minimum(left, 1.0), 0.0)
            worst = where(load(exposure, k) > threshold, 1.0, tied)
            left -= where(load(exposure, k) > threshold, 0.0, tied)
            pattern = load(node.patterns[attribute], k)
            pattern += step * (worst - pattern)
            store(node.patterns[attribute], k, pattern)
            end = model.starts[attribute + 1] if attribute + 1 < len(model.starts) else len(rows.forms)
            for level in range(model.starts[attribute], end):
                fall = pattern * load(model.deviations[level], k)
                store(rows.forms[level], k, load(rows.plain_forms[level], k) - fall)


@inlined
def _expose(model: Model, node: Node, exposures: Floats, ranked: Floats) -> None:
    """Each attribute's mean deviation in the fractional design, then the intercept's, and the largest of them."""
    fill(exposures, 0.0)
    copy(exposures[-1], model.deviations[-1])
    for attribute in range(len(model.starts) - 1):
        for level in range(model.starts[attribute], model.starts[attribute + 1]):
            if node.mix[level] > 0:
                add_multiple(exposures[attribute], node.mix[level], model.deviations[level])
    fill(ranked, 0.0)
    for exposure in exposures:
        rank_in(ranked, ranked, exposure)
