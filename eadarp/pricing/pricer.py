"""The pricing problem of branch-and-price: find the routes of least reduced cost."""

import math

import numpy as np

from eadarp.common.labelling.algorithm import (
    DONE,
    LENGTH,
    TABLE_FULL,
    Bounding,
    LabelPool,
    best_routes,
    label_routes,
)
from eadarp.common.labelling.labels import LabelGraph, LabelTable
from eadarp.common.labelling.network import RouteNetwork
from eadarp.common.routes.battery import LABEL_CHARGE, LABEL_TIME
from eadarp.problem.instance import Floats, Ints
from eadarp.run import Run

_IMPROVING = -1e-7
_MARGIN = 1e-6


class _DirectionBuffers:
    """The labelling's buffers for one direction. They grow when a labelling overflows them."""

    def __init__(self, network: RouteNetwork) -> None:
        width = min(max(100_000 // network.n_nodes, 32), 250)
        self.table, self.pool = LabelTable.blank(network.n_nodes, width), LabelPool.blank(50_000)
        self.through, self.so_far = np.empty((2, network.n_edges))

    def label(
        self, graph: LabelGraph, costs: Floats, bounds: tuple[LabelTable, float, float], run: Run
    ) -> None:
        """Label the graph under these edge costs.

        ``bounds`` has the first fields of a ``Bounding``.
        """
        bounding = Bounding(*bounds, self.through, self.so_far)
        while True:
            outcome = label_routes(graph, costs, bounding, self.table, self.pool, run.halt)
            run.check()
            if outcome == DONE:
                return
            if outcome == TABLE_FULL:
                self.table = LabelTable.blank(len(self.table.end), 5 * int(self.table.begin[1]))
            else:
                self.pool = LabelPool.blank(5 * len(self.pool.queue))


class Pricer:
    """Labels a network in both directions, and prunes each direction with the other's labels."""

    def __init__(self, network: RouteNetwork, run: Run) -> None:
        self.network, self.run = network, run
        self._forward, self._backward = _DirectionBuffers(network), _DirectionBuffers(network)
        self._relaxed = graph = network.forward
        if network.has_battery:
            motion, sources = (
                graph.motion * [1, 1, 1, 0],
                graph.sources[:, [LABEL_TIME, LABEL_TIME, LABEL_CHARGE]] * [1, 1, 0],
            )
            sources = np.ascontiguousarray(sources)
            self._relaxed = graph._replace(motion=motion, sources=sources, capacity=0.0)
        longest = (network.instance.n_requests + 1) * (len(network.stations) + 2)
        self._routes = np.empty((network.n_nodes, 2 * longest + 1), np.int64)
        self._costs = np.empty(network.n_nodes)

    def _label(self, costs: Floats) -> None:
        """Label without the battery first. That is cheap, and it bounds the exact passes."""
        network, forward, backward = self.network, self._forward, self._backward
        forward.label(self._relaxed, costs, (backward.table, 0.0, math.inf), self.run)
        backward.label(network.backward, costs, (forward.table, -math.inf, _MARGIN), self.run)
        if network.has_battery:
            bounds = backward.table, network.forward.capacity, _MARGIN
            forward.label(network.forward, costs, bounds, self.run)

    def price(self, costs: Floats) -> tuple[Floats, list[Ints]]:
        """Solve the pricing problem under these reduced costs of the edges.

        It returns the least reduced cost of a route for each group of vehicles, or 0 if that is
        positive. It also returns routes of negative reduced cost, each as its edges.
        """
        self._label(costs)
        forward, backward = self._forward, self._backward
        tables, pools = (forward.table, backward.table), (forward.pool, backward.pool)
        while True:
            routes = self._routes
            best_routes(tables, pools, self.network.forward.capacity, routes, self._costs)
            improving = np.flatnonzero(self._costs < _IMPROVING)
            if routes[improving, LENGTH].all():
                break
            # A route loops too often to fit. The master needs it, or its duals never turn back.
            self._routes = np.empty((len(routes), 2 * routes.shape[1]), np.int64)
        found = [routes[node, 1 : routes[node, LENGTH] + 1] for node in improving.tolist()]
        distinct = {route.tobytes(): route for route in found}
        origins = self.network.origins
        least = np.minimum(self._costs[origins.start : origins.stop], 0.0)
        return least, [route.copy() for route in distinct.values()]
