"""The actors of a sweep. They are reused from case to case, and their number follows the cluster's CPUs."""

import sys
from collections import Counter, deque
from typing import Any

import ray
from ray.exceptions import ActorDiedError, RayError, RayTaskError
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from robust.errors import InputError
from robust.sweeps.actors import SeparationActor, SolverActor
from robust.sweeps.work import Actor, release

FEWEST_SEPARATORS = 2
SEPARATORS_PER_SOLVER = 4
FAILED_STARTS = 3

_SOLVER: Any = ray.remote(SolverActor)
_SEPARATOR: Any = ray.remote(SeparationActor)


class ActorPool:
    """Solver actors hold a CPU each. Separation actors hold none, as a master waits while they work for it.

    So nothing ever waits for a CPU while holding one, and a single CPU is enough.
    """

    def __init__(self, most_cpus: int | None) -> None:
        self._most_cpus = most_cpus or sys.maxsize
        self._nodes: dict[Actor, str] = {}  # of the solvers that have started
        self.idle: list[Actor] = []
        self.starting: dict[Any, Actor] = {}  # solvers and separators, by the reference of their greeting
        self._separator_nodes: dict[Actor, str] = {}
        self._separators: deque[Actor] = deque()
        self._failed_starts = 0
        self.cpus = 0  # of the whole cluster

    @property
    def solvers(self) -> int:
        return len(self._nodes)

    @property
    def separators_are_starting(self) -> bool:
        """Whether a case that needs separation actors had better wait for them."""
        return len(self._separators) < min(FEWEST_SEPARATORS, len(self._separator_nodes))

    def resize(self, demand: int, cut_case: list[Any] | None) -> None:
        """`demand` is how many solvers could be kept busy, and `cut_case` a shared case that needs separation."""
        cpus = {node["NodeID"]: int(node["Resources"].get("CPU", 0)) for node in ray.nodes() if node["Alive"]}
        for actor, node in [*self._nodes.items(), *self._separator_nodes.items()]:
            if node not in cpus:
                self.remove(actor)
        self.cpus = total = sum(cpus.values())
        # Actors that find no CPU wait for one, which tells an autoscaler to add nodes.
        self._resize_solvers(min(demand, self._most_cpus, total + total // 4 + 1))
        in_use = {node: cpus[node] for node in set(self._nodes.values())} or cpus
        if cut_case and total:
            wanted = max(FEWEST_SEPARATORS, min(sum(in_use.values()), SEPARATORS_PER_SOLVER * demand, self._most_cpus))
            self._resize_separators(wanted, {node: count for node, count in in_use.items() if count}, cut_case)

    def welcome(self, greeting: Any) -> None:
        """Put an actor to use that has answered, or failed to."""
        if (actor := self.starting.pop(greeting, None)) is None:
            return
        try:
            node, its_release = ray.get(greeting)
        except RayError as error:
            self.remove(actor)
            self._note_failed_start(error)
            return
        if its_release != release():
            raise InputError(
                f"A node of the cluster has robust-product-design {its_release}, and this machine has {release()}. "
                "Install the same release on both."
            )
        if actor in self._separator_nodes:
            self._separators.append(actor)
        else:
            self._nodes[actor] = node
            self.idle.append(actor)

    def take(self, count: int) -> list[Actor]:
        taken, self.idle = self.idle[:count], self.idle[count:]
        return taken

    def give_back(self, actors: list[Actor]) -> None:
        self.idle += [actor for actor in actors if actor in self._nodes]

    def separators(self, solvers: int) -> list[Actor]:
        """Separation actors for a case that runs on so many solvers. They are shared, and handed out in turn."""
        self._separators.rotate()
        return list(self._separators)[: SEPARATORS_PER_SOLVER * solvers]

    def holds(self, actor: Actor) -> bool:
        return actor in self._nodes or actor in self._separator_nodes

    def remove(self, actor: Actor) -> None:
        self._nodes.pop(actor, None)
        self._separator_nodes.pop(actor, None)
        self.idle = [other for other in self.idle if other is not actor]
        self._separators = deque(other for other in self._separators if other is not actor)
        self.starting = {greeting: other for greeting, other in self.starting.items() if other is not actor}
        ray.kill(actor)

    def close(self) -> None:
        for actor in {*self._nodes, *self._separator_nodes, *self.starting.values()}:
            ray.kill(actor)

    def _resize_solvers(self, wanted: int) -> None:
        starting = [actor for actor in self.starting.values() if actor not in self._separator_nodes]
        missing = wanted - len(self._nodes) - len(starting)
        for _ in range(missing):
            actor = _SOLVER.options(num_cpus=1, max_concurrency=2).remote()
            self.starting[actor.greet.remote()] = actor
        for actor in [*starting[::-1], *self.idle][: max(-missing, 0)]:
            self.remove(actor)

    def _resize_separators(self, wanted: int, cpus: dict[str, int], cut_case: list[Any]) -> None:
        # An autoscaler would keep an idle node for its separators' sake, so they leave once others can take over.
        if sum(self._separator_nodes[actor] in cpus for actor in self._separators) >= FEWEST_SEPARATORS:
            for actor, node in list(self._separator_nodes.items()):
                if node not in cpus:
                    self.remove(actor)
        placed = Counter(node for node in self._separator_nodes.values() if node in cpus)
        for _ in range(wanted - placed.total()):
            node = min(cpus, key=lambda node: placed[node] / cpus[node])
            placed[node] += 1
            place = NodeAffinitySchedulingStrategy(node, soft=False)
            actor = _SEPARATOR.options(num_cpus=0, max_restarts=-1, scheduling_strategy=place).remote()
            self._separator_nodes[actor] = node
            self.starting[actor.greet.remote(cut_case)] = actor

    def _note_failed_start(self, error: RayError) -> None:
        """An actor may be lost with its node while it starts. One whose own code fails will fail again."""
        if isinstance(error, RayTaskError) or (isinstance(error, ActorDiedError) and error.actor_init_failed):
            self._failed_starts += 1
        if self._failed_starts >= FAILED_STARTS:
            raise InputError(
                f"Actors cannot start on the cluster: {str(error).strip().splitlines()[-1]}. "
                f"Every node needs robust-product-design {release()}, and any solver and licence that the study names."
            ) from error
