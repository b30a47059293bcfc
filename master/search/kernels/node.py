"""A node of the tree, and the rows that describe a design to it."""

from typing import Any, NamedTuple, Self

import numpy as np

from master.search.kernels.model import Model
from master.search.kernels.simplex import Basis
from nominal.arrays import Floats, Ints
from nominal.compiled import inlined
from nominal.simd.lanes import WIDTH, aligned, bits, load, maximum, minimum, padded, splat, store
from nominal.simd.vectors import copy


class Rows(NamedTuple):
    """Linear forms of the design: the types' utilities, the margin, the rules, and then the choice rows.

    `forms` has a line per level, and a last one for the constants. An attribute's first level is implied by the others,
    so with three or more a choice row keeps their sum within 1; `choice_rows` holds its number, or -1.
    `plain_forms` are the forms before any deviation, and `leeway` is how far below its form a row's value can lie.
    `rounding` covers the error in summing a form, and `maxima` are the most that the forms reach in the node at hand.
    """

    size: int
    forms: Floats
    plain_forms: Floats
    limits: Floats
    leeway: Floats
    rounding: Floats
    choice_rows: Ints
    maxima: Floats

    @classmethod
    def for_model(cls, model: Model) -> Self:
        counts, types = np.diff(model.starts), model.types
        scales = np.abs(model.rule_rows).max(axis=1, initial=1e-300)
        first_choice = types + 1 + len(scales)
        choice_rows = np.where(counts > 2, first_choice + np.cumsum(counts > 2) - 1, -1)
        count = first_choice + int((counts > 2).sum())
        forms, plain = aligned(2, len(model.margins) + 1, padded(count))
        limits, leeway, rounding, maxima = aligned(4, padded(count))
        plain[:-1, :types], plain[-1, :types] = model.partworths[:, :types], model.intercepts[:types]
        plain[:-1, types], plain[-1, types] = model.margins, model.base_margin
        plain[:-1, types + 1 : first_choice] = model.rule_rows.T / scales
        for attribute in np.flatnonzero(counts > 2):
            plain[model.starts[attribute] + 1 : model.starts[attribute + 1], choice_rows[attribute]] = 1
        forms[:], limits[:] = plain, np.inf
        limits[types + 1 : first_choice] = model.rule_limits / scales
        largest = np.sort(np.maximum.reduceat(model.deviations, model.starts), axis=0)[::-1]
        leeway[:types] = largest[: model.reach, :types].sum(axis=0)
        rounding[:] = 1e-13 * (np.abs(plain).sum(axis=0) + leeway)
        return cls(count, forms, plain, limits, leeway, rounding, choice_rows, maxima)


class Node(NamedTuple):
    """The levels still `allowed`, and an interval for each row; for a type, that of its worst-case utility.

    All arrays are views of `memory`, so that one copy saves a node, and its start is all that a subtree needs.
    `bound`, `mix` (the fractional design), `patterns` and `basis` are inherited from the parent.
    """

    memory: Floats
    allowed: Floats
    lows: Floats
    highs: Floats
    bound: Floats
    branch: Floats
    mix: Floats
    patterns: Floats
    basis: Basis

    @classmethod
    def for_model(cls, model: Model, rows: Rows) -> Self:
        levels, attributes, width = len(model.margins), len(model.starts) - 1, len(rows.limits)
        slots, patterns = levels - attributes + 1, (attributes + 1) * (model.reach > 0)
        # A stored subtree is the start of the memory, so the first three keep their order.
        sizes = {"allowed": levels, "lows": width, "highs": width, "bound": 1, "branch": 3, "mix": levels}
        sizes |= {"patterns": patterns * len(model.weights)}
        integers = {"size": 1, "basics": rows.size, "slots": slots, "places": levels + width}
        sizes |= integers | {"row_values": width, "slot_values": slots, "tableau": slots * width}
        memory, views = _views(sizes)
        views |= {name: views[name].view(np.int64) for name in integers}
        views["patterns"] = views["patterns"].reshape(-1, len(model.weights))
        views["tableau"] = views["tableau"].reshape(slots, width)
        basis = Basis(**{name: views.pop(name) for name in Basis._fields})
        return cls(memory=memory, basis=basis, **views)


def _views(sizes: dict[str, int]) -> tuple[Floats, dict[str, Any]]:
    """One block of memory, and a view of it for each name, every one starting on a whole vector."""
    memory, views, offset = aligned(sum(map(padded, sizes.values()))), {}, 0
    for name, size in sizes.items():
        views[name], offset = memory[offset : offset + size], offset + padded(size)
    return memory, views


@inlined
def set_branch(node: Node, variable: int, up: bool, point: float) -> None:
    """Split a row's interval at the point, or tell a level, whose relaxed value is the point, from the others."""
    node.branch[0], node.branch[1], node.branch[2] = variable, up, point


@inlined
def take_branch(model: Model, node: Node) -> None:
    variable, up, point = int(node.branch[0]), node.branch[1] > 0, node.branch[2]
    if variable >= len(node.allowed):
        (node.lows if up else node.highs)[variable - len(node.allowed)] = point
    elif up:
        attribute = 0
        while model.starts[attribute + 1] <= variable:
            attribute += 1
        for level in range(model.starts[attribute], model.starts[attribute + 1]):
            node.allowed[level] = level == variable
    else:
        node.allowed[variable] = 0.0


@inlined
def save(node: Node, target: Floats) -> None:
    unused = (len(node.basis.tableau) - node.basis.size[0]) * len(node.lows)
    copy(target[: len(target) - unused], node.memory)


@inlined
def resume(model: Model, node: Node, saved: Floats) -> None:
    """Become the second child of a saved node."""
    copy(node.memory, saved)
    node.branch[1] = 1 - node.branch[1]
    take_branch(model, node)


@inlined
def tighten(model: Model, rows: Rows, node: Node) -> bool:
    """Narrow each interval to what the allowed levels can reach. Says whether any design is left."""
    for k in range(0, len(node.lows), WIDTH):
        least = most = load(rows.forms[-1], k)
        for attribute in range(len(model.starts) - 1):
            lowest, highest = splat(np.inf), splat(-np.inf)
            for level in range(model.starts[attribute], model.starts[attribute + 1]):
                barred = 0.0 if node.allowed[level] else np.inf
                lowest = minimum(load(rows.forms[level], k) + barred, lowest)
                highest = maximum(load(rows.forms[level], k) - barred, highest)
            least, most = least + lowest, most + highest
        least, most = least - load(rows.leeway, k) - load(rows.rounding, k), most + load(rows.rounding, k)
        low, high = maximum(load(node.lows, k), least), minimum(load(node.highs, k), most)
        if bits(low > high):
            return False
        store(node.lows, k, low)
        store(node.highs, k, high)
        store(rows.maxima, k, most)
    return True


@inlined
def choices_left(model: Model, node: Node, attribute: int) -> int:
    count = 0
    for level in range(model.starts[attribute], model.starts[attribute + 1]):
        count += node.allowed[level] > 0
    return count
