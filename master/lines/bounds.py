"""A node's bound: the scores of its candidates, and the scenario, fees and bonus that bring them low."""

from dataclasses import replace

import numpy as np

from master.lines.kernels.catalogue import ROLE_SHIFT, admit
from master.lines.kernels.fees import tune
from master.lines.kernels.outcomes import Customers
from master.lines.kernels.scores import EARNINGS, UNSOLD, Shelf, score, screen
from master.lines.nodes import Node
from master.lines.scenarios import Scenarios
from nominal.arrays import Floats, Ints, Singles

CALL_EFFORT = 30_000

# At the root, and below it.
_STEPS = 40, 20
_LEADERS = 64, 16

_LEADERS_PER_PLACE = 4
_LARGEST_TABLE = 16_000_000  # of candidates times types, in tuning
_LOWEST_ROOT = 0.02  # as a part of the highest, since a fee near 0 is slow to grow
_BONUS_STEP = 1.5
_SMALL_BONUS, _LARGEST_BONUS = 0.05, 1e4


class Bounder:
    """Works with one `cutoff`, in the catalogue's unit, and counts its `effort` in about nanoseconds.

    `best` is the best line known, or any line at all. Nodes that have no aim of their own aim at it.
    """

    def __init__(self, scenarios: Scenarios, cutoff: float, best: Ints) -> None:
        self.scenarios, self.cutoff, self._best = scenarios, cutoff, best
        self._catalogue = scenarios.catalogue
        self._quotas = np.bincount(self._catalogue.roles)
        self.effort = 0

    def edges(self, fixed: Ints) -> Ints:
        """Where each role's open places begin, and then their number."""
        if len(self._quotas) == 1:
            return np.array([0, len(self._catalogue.roles) - len(fixed)])
        filled = np.bincount(fixed >> ROLE_SHIFT, minlength=len(self._quotas))
        return np.append(0, (self._quotas - filled).cumsum())

    def scored(self, node: Node) -> Node:
        """The node with a score for each of its codes."""
        node, codes = replace(node, aim=self._aim_of(node)), self._listed(node)
        customers, shelf = self._setting(node, node.bonus)
        node.fees = self._fees_of(node, customers)
        node.base, node.scores = score(self._catalogue, customers.singles, shelf, _roots(node.fees, shelf), codes)
        node.codes = codes
        return node

    def screened(self, node: Node) -> tuple[Ints, Floats]:
        """The candidates that may fill the last place, and a bound for each line, the highest first."""
        customers, shelf = self._setting(node, 0.0)
        floor = self.scenarios.floor
        codes, bounds = screen(self._catalogue, customers.singles, shelf, self._listed(node), self.cutoff, floor)
        order = np.argsort(-bounds)
        return codes[order], bounds[order]

    def tuned(self, node: Node, ranking: Ints | None = None) -> Node:
        """The node with better fees, and no scores. `ranking` sorts its codes, unless the best come first already.

        Tuning looks at a working set only, which the leading candidates join. It moves to the front of the codes.
        """
        edges, codes = self.edges(node.fixed), np.asarray(node.codes)
        ranking = np.arange(len(codes)) if ranking is None else ranking
        is_working = ranking < node.working
        is_working[np.flatnonzero(is_working)[_LARGEST_TABLE // self.scenarios.width :]] = False
        count = _LEADERS[len(node.fixed) > 0] + _LEADERS_PER_PLACE * edges[-1]
        count = max(min(count, _LARGEST_TABLE // self.scenarios.width), edges[-1])
        for role in range(len(self._quotas)):
            is_working[np.flatnonzero(codes[ranking] >> ROLE_SHIFT == role)[:count]] = True
        codes = codes[np.concatenate([ranking[is_working], ranking[~is_working]])]
        node = replace(node, codes=codes, scores=None, working=int(is_working.sum()), rounds=node.rounds + 1)
        self._tune_fees(node, edges)
        return self._with_best_bonus(node, edges) if self.scenarios.floor > 0 else node

    def _with_best_bonus(self, node: Node, edges: Ints) -> Node:
        """Raise the bonus, and then lower it, for as long as that helps."""
        for factor in (_BONUS_STEP, 1 / _BONUS_STEP):
            while node.estimate > self.cutoff and node.fees is not None:
                bonus = min(max((node.bonus + _SMALL_BONUS) * factor - _SMALL_BONUS, 0.0), _LARGEST_BONUS)
                if bonus == node.bonus:
                    break
                # Types with high fees buy often, and so collect most of the bonus.
                sales = np.clip(node.fees / max(node.fees.max(), np.float32(1e-20)), 0, 1)
                trial = replace(node, bonus=bonus, fees=node.fees + np.float32(bonus - node.bonus) * sales)
                self._tune_fees(trial, edges)
                if trial.estimate >= node.estimate:
                    break
                node = trial
        return node

    def _tune_fees(self, node: Node, edges: Ints) -> None:
        customers, shelf = self._setting(node, node.bonus)
        roots, working = _roots(self._fees_of(node, customers), shelf), np.asarray(node.codes[: node.working])
        np.maximum(roots, np.float32(_LOWEST_ROOT) * roots.max(), out=roots)
        target, steps = self.cutoff - 1e-4 * abs(self.cutoff), _STEPS[len(node.fixed) > 0]
        node.estimate = tune(self._catalogue, customers.singles, shelf, roots, working, edges, target, steps)
        node.fees = shelf.rows[EARNINGS] + roots * roots
        self.effort += CALL_EFFORT + len(working) * self.scenarios.candidate_effort * (4 + steps) // 4

    def _fees_of(self, node: Node, customers: Customers) -> Singles:
        """At first, a type's fee is a good part of what the aim earns from it."""
        if node.fees is not None:
            return node.fees
        rows = self.scenarios.shelf(customers, self._aim_of(node), node.bonus).rows
        return rows[EARNINGS] * (1 - np.float32(0.7) * rows[UNSOLD])

    def _aim_of(self, node: Node) -> Ints:
        return self._best if node.aim is None else node.aim

    def _listed(self, node: Node) -> Ints:
        """The codes, for a pass over them all."""
        codes = node.codes
        codes = admit(self._catalogue, codes.start, codes.stop) if isinstance(codes, range) else codes
        self.effort += 20 * len(node.codes) + len(codes) * self.scenarios.candidate_effort
        return codes

    def _setting(self, node: Node, bonus: float) -> tuple[Customers, Shelf]:
        scenarios, aim = self.scenarios, self._aim_of(node)
        customers = scenarios.against(aim, len(node.fixed))
        self.effort += scenarios.width * 20 * (1 if scenarios.is_certain else 1 + len(aim))
        return customers, scenarios.shelf(customers, self._catalogue.levels_of(node.fixed), bonus)


def _roots(fees: Singles, shelf: Shelf) -> Singles:
    """The roots of the fees, net of what the shelf earns."""
    return np.sqrt(np.maximum(fees - shelf.rows[EARNINGS], np.abs(fees) * np.float32(1e-4)))
