"""Lower bounds on weighted sums of the two objectives, from the route LP."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eadarp.pricing.labelling import DONE, POOL_FULL, TABLE_FULL, Pool
from eadarp.pricing.labels import EDGE, Graph, Table
from eadarp.pricing.network import Network
from eadarp.problem.archive import Point
from eadarp.problem.instance import Floats, Ints
from eadarp.run import Run
from eadarp.sweep import generation
from eadarp.sweep.covers import Covers
from eadarp.sweep.generation import MOST, RESULTS, SOLVED, VALUE, Goal, Model, Pass, Work
from eadarp.sweep.projection import Master
from eadarp.sweep.settings import SETTINGS

Edges = NDArray[np.int32]
"""Two rows: the same edges, in the order of the forward and of the backward graph."""

_NONE = np.empty((0, 2))
_WILD = 100
"""Duals of more than this many plans' travel times are no start."""


class Bound(NamedTuple):
    """A plan on the edges that it was found on costs ``value`` plus its routes' reduced costs."""

    weights: Point
    """They sum to one."""
    value: float
    duals: Floats

    def gaps(self, corners: Floats) -> Floats:
        """How far each corner is above the bound. No plan lies below a corner without a gap."""
        return corners @ self.weights - (self.value - 1e-6)

    def turned(self, share: float) -> "Bound":
        """No bound, but a guess at the duals under a weight of ``share`` on travel."""
        return Bound((share, 1 - share), -math.inf, self.duals * share / max(self.weights[0], 0.03))


class Completions(NamedTuple):
    """What is known of all routes up to some reduced cost. It lasts until the next labelling."""

    edges: NDArray[np.int32]
    """Those that the routes take."""
    costs: Floats
    """Per edge, its reduced cost."""
    onward: Floats
    """Per edge, a lower bound on the cost of taking it and finishing."""
    table: Table
    """Backward labels, the ways to finish from each node, for each of the model's parts in turn."""


class Bounder:
    """Solves a network's LPs. It is for one thread."""

    def __init__(self, network: Network, run: Run) -> None:
        self.network, self.run = (network := network.for_bounds), run
        edges, n = network.edges, network.instance.n_requests
        direct = network.instance.travel[np.arange(n), np.arange(n, 2 * n)]
        drives = edges.travel[edges.fragment < 0]
        self._guess = np.zeros(len(network.demand))
        self._guess[:n] = 0.7 * direct + (0.4 * drives.mean() if len(drives) else 0.0)
        self.scale = max(float(self._guess[:n].mean()), 1e-2)
        """About what a request adds to the travel time."""
        self._model = _model(network, self._guess, 2 * self.scale)
        self._work = _work(network, self.new_lp())
        self._tested: Bound | None = None
        """The bound under which the buffers' labels were made, if ``fit`` made them."""

    def all_edges(self) -> Edges:
        graphs = self.network.forward, self.network.backward
        return np.array([graph.links[:, EDGE] for graph in graphs], np.int32)

    def new_lp(self) -> Master:
        places = range(self.network.instance.n_requests, self._model.first_group)
        return Master.blank(len(self.network.demand) + 1, places)

    def guess(self, share: float) -> Bound:
        return Bound((1.0, 0.0), -math.inf, self._guess).turned(share)

    def solve(self, lp: Master, edges: Edges, start: Bound) -> tuple[Master, Bound]:
        """The bound under the start's weights."""
        goal = self._goal(self.network.ceiling, start, 3.0)._replace(turn=False)
        return self._call(lp, edges, _NONE, goal, start)

    def fit(
        self, lp: Master, edges: Edges, start: Bound, corners: Floats, aim: int, nadirs: Floats
    ) -> tuple[Master, Bound, Edges]:
        """The best bound for one of the zones, and the edges that a plan in any of them can take.

        Afterwards ``flows`` and ``plans`` tell of the LP's solution.
        """
        goal = self._goal(corners[aim].tolist(), start, 3.0 if start.value == -math.inf else 1.0)
        lp, bound = self._call(lp, edges, corners, goal, start, nadirs)
        if (most := self._work.results[MOST]) < math.inf:
            edges = edges[self._work.through[edges] <= most].reshape(2, -1)
            self._tested = bound
        return lp, bound, edges

    def flows(self, edges: Edges) -> tuple[Ints, Floats]:
        """The edges in use, and their flows. There are none if the LP was not solved."""
        flows = self._work.flows
        used = edges[0][flows[edges[0]] > 1e-5] if self._work.results[SOLVED] else edges[0, :0]
        return used.astype(np.int64), flows[used]

    def plans(self, lp: Master) -> Iterator[tuple[Point, list[Ints]]]:
        """The plans below the nadirs that were put together from the LP's routes."""
        covers = self._work.covers
        for plan in range(covers.found[0]):
            routes = lp.routes[covers.plans[plan]].astype(np.int64)
            yield tuple(covers.points[plan].tolist()), [row[1 : row[0] + 1] for row in routes]

    def completions(self, lp: Master, edges: Edges, bound: Bound, most: float) -> Completions:
        """Of the routes that cost at most ``most`` under a bound's duals."""
        parts = len(self._model.parts)
        if parts == 1 and bound is self._tested and most <= (work := self._work).results[MOST]:
            return Completions(edges[0], work.costs[0], work.onward, work.backward.table)
        tables, through, onward = [], [], []
        for part in range(parts):
            self._label(lp, edges, bound, most, part)
            tables.append(self._work.backward.table.packed())
            through.append(self._work.through[edges[0]])
            onward.append(self._work.onward[edges[0]])
        work = self._work
        work.onward[edges[0]] = np.minimum.reduce(onward)
        kept = edges[0][np.minimum.reduce(through) <= most]
        return Completions(kept, work.costs[0], work.onward, Table.stacked(tables))

    def labels(self, bound: Bound, most: float) -> tuple[Floats, Table, Table]:
        """The edges' costs, and the forward and backward labels of routes up to ``most``."""
        self._label(self.new_lp(), self.all_edges(), bound, most, 0)
        work = self._work
        return work.costs[0].copy(), work.forward.table.packed(), work.backward.table.packed()

    def _label(self, lp: Master, edges: Edges, bound: Bound, most: float, part: int) -> None:
        """Label under the bound's duals. Its value, which may be minus infinity, plays no part."""
        corner = np.full((1, 2), float(most))
        self._call(lp, edges, corner, Goal(part, part + 1), bound._replace(value=0.0))

    def _goal(self, corner: Point, start: Bound, doubt: float) -> Goal:
        scale, share = self.scale, start.weights[0]
        return Goal(
            0,
            len(self._model.parts),
            SETTINGS.most_rounds,
            travel=float(corner[0]),
            excess=float(corner[1]),
            step=doubt * SETTINGS.step * scale * max(share, 0.1),
            keep=SETTINGS.keep,
            grain=SETTINGS.grain * self.network.energy.capacity,
            coarse=SETTINGS.coarse * (1 + (doubt > 1)),
            turn=True,
            tolerance=SETTINGS.tolerance * scale * max(share, 0.05),
            widest=SETTINGS.widest * scale,
        )

    def _call(
        self,
        lp: Master,
        edges: Edges,
        corners: Floats,
        goal: Goal,
        start: Bound,
        nadirs: Floats = _NONE,
    ) -> tuple[Master, Bound]:
        duals, n = np.empty(len(lp.active)), self.network.instance.n_requests
        duals[:-1], duals[-1] = start.duals, start.weights[1]
        if goal.rounds and abs(duals[:n]).max() > _WILD * n * self.scale:
            start = self.guess(start.weights[0])
            duals[:-1] = start.duals
        self._work.results[VALUE], self._tested = start.value, None
        with self.run.timed("bounds"):
            while True:
                model, work, halt = self._model, self._work, self.run.halt
                outcome = generation.bound_node(
                    model, work, lp, edges, corners, nadirs, goal, duals, halt
                )
                self.run.check()
                if outcome == DONE:
                    break
                lp = self._grow(outcome, lp)
        weight = float(duals[-1])
        return lp, Bound((1 - weight, weight), float(work.results[VALUE]), duals[:-1])

    def _grow(self, outcome: int, lp: Master) -> Master:
        def grown(old: Pass) -> Pass:
            if outcome == TABLE_FULL:
                width = 3 * int(old.table.begin[1])
                return old._replace(table=Table.blank(len(old.table.end), width))
            return old._replace(pool=Pool.blank(4 * len(old.pool.queue)))

        work = self._work
        if outcome in (TABLE_FULL, POOL_FULL):
            self._work = work._replace(forward=grown(work.forward), backward=grown(work.backward))
            return lp
        return lp.widened()


def _model(network: Network, drift: Floats, unit: float) -> Model:
    edges, forward, backward = network.edges, network.forward, network.backward
    slots = [np.argsort(graph.links[:, EDGE]) for graph in (forward, backward)]
    usage = network.usage[:, :-2].tocsr()
    usage.eliminate_zeros()
    parts, sources = [(0, -1, -1)], [np.concatenate([forward.sources, backward.sources])]
    if network.limits:
        plain, first = sources.pop(), len(forward.sources)
        parts = []
        for origin, limits in zip(network.origins, network.limits, strict=True):
            for room, opens, closes, end in limits:
                parts.append((room, origin, end))
                times = np.where(np.arange(len(plain)) < first, opens, -closes)
                # A clock that counts requests must be the same for all, and knows no shift.
                delay = 0.0 * times if network.pace else (times - plain[:, 0]).clip(0)
                sources.append(plain + delay[:, None] * [1, 1, 0])
    return Model(
        forward,
        backward,
        np.column_stack([*slots, edges.tail, edges.head, network.peaks]),
        np.column_stack([edges.travel, edges.excess]),
        usage.indptr.astype(np.int64),
        usage.indices.astype(np.int64),
        network.demand,
        len(network.demand) - len(network.groups),
        network.place,
        np.array(parts, np.int64),
        np.array(sources),
        drift,
        unit,
    )


def _work(network: Network, lp: Master) -> Work:
    """Pages that no node touches take no memory."""
    nodes, edges = network.n_nodes, network.n_edges

    def blank(graph: Graph) -> Pass:
        fields = "begin", "links", "motion", "sources"
        own = graph._replace(**{f: np.empty_like(getattr(graph, f), order="C") for f in fields})
        width = min(max(100_000 // nodes, 31), 251)
        return Pass(own, Table.blank(nodes, width), Pool.blank(50_000), *np.empty((2, edges)))

    return Work(
        blank(network.forward),
        blank(network.backward),
        np.empty((edges, 4)),
        np.empty((2, edges)),
        np.empty(edges),
        np.empty(edges),
        np.empty(edges),
        np.empty(nodes),
        np.empty((nodes, 2), np.int64),
        np.empty(nodes, np.int64),
        np.zeros((2, len(network.demand) + 1)),
        Covers.blank(lp, network.instance.n_requests, network.instance.n_vehicles),
        np.zeros(len(RESULTS)),
    )
