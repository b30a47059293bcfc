"""One step of the search at one node: drop candidates, and then tune its bound or branch."""

from dataclasses import replace

import numpy as np

from master.lines.bounds import CALL_EFFORT, Bounder
from master.lines.kernels.adversary import judge
from master.lines.kernels.catalogue import PRODUCT_BITS
from master.lines.kernels.selection import NOTHING, shortlist
from master.lines.nodes import Node
from nominal.arrays import Ints, Singles

_ROUNDS = 12, 6  # of tuning in a row, at the root and below it
_MISS = 0.1  # tuning goes on while candidates outside the working set make up this part of the gap
_PATIENCE = 0.04  # the part of the branches still due that are made before tuning again

# A scenario aimed at one line is easy to dodge, so it is aimed at many likely products.
_RECENT_AIMS = 24
_FIRST_AIMS, _LAST_PLACE_AIMS = 14, 3

_FEW_LINES, _MANY_LINES = 8, 500  # judged at one visit


class Brancher:
    """`found` collects the lines that may beat the cutoff, with upper bounds on their values."""

    def __init__(self, bounder: Bounder, most_found: int) -> None:
        self._bounder, self._scenarios, self._cutoff = bounder, bounder.scenarios, bounder.cutoff
        self._catalogue, self._most_found = bounder.scenarios.catalogue, most_found
        # Other draws would be other types, with fees of their own, so one tail serves until the last place.
        self._adapts = not self._scenarios.is_certain and not self._scenarios.has_draws
        self.found: list[tuple[Ints, float]] = []
        self.nodes = 0

    def visit(self, node: Node) -> list[Node]:
        """What is left of the node, with the part to visit next at the end. The node itself is not changed."""
        self._bounder.effort += CALL_EFFORT
        edges = self._bounder.edges(node.fixed)
        if edges[-1] == 1:
            return self._complete(node)
        if node.scores is None:
            node = self._bounder.scored(node)
        codes, scores = np.asarray(node.codes), np.asarray(node.scores, dtype=np.float32)
        highest, picks, kept = shortlist(codes, scores, edges, NOTHING, self._cutoff - node.base)
        self._bounder.effort += 30 * len(codes)
        if len(kept) == 0:
            return []
        reached, leaders, codes, scores = node.base + highest, codes[picks], codes[kept], scores[kept]
        node = replace(node, bound=min(node.bound, reached), codes=codes, working=int(kept.searchsorted(node.working)))
        ranking = np.argsort(-scores)
        if node.rounds < _ROUNDS[len(node.fixed) > 0] and reached - node.estimate > _MISS * (reached - self._cutoff):
            return [self._bounder.tuned(self._aimed_also_at(node, leaders), ranking)]
        return self._branch(node, codes[ranking], scores[ranking], edges)

    def _aimed_also_at(self, node: Node, leaders: Ints) -> Node:
        if node.aim is not None and self._adapts:
            fixed, others = np.split(node.aim, [len(node.fixed)])
            recent = others[-max(_RECENT_AIMS, len(leaders)) :]
            node.aim = np.vstack([fixed, recent, self._catalogue.levels_of(leaders)])
        return node

    def _branch(self, node: Node, codes: Ints, scores: Singles, edges: Ints) -> list[Node]:
        """The lines without the first candidate, and those with it."""
        self.nodes += 1
        rest = replace(node, codes=codes[1:], scores=scores[1:], working=0, rounds=0, estimate=np.inf)
        rest.branches += 1
        if rest.branches >= _PATIENCE * np.count_nonzero(scores > (self._cutoff - node.base) / edges[-1]):
            rest.estimate, rest.branches = -np.inf, 0
        fixed, base, others = np.append(node.fixed, codes[0]), node.base + float(scores[0]), codes[1:]
        edges = self._bounder.edges(fixed)
        highest, picks, kept = shortlist(others, scores[1:], edges, codes[0] & PRODUCT_BITS, self._cutoff - base)
        if len(kept) == 0:
            return [rest]
        child = Node(min(node.bound, base + highest), fixed, others[kept], node.aim, node.fees, node.bonus)
        if self._adapts:
            likely = others[kept[: _LAST_PLACE_AIMS if edges[-1] == 1 else _FIRST_AIMS]]
            child.aim = self._catalogue.levels_of(np.concatenate([fixed, others[picks], likely]))
        return [rest, child if edges[-1] == 1 else self._bounder.tuned(child)]

    def _complete(self, node: Node) -> list[Node]:
        """With one place left, judge the best of the candidates that pass the screen. Their scores are their bounds."""
        if node.scores is None:
            self.nodes += 1
            codes, bounds = self._bounder.screened(node)
        else:
            count = np.count_nonzero(node.scores > self._cutoff)
            codes, bounds = np.asarray(node.codes[:count]), np.asarray(node.scores[:count], dtype=float)
        if len(codes) == 0:
            return []
        batch = codes[: min(_FEW_LINES + len(codes) // 20, _MANY_LINES)]
        if (judged := self._judge(node.fixed, batch)) == len(codes):
            return []
        rest = Node(min(node.bound, float(bounds[judged])), node.fixed, codes[judged:], scores=bounds[judged:])
        # A scenario against the next line rules out those like it, for far less than judging them would cost.
        if not self._scenarios.is_certain and judged == len(batch) and _FEW_LINES < len(rest.codes) < 200 * judged:
            rest.aim, rest.scores = self._line(node.fixed, codes[judged]), None
        return [rest]

    def _judge(self, fixed: Ints, codes: Ints) -> int:
        """Returns the number of candidates that it has dealt with."""
        adversary, floor, most = self._scenarios.adversary, self._scenarios.floor, self._most_found - len(self.found)
        line = self._line(fixed, codes[0])
        values, shares, effort = judge(self._catalogue, adversary, line, codes, self._cutoff, floor, max(most, 1))
        self._bounder.effort += effort
        for number in np.flatnonzero((values > self._cutoff) & (shares >= floor)):
            self.found.append((self._line(fixed, codes[number]), float(values[number])))
        return len(values)

    def _line(self, fixed: Ints, last: int) -> Ints:
        return self._catalogue.levels_of(np.append(fixed, last))
