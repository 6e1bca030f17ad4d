"""Lower bounds on weighted sums of the objectives and on the vehicles, by the LP over routes."""

import math
from collections.abc import Iterator

import numpy as np

from eadarp.bounding.branching import Counts, Node
from eadarp.bounding.generation import COUNT_ROUNDING, NodeSolver
from eadarp.bounding.master import CoveringMaster
from eadarp.bounding.relaxed_day import Aim, RelaxedDay
from eadarp.bounding.route_pricer import RoutePricer
from eadarp.problem.archive import Point
from eadarp.problem.instance import Floats, Instance
from eadarp.problem.plan import Plan, vehicles_used
from eadarp.run import Run

_PENALTY = ((0.03, 0.1), (0.1, 0.2), (0.3, 0.4), (1.0, math.inf))
"""The pieces of the master's penalty on moving a dual."""
_ROUNDING = 1e-4


class RouteBound:
    """Bounds the plans that leave out at most so many requests.

    Each aim starts from the routes and the duals of the one before.
    """

    def __init__(self, instance: Instance, run: Run, unserved: int = 0) -> None:
        self._day, self._run, self._unserved = RelaxedDay(instance), run, unserved
        self._n, self._pricer = instance.n_requests, RoutePricer(self._day, run)
        sizes, direct = [len(group.vehicles) for group in self._day.groups], self._day.graph.direct
        self._root = Node(
            Counts.of(sizes, run.policy.vehicles(instance), self._day.first_equals()),
            np.zeros((len(sizes), self._n), bool),
            np.append(direct + 0.5 * direct.mean(), np.zeros(len(sizes))),
        )
        self._master = CoveringMaster(self._n, sizes, 0, 0)

    def bounds(
        self, weights: Point, known: Plan, gap: float = 1e-3, branchings: int = 0
    ) -> Iterator[float]:
        """Yield rising bounds on the weighted sum. A good plan that is ``known`` is the start.

        An LP is left once its bound is within the share ``gap`` of its value, or of the plan's.
        The weakest node is branched on, for at most so many ``branchings``.
        """
        day = self._day
        constant = weights[0] * day.idle_cost + weights[1] * day.excess_offset - _ROUNDING
        enough = (1 - gap) * float(np.dot(weights, known.point)) - constant
        generation = self._start(Aim(*map(float, weights)), known)
        nodes, proven = [self._root], -math.inf
        while (node := min(nodes, key=lambda each: each.bound)).bound < enough:
            if node.usage:
                if not branchings or not (children := node.children()):
                    return
                nodes = [*(each for each in nodes if each is not node), *children]
                branchings -= 1
                continue
            for _ in generation.solve(node, gap, enough):
                if (weakest := min(each.bound for each in nodes)) > proven:
                    proven = weakest
                    yield constant + proven
            if not node.usage:
                return

    def vehicles(self, known: Plan) -> Iterator[int]:
        """Yield rising bounds on the vehicles that carry anyone, starting from a ``known`` plan."""
        generation, proven = self._start(Aim(0.0, 0.0, 1.0), known), 0
        enough = vehicles_used(self._day.instance, known) - 1 + 2 * COUNT_ROUNDING
        for _ in generation.solve(self._root, 1e-3, enough):
            if (bound := math.ceil(self._root.bound - COUNT_ROUNDING)) > proven:
                proven = bound
                yield proven

    def price(self, weights: Point, duals: Floats) -> float:
        """Return the bound that the requests' duals give, less what an idle fleet costs."""
        aim, duals = Aim(*map(float, weights)), np.pad(duals, (0, len(self._day.groups)))
        generation = NodeSolver(aim, self._master, self._pricer, self._run, self._unserved)
        return generation.bound(self._root.counts, duals, self._pricer.price(aim, duals))

    def _start(self, aim: Aim, known: Plan) -> NodeSolver:
        """Make a new master with the routes of the plan and of the last aim, and a new root."""
        day, own, root = self._day, list(self._day.routes_of(known)), self._root
        routes = dict.fromkeys([*((each.group, each.stops) for each in self._master.columns), *own])
        value, most = (
            max(sum(day.column(aim, *route).cost for route in own), 1e-6),
            root.counts.upper,
        )
        self._master = CoveringMaster(
            self._n, most[:-1], most[-1], self._unserved, phantom=2 * value, pieces=_PENALTY
        )
        self._master.add([day.column(aim, *route) for route in routes])
        duals = root.duals + 1e-9
        self._root = Node(root.counts, root.barred, duals * 0.97 * value / duals[: self._n].sum())
        return NodeSolver(aim, self._master, self._pricer, self._run, self._unserved)
