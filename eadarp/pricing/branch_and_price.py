"""Branch-and-price for a weighted sum of the objectives, within limits on both."""

import heapq
import math
from collections.abc import Iterable, Sequence
from itertools import count

import numpy as np
from numpy.typing import NDArray

from eadarp.fragments import Fragments
from eadarp.pricing.branching import Branching
from eadarp.pricing.column_generation import ColumnGeneration, RouteProblem
from eadarp.problem.archive import UNBOUNDED, Archive, Point
from eadarp.problem.instance import Floats, Instance
from eadarp.problem.plan import Plan
from eadarp.run import Run, SolverFailure, TimeSliceOver

_GAP = 1e-6
"""A node is searched only if its bound promises this gain, under weights that sum to one."""

OpenNode = tuple[float, int, NDArray[np.uint8], Floats | None]
"""A node's bound, its place among equal bounds, its edges as packed bits, and its first duals."""


class BranchAndPrice:
    """An ``Engine`` on branch-and-price. One master LP serves all solves, so columns are reused.

    The plans that it meets go to ``archive``, or else to the run's incumbents.
    """

    def __init__(
        self, instance: Instance, fragments: Fragments, run: Run, archive: Archive | None = None
    ) -> None:
        self.run, self.archive = run, archive or run.incumbents
        self._branching = Branching(instance, fragments)
        self._network = self._branching.network
        self._generation = ColumnGeneration(self._network, run)
        self._duals: Floats | None = None
        self._order = count(0, -1)

    def minimise(
        self, weights: Point, limits: Point = UNBOUNDED, nodes: list[OpenNode] | None = None
    ) -> Plan | None:
        """Return a plan of least weighted sum within the limits, or None if there is none.

        If the solve is cut short, the list ``nodes`` keeps its tree, and the same call goes on.
        """
        problem = RouteProblem(weights, limits, np.ones(self._network.n_edges, bool))
        return self._search(problem, self.archive.plans, nodes=nodes)

    def best_plan(self, selected: Sequence[int], ceiling: float = math.inf) -> Plan | None:
        """Solve the checker's step 2 for the fragments with these indices.

        It returns the plan of least travel time that is made of exactly those fragments, or None if
        there is none with at most ``ceiling`` minutes.
        """
        allowed = np.isin(self._network.edges.fragment, [-1, *selected])
        self._duals = None  # those of other fragments would mislead
        with self.run.timed("step2"):
            return self._search(RouteProblem((1.0, 0.0), UNBOUNDED, allowed), (), ceiling)

    def _search(
        self,
        problem: RouteProblem,
        known: Iterable[Plan],
        most: float = math.inf,
        nodes: list[OpenNode] | None = None,
    ) -> Plan | None:
        """Search the tree for the best plan that costs at most ``most``.

        The best of the ``known`` plans is the first incumbent. The search dives until it has a
        plan, and takes the node of least bound from then on.
        """
        run, scale = self.run, sum(problem.weights)
        weights = problem.weights[0] / scale, problem.weights[1] / scale

        def cost(plan: Plan | None) -> float:
            if plan is None or np.any(np.subtract(plan.point, problem.limits) > 1e-7):
                return math.inf
            return float(np.dot(weights, plan.point))

        best = min((plan for plan in known if cost(plan) < math.inf), key=cost, default=None)
        ceiling = float(np.dot(weights, np.minimum(problem.limits, self._network.ceiling))) + _GAP
        ceiling = min(ceiling, most + _GAP)
        assert problem.allowed is not None
        nodes, order, dive = [] if nodes is None else nodes, self._order, None
        if not nodes:
            nodes.append((-math.inf, next(order), np.packbits(problem.allowed), self._duals))
        while dive or nodes:
            bound, _, packed, duals = node = dive or heapq.heappop(nodes)
            run.bound = scale * min(bound, nodes[0][0] if nodes else bound, cost(best))
            dive, cutoff = None, min(cost(best) - _GAP, ceiling)
            if bound > cutoff:
                continue
            run.statistics["nodes"] += 1
            allowed = np.unpackbits(packed, count=self._network.n_edges).astype(bool)
            try:
                own = RouteProblem(weights, problem.limits, allowed)
                lp = self._generation.solve(own, duals, cutoff)
            except TimeSliceOver:
                heapq.heappush(nodes, node)
                raise
            if lp.bound > cutoff:
                continue
            if bound == -math.inf:
                self._duals = lp.duals
            if (plan := self._branching.plan(lp)) is not None:
                self.archive.add(plan)
                best = plan if cost(plan) < cost(best) else best
            if lp.bound > cost(best) - _GAP:
                continue
            children = self._branching.split(self._branching.flows([lp]), allowed)
            if children is None:
                if cost(plan) > lp.bound + 10 * _GAP:
                    raise SolverFailure("an integer LP solution does not attain its bound")
                continue
            dive, other = ((lp.bound, next(order), np.packbits(c), lp.duals) for c in children)
            heapq.heappush(nodes, other)
            if best is not None:
                heapq.heappush(nodes, dive)
                dive = None
        run.bound = scale * cost(best)
        return best if cost(best) <= most else None
