"""Read an LP solution as a plan, or split its problem in two by forbidding edges.

Requests, stations and single vehicles are each used once. Two edges that share one of them are in
*conflict*, since no plan has both. A solution without a conflict is a plan. Otherwise one child
forbids an edge, and the other forbids the edges in conflict with it. This covers fragments, drives,
stations and depots alike, and leaves the pricing problem as it is.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from eadarp.common.labelling.network import Mask, RouteNetwork
from eadarp.fragments import Fragments
from eadarp.preprocess import single_visits
from eadarp.pricing.column_generation import LPSolution
from eadarp.problem.instance import Floats, Instance, Ints
from eadarp.problem.plan import Plan
from eadarp.problem.travel import shortest_paths


class Branching:
    """The branching rule, together with the network on which it is complete."""

    def __init__(self, instance: Instance, fragments: Fragments) -> None:
        instance = single_visits(instance)
        network = RouteNetwork.build(instance, fragments)
        # Branching cannot tell pooled vehicles apart, so their idle routes must need no choice.
        self._idle = _idle_routes(network)
        if self._idle is None:
            network = RouteNetwork.build(instance, fragments, pool=False)
        self.network = network

        edges, n = network.edges, instance.n_requests
        once = np.ones(network.n_nodes)
        if self._idle is not None:
            once[network.origins.start : network.destinations.stop] = 0
        nodes = sparse.diags_array(once, format="csr")
        uses = [network.usage[:, :n], nodes[edges.tail], nodes[edges.head]]
        self._uses = sparse.hstack(uses, format="csr")
        self._uses.eliminate_zeros()
        self._used_by = self._uses.T.tocsr()

    def _routes(self, solution: LPSolution) -> list[tuple[Ints, float]]:
        """Return the solution's routes with their values, except those that an idle route can
        replace."""
        fragment = self.network.edges.fragment
        return [
            (route, share)
            for route, share in zip(solution.routes, solution.shares, strict=True)
            if self._idle is None or fragment[route].max() >= 0
        ]

    def flows(self, solutions: Sequence[LPSolution]) -> Floats:
        """Return the flow on each edge, as the mean over these solutions."""
        flows = np.zeros(self.network.n_edges)
        for solution in solutions:
            for route, share in self._routes(solution):
                np.add.at(flows, route, share / len(solutions))
        return flows

    def plan(self, solution: LPSolution) -> Plan | None:
        """Return the plan made of the routes whose value exceeds a half, or None if they make
        none."""
        network, n = self.network, self.network.instance.n_requests
        routes = [route for route, share in self._routes(solution) if share > 0.5]
        if not routes:
            return None
        taken = np.bincount(np.concatenate(routes), minlength=network.n_edges)
        spare = network.demand - (taken @ network.usage)[:-2]
        idle = spare[-len(network.groups) :].astype(int)
        if spare[:n].any() or spare.min() < 0 or (idle.any() and self._idle is None):
            return None
        if self._idle is not None:
            routes += list(np.repeat(self._idle, idle)[:, None])
        return network.plan(routes)

    def split(self, flows: Floats, allowed: Mask) -> tuple[Mask, Mask] | None:
        """Branch on the most fractional edge that is in a conflict.

        It returns the edges allowed in the child that takes it and in the child that does not, or
        None if the flows have no conflict.
        """
        support = flows > 0
        contested = (self._used_by @ support.astype(float)) > 1.5
        candidates = np.flatnonzero(support & (self._uses @ contested > 0))
        if not len(candidates):
            return None
        # A fragment decides both objectives, so it goes before a drive that is about as fractional.
        is_drive = self.network.edges.fragment[candidates] < 0
        merit = np.minimum(flows[candidates], 1 - flows[candidates]) * np.where(is_drive, 0.5, 1)
        edge = int(candidates[np.argmax(merit)])
        with_edge, without = allowed & ~self._conflicts(edge), allowed.copy()
        with_edge[edge], without[edge] = True, False
        return with_edge, without

    def _conflicts(self, edge: int) -> Mask:
        """Return the mask of the edges that no plan takes together with this one."""
        edges, n = self.network.edges, self.network.instance.n_requests
        conflicts = self._uses @ self._uses[[edge]].toarray()[0] > 0
        tail, head = edges.tail[edge], edges.head[edge]
        if edges.fragment[edge] < 0:
            # A plan with this drive ends a fragment at its tail, and starts one at its head.
            for node, ends in ((tail, edges.head), (head, edges.tail)):
                if node < 2 * n:
                    serving = self._used_by[[node % n]].indices
                    conflicts[serving[ends[serving] != node]] = True
        return conflicts


def _idle_routes(network: RouteNetwork) -> Ints | None:
    """Return each group's edge straight to the destination, if for every group that is the best way
    to stay idle. Otherwise return None."""
    instance, edges, energy = network.instance, network.edges, network.energy
    end = network.destinations.start
    if len(network.destinations) > 1 or end in network.scarce:
        return None
    direct = np.flatnonzero((edges.head == end) & np.isin(edges.tail, network.origins))
    if len(direct) < len(network.groups):
        return None
    initial = np.array([energy.initial[group[0]] for group in network.groups])
    least = shortest_paths(instance.travel, instance.stations)
    shortest = least[network.place[edges.tail[direct]], network.place[end]]
    suits = (initial - edges.energy[direct] >= energy.reserve) & (edges.travel[direct] <= shortest)
    return direct if suits.all() else None
