"""Pricing for the paper's methods: the routes of least reduced cost."""

import math

import numpy as np

from eadarp.pricing.labelling import DONE, TABLE_FULL, Bounding, Pool, best_routes, label_routes
from eadarp.pricing.labels import Graph, Table
from eadarp.pricing.network import Network
from eadarp.problem.instance import Floats, Ints
from eadarp.run import Run

_IMPROVING = -1e-7
_MARGIN = 1e-6


class _Pass:
    """The buffers of one direction. They grow when a labelling overflows them."""

    def __init__(self, network: Network) -> None:
        width = min(max(100_000 // network.n_nodes, 32), 250)
        self.table, self.pool = Table.blank(network.n_nodes, width), Pool.blank(50_000)
        self.through, self.so_far = np.empty((2, network.n_edges))

    def label(
        self, graph: Graph, costs: Floats, bounds: tuple[Table, float, float], run: Run
    ) -> None:
        bounding = Bounding(*bounds, self.through, self.so_far)
        while True:
            outcome = label_routes(graph, costs, bounding, self.table, self.pool, run.halt)
            run.check()
            if outcome == DONE:
                return
            if outcome == TABLE_FULL:
                self.table = Table.blank(len(self.table.end), 5 * int(self.table.begin[1]))
            else:
                self.pool = Pool.blank(5 * len(self.pool.queue))


class Pricer:
    """Labels a network in both directions, each bounded by the other."""

    def __init__(self, network: Network, run: Run) -> None:
        self.network, self.run = network, run
        self._forward, self._backward = _Pass(network), _Pass(network)
        self._relaxed = graph = network.forward
        if network.has_battery:
            motion, sources = graph.motion * [1, 1, 1, 0], graph.sources[:, [0, 0, 2]] * [1, 1, 0]
            sources = np.ascontiguousarray(sources)
            self._relaxed = graph._replace(motion=motion, sources=sources, capacity=0.0)
        longest = (network.instance.n_requests + 1) * (len(network.stations) + 2)
        self._routes = np.empty((network.n_nodes, 2 * longest + 1), np.int64)
        self._costs = np.empty(network.n_nodes)

    def _label(self, costs: Floats) -> None:
        """Label without the battery first, which is cheap and bounds the exact passes."""
        network, forward, backward = self.network, self._forward, self._backward
        forward.label(self._relaxed, costs, (backward.table, 0.0, math.inf), self.run)
        backward.label(network.backward, costs, (forward.table, -math.inf, _MARGIN), self.run)
        if network.has_battery:
            bounds = backward.table, network.forward.capacity, _MARGIN
            forward.label(network.forward, costs, bounds, self.run)

    def price(self, costs: Floats) -> tuple[Floats, list[Ints]]:
        """Each vehicle group's least reduced cost, capped at 0, and some improving routes."""
        self._label(costs)
        forward, backward = self._forward, self._backward
        tables, pools = (forward.table, backward.table), (forward.pool, backward.pool)
        while True:
            routes = self._routes
            best_routes(tables, pools, self.network.forward.capacity, routes, self._costs)
            improving = np.flatnonzero(self._costs < _IMPROVING)
            if routes[improving, 0].all():
                break
            # A route loops too often to fit. The master needs it, or its duals never turn back.
            self._routes = np.empty((len(routes), 2 * routes.shape[1]), np.int64)
        found = [routes[node, 1 : routes[node, 0] + 1] for node in improving.tolist()]
        distinct = {route.tobytes(): route for route in found}
        origins = self.network.origins
        least = np.minimum(self._costs[origins.start : origins.stop], 0.0)
        return least, [route.copy() for route in distinct.values()]
