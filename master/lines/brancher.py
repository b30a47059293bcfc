"""One step of the search at one node: bound it, drop candidates, and tune its fees or branch."""

from dataclasses import replace

import numpy as np

from master.lines.kernels.adversary import judge
from master.lines.kernels.catalogue import PRODUCT_BITS, ROLE_SHIFT, admit
from master.lines.kernels.fees import tune
from master.lines.kernels.outcomes import Customers
from master.lines.kernels.scores import EARNINGS, Shelf, score, screen
from master.lines.kernels.selection import NOTHING, shortlist
from master.lines.nodes import Node
from master.lines.scenarios import Scenarios
from nominal.arrays import Ints, Singles

P = np.array([1.5, 0.6, 3, 0.1, 0.5, 0.1, 1.0, 0.0])
T = dict(
    W=24,
    WJ=4,
    steps=12,
    root_steps=40,
    rounds=3,
    root_rounds=12,
    miss=0.3,
    pat2=0.25,
    pat=0.0,
    lift=0.02,
    rootW=64,
    reaim=1,
    batch=20,
)

_CALL_EFFORT = 30_000
_FEW_LINES = 16


class Brancher:
    """Works with one cutoff, in the catalogue's unit, and counts its `effort` in about nanoseconds.

    `found` collects the lines that may beat the cutoff, with upper bounds on their values. `best` is the best line
    known, or any line at all.
    """

    def __init__(self, scenarios: Scenarios, cutoff: float, best: Ints, most_found: int) -> None:
        self._scenarios, self._catalogue = scenarios, scenarios.catalogue
        self._cutoff, self._best, self._most_found = cutoff, best, most_found
        self._quotas = np.bincount(self._catalogue.roles).tolist()
        self._places, self._each = len(self._catalogue.roles), candidate_effort(scenarios)
        self.found: list[tuple[Ints, float]] = []
        self.effort = self.nodes = 0

    def visit(self, node: Node) -> list[Node]:
        """What is left of the node, the part to visit next last. The node itself is not changed."""
        self.effort += _CALL_EFFORT
        if len(node.fixed) == self._places - 1:
            return self._complete(node)
        if node.scores is None:
            node = self.scored(node)
        edges = self._edges(node.fixed)
        highest, picks, kept = shortlist(node.codes, node.scores, edges, NOTHING, self._cutoff - node.base)
        self.effort += 10 * len(node.codes)
        if len(kept) == 0:
            return []
        reached = node.base + highest
        working = int(kept.searchsorted(node.working))
        node = replace(node, bound=min(node.bound, reached), codes=node.codes[kept], scores=node.scores[kept])
        node.working = working
        is_root = len(node.fixed) == 0 and node.patience == 0
        missed = reached - node.estimate > T["miss"] * (reached - self._cutoff)
        if node.rounds < (T["root_rounds"] if is_root else T["rounds"]) and missed:
            return [self._tuned(self._widened(node), edges, is_root)]
        return self._branch(node, edges)

    def scored(self, node: Node) -> Node:
        """The node with a score for each of its codes."""
        node, codes = replace(node, aim=self._aim_of(node)), self._listed(node)
        customers, shelf = self._setting(node)
        base, scores = score(self._catalogue, customers.singles, shelf, self._roots(node, shelf), codes)
        self.effort += len(codes) * self._each
        node.codes, node.scores, node.base = codes, scores, base
        return node

    def _aim_of(self, node: Node) -> Ints:
        return self._best if node.aim is None else node.aim

    def _listed(self, node: Node) -> Ints:
        codes = node.codes
        return admit(self._catalogue, codes.start, codes.stop) if isinstance(codes, range) else codes

    def _setting(self, node: Node) -> tuple[Customers, Shelf]:
        customers = self._scenarios.against(self._aim_of(node))
        self.effort += 20 * self._scenarios.width
        return customers, self._scenarios.shelf(customers, self._catalogue.levels_of(node.fixed), node.bonus)

    def _roots(self, node: Node, shelf: Shelf) -> Singles:
        """The roots of the fees, net of the shelf. Without fees, a type's is a good part of what the aim earns."""
        if node.fees is None:
            aim = self._aim_of(node)
            rows = self._scenarios.shelf(self._scenarios.against(aim), aim, node.bonus).rows
            node.fees = rows[EARNINGS] * (1 - np.float32(0.7) * rows[EARNINGS + 1])
        return np.sqrt(np.maximum(node.fees - shelf.rows[EARNINGS], np.abs(node.fees) * np.float32(1e-4)))

    def _edges(self, fixed: Ints) -> Ints:
        """Where each role's open places begin, and then their number."""
        if len(self._quotas) == 1:
            return np.array([0, self._places - len(fixed)])
        filled = np.bincount(fixed >> ROLE_SHIFT, minlength=len(self._quotas))
        return np.append(0, (self._quotas - filled).cumsum())

    def _widened(self, node: Node) -> Node:
        """The best candidates join those that the fees are tuned on, at the front."""
        order = np.argsort(-node.scores)
        is_working = order < node.working
        is_working[self._leaders(node.codes[order], node.fixed, T["rootW"] if len(node.fixed) == 0 else T["W"])] = True
        node.codes = node.codes[np.concatenate([order[is_working], order[~is_working]])]
        node.working = int(is_working.sum())
        return node

    def _leaders(self, codes: Ints, fixed: Ints, count: int) -> Ints:
        """The numbers of the first few codes of each role."""
        count += T["WJ"] * (self._places - len(fixed))
        if len(self._quotas) == 1:
            return np.arange(min(count, len(codes)))
        roles = codes >> ROLE_SHIFT
        return np.concatenate([np.flatnonzero(roles == role)[:count] for role in range(len(self._quotas))])

    def _tuned(self, node: Node, edges: Ints, is_root: bool = False) -> Node:
        """Tune the fees and, under a floor on share, try a higher and a lower bonus. The scores are then out of date."""
        steps = T["root_steps"] if is_root else T["steps"]
        best = self._tuned_fees(node, edges, steps)
        for factor in (1.5, 1 / 1.5) if self._scenarios.floor > 0 else ():
            while best.estimate > self._cutoff:
                bonus = min(max((best.bonus + 0.05) * factor - 0.05, 0.0), 1e4)
                if bonus == best.bonus:
                    break
                fees = best.fees + np.float32(bonus - best.bonus) * self._fee_shares(best)
                trial = self._tuned_fees(replace(best, bonus=bonus, fees=fees), edges, steps)
                if trial.estimate >= best.estimate:
                    break
                best = trial
        best.scores, best.rounds = None, node.rounds + 1
        return best

    def _fee_shares(self, node: Node) -> Singles:
        return np.clip(node.fees / max(node.fees.max(), np.float32(1e-20)), 0, 1)

    def _tuned_fees(self, node: Node, edges: Ints, steps: int) -> Node:
        customers, shelf = self._setting(node)
        roots, working = self._roots(node, shelf), node.codes[: node.working]
        np.maximum(roots, np.float32(T["lift"]) * roots.max(), out=roots)
        target = self._cutoff - 1e-4 * abs(self._cutoff)
        node.estimate = tune(self._catalogue, customers.singles, shelf, roots, working, edges, target, steps, P)
        node.fees = shelf.rows[EARNINGS] + roots * roots
        self.effort += _CALL_EFFORT + len(working) * self._each * (4 + steps) // 4
        return node

    def _branch(self, node: Node, edges: Ints) -> list[Node]:
        """The lines without the best candidate, and those with it."""
        self.nodes += 1
        codes, scores = node.codes, node.scores
        if node.working > 0:
            order = np.argsort(-scores)
            codes, scores = codes[order], scores[order]
        rest = replace(node, codes=codes[1:], scores=scores[1:], working=0, rounds=0, patience=node.patience + 1)
        if rest.patience >= self._patience(node, scores, edges):
            rest.estimate, rest.patience = -np.inf, 1
        else:
            rest.estimate = np.inf
        fixed, base = np.append(node.fixed, codes[0]), node.base + float(scores[0])
        edges = self._edges(fixed)
        highest, picks, kept = shortlist(rest.codes, rest.scores, edges, codes[0] & PRODUCT_BITS, self._cutoff - base)
        if len(kept) == 0:
            return [rest]
        child = Node(min(node.bound, base + highest), fixed, rest.codes[kept], node.aim, node.fees, node.bonus)
        if not self._scenarios.is_certain and (T["reaim"] or not self._scenarios.has_draws):
            child.aim = self._catalogue.levels_of(np.append(fixed, rest.codes[picks]))
            if self._scenarios.has_draws:
                child.fees = None
        if edges[-1] == 1:
            return [rest, child]
        leaders = self._leaders(child.codes, fixed, T["W"])
        if len(self._quotas) > 1:
            child.codes = np.append(child.codes[leaders], np.delete(child.codes, leaders))
        child.working = len(leaders)
        return [rest, self._tuned(child, edges)]

    def _patience(self, node: Node, scores: Singles, edges: Ints) -> float:
        """How many branches to make before the fees are tuned again: a part of those that it would take without."""
        due = np.count_nonzero(scores > (self._cutoff - node.base) / edges[-1])
        return (T["pat2"] if edges[-1] == 2 else T["pat"]) * due

    def _complete(self, node: Node) -> list[Node]:
        """With one place left, screen the candidates and judge the best of those that pass."""
        scenarios, catalogue = self._scenarios, self._catalogue
        codes, bounds = node.codes, node.scores
        if bounds is None:
            customers, shelf = self._setting(replace(node, bonus=0.0) if node.bonus else node)
            codes = self._listed(node)
            self.nodes, self.effort = self.nodes + 1, self.effort + len(codes) * self._each
            codes, bounds = screen(catalogue, customers.singles, shelf, codes, self._cutoff, scenarios.floor)
            if len(codes) == 0:
                return []
            order = np.argsort(-bounds)
            codes, bounds = codes[order], bounds[order]
        codes = codes[: np.count_nonzero(bounds > self._cutoff)]
        if len(codes) == 0:
            return []
        line = catalogue.levels_of(np.append(node.fixed, codes[0]))
        batch = codes[: min(_FEW_LINES + len(codes) // T["batch"], 500)]
        most = max(self._most_found - len(self.found), 1)
        values, shares, effort = judge(catalogue, scenarios.adversary, line, batch, self._cutoff, scenarios.floor, most)
        self.effort += effort
        for number in np.flatnonzero((values > self._cutoff) & (shares >= scenarios.floor)):
            self.found.append((catalogue.levels_of(np.append(node.fixed, codes[number])), float(values[number])))
        if (done := len(values)) == len(codes):
            return []
        rest = Node(min(node.bound, float(bounds[done])), node.fixed, codes[done:], scores=bounds[done : len(codes)])
        if not scenarios.is_certain and done == len(batch) and _FEW_LINES < len(rest.codes) < 200 * done:
            rest.aim, rest.scores = catalogue.levels_of(np.append(node.fixed, codes[done])), None
        return [rest]


def candidate_effort(scenarios: Scenarios) -> int:
    """Of scoring one candidate, in about nanoseconds."""
    return 40 + scenarios.width * (12 + scenarios.catalogue.terms) // 50
