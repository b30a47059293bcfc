"""A node of the tree, and the rows that describe a design to it."""

from typing import NamedTuple, Self

import numpy as np

from nominal.arrays import Floats, Ints
from nominal.compiled import inlined
from nominal.search.lanes import WIDTH, aligned, bits, load, maximum, minimum, padded, splat, store
from nominal.search.model import Model
from nominal.search.simplex import Basis
from nominal.search.vectors import copy

_ROUNDING = 1e-9


class Rows(NamedTuple):
    """Linear forms of the design: the types' utilities, the margin, the rules, and then the choice rows.

    `forms` has a line per level, and a last one for the constants. An attribute's first level is implied by the others,
    so with three or more a choice row keeps their sum within 1; `choice_rows` holds its number, or -1.
    `plain_forms` are the forms before any deviation, and `leeway` is how far below its form a row's value can lie.
    """

    count: int
    forms: Floats
    plain_forms: Floats
    limits: Floats
    leeway: Floats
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
        limits, leeway, maxima = aligned(3, padded(count))
        plain[:-1, :types], plain[-1, :types] = model.partworths[:, :types], model.intercepts[:types]
        plain[:-1, types], plain[-1, types] = model.margins, model.base_margin
        plain[:-1, types + 1 : first_choice] = model.rule_rows.T / scales
        for attribute in np.flatnonzero(counts > 2):
            plain[model.starts[attribute] + 1 : model.starts[attribute + 1], choice_rows[attribute]] = 1
        forms[:], limits[:] = plain, np.inf
        limits[types + 1 : first_choice] = model.rule_limits / scales + _ROUNDING
        largest = np.sort(np.maximum.reduceat(model.deviations, model.starts), axis=0)[::-1]
        leeway[:types] = largest[: model.reach, :types].sum(axis=0)
        return cls(count, forms, plain, limits, leeway, choice_rows, maxima)


class Node(NamedTuple):
    """The levels still `allowed`, and an interval for each row; for a type, that of its worst-case utility.

    All arrays are views of `memory`, so that one copy saves a node, and its start is all that a subtree needs.
    `origin` holds the parent's bound, and the branch that led here with the distance that it moved.
    """

    memory: Floats
    allowed: Floats
    lows: Floats
    highs: Floats
    origin: Floats
    mix: Floats
    patterns: Floats
    basis: Basis

    @classmethod
    def for_model(cls, model: Model, rows: Rows) -> Self:
        levels, attributes, width = len(model.margins), len(model.starts) - 1, len(rows.limits)
        slots, patterns = levels - attributes + 1, (attributes + 1) * (model.reach > 0)
        sizes = [levels, width, width, 3, levels, patterns * len(model.weights)]
        sizes += [1, rows.count, slots, levels + width, width, slots, slots * width]
        memory = aligned(sum(map(padded, sizes)))
        offsets = np.cumsum([0, *map(padded, sizes)])
        parts = [memory[offset : offset + size] for offset, size in zip(offsets, sizes, strict=False)]
        size, basics, slot_variables, places = (part.view(np.int64) for part in parts[6:10])
        basis = Basis(size, basics, slot_variables, places, parts[10], parts[11], parts[12].reshape(slots, width))
        return cls(memory, *parts[:5], parts[5].reshape(patterns, len(model.weights)), basis)


@inlined
def save(node: Node, target: Floats) -> None:
    unused = (len(node.basis.tableau) - node.basis.size[0]) * len(node.lows)
    copy(target[: len(target) - unused], node.memory)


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
        low = maximum(load(node.lows, k), least - load(rows.leeway, k) - _ROUNDING)
        high = minimum(load(node.highs, k), most + _ROUNDING)
        if bits(low > high):
            return False
        store(node.lows, k, low)
        store(node.highs, k, high)
        store(rows.maxima, k, most + _ROUNDING)
    return True


@inlined
def choices_left(model: Model, node: Node, attribute: int) -> int:
    count = 0
    for level in range(model.starts[attribute], model.starts[attribute + 1]):
        count += node.allowed[level] > 0
    return count
