"""Lower bounds on weighted sums of the two objectives, from the LP over routes."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eadarp.common.labelling.algorithm import (
    DONE,
    FORWARD,
    LENGTH,
    POOL_FULL,
    TABLE_FULL,
    LabelPool,
)
from eadarp.common.labelling.labels import EDGE, LabelGraph, LabelTable
from eadarp.common.labelling.network import RouteNetwork
from eadarp.common.routes.battery import LABEL_TIME
from eadarp.problem.archive import Point
from eadarp.problem.instance import Floats, Ints
from eadarp.run import Run
from eadarp.sweep import generation
from eadarp.sweep.generation import (
    ALL_PARTS,
    MOST,
    RESULTS,
    SOLVED,
    VALUE,
    BoundBuffers,
    BoundTask,
    Direction,
    RouteModel,
)
from eadarp.sweep.partitions import Partitions
from eadarp.sweep.projection import ProjectionMaster
from eadarp.sweep.settings import SETTINGS

EdgeLists = NDArray[np.int32]
"""A set of edges as two rows: in the order of the forward graph, and in that of the backward
one."""

_NONE = np.empty((0, 2))
_LARGEST_DUAL = 100
"""Earlier duals are not reused if one exceeds about this many times a plan's travel time."""


class Bound(NamedTuple):
    """A Lagrangian bound, in weighted minutes.

    Every plan on the edges that it was computed on costs at least ``value`` plus the reduced costs
    of its routes under ``duals``.
    """

    weights: Point
    """The weights on travel time and on excess ride time. They sum to one."""
    value: float
    duals: Floats

    def gaps(self, corners: Floats) -> Floats:
        """Return how far each corner lies above the bound. A zone with no gap holds no plan."""
        return corners @ self.weights - (self.value - 1e-6)

    def reweighted(self, share: float) -> "Bound":
        """Return a guess at the duals for a weight of ``share`` on travel time.

        It bounds nothing.
        """
        return Bound((share, 1 - share), -math.inf, self.duals * share / max(self.weights[0], 0.03))


class Completions(NamedTuple):
    """Bounds on finishing a route, for all routes up to some reduced cost.

    The arrays belong to the ``Bounder``, and are valid until its next labelling.
    """

    edges: NDArray[np.int32]
    """The edges that such routes take."""
    costs: Floats
    """The reduced cost of each edge."""
    onward: Floats
    """For each edge, a lower bound on the reduced cost of taking it and finishing the route."""
    table: LabelTable
    """The backward labels, which are the ways to finish from each node, for each part in turn."""


class Bounder:
    """Computes bounds on one network. It holds working memory, so it is for one thread."""

    def __init__(self, network: RouteNetwork, run: Run) -> None:
        self.network, self.run = (network := network.for_bounds), run
        edges, n = network.edges, network.instance.n_requests
        direct = network.instance.travel[np.arange(n), np.arange(n, 2 * n)]
        drives = edges.travel[edges.fragment < 0]
        self._guess = np.zeros(len(network.demand))
        self._guess[:n] = 0.7 * direct + (0.4 * drives.mean() if len(drives) else 0.0)
        self._guess *= network.costs.per_minute if network.costs else 1.0
        self.scale = max(float(self._guess[:n].mean()), 1e-2)
        """An estimate of the minutes that one request adds to the travel time."""
        self._model = _model(network, self._guess, 2 * self.scale)
        self._buffers = _buffers(network, self.new_lp())
        self._tested: Bound | None = None
        """The bound under which ``fit`` made the labels that are now in the buffers, if it did."""

    def all_edges(self) -> EdgeLists:
        graphs = self.network.forward, self.network.backward
        return np.array([graph.links[:, EDGE] for graph in graphs], np.int32)

    def new_lp(self) -> ProjectionMaster:
        """Return a master problem without routes."""
        places = range(self.network.instance.n_requests, self._model.first_group)
        return ProjectionMaster.blank(len(self.network.demand) + 1, places)

    def guess(self, share: float) -> Bound:
        """Return first duals for a weight of ``share`` on travel time. They bound nothing."""
        return Bound((1.0, 0.0), -math.inf, self._guess).reweighted(share)

    def solve(
        self, lp: ProjectionMaster, edges: EdgeLists, start: Bound, corner: Point | None = None
    ) -> tuple[ProjectionMaster, Bound]:
        """Return the master and the best bound under the weights of ``start``, from its duals on.

        It ends early once the bound passes the ``corner``.
        """
        task = self._task(corner or self.network.ceiling, start, 3.0)._replace(free_weights=False)
        return self._call(lp, edges, _NONE, task, start)

    def fit(
        self,
        lp: ProjectionMaster,
        edges: EdgeLists,
        start: Bound,
        corners: Floats,
        aim: int,
        nadirs: Floats,
    ) -> tuple[ProjectionMaster, Bound, EdgeLists]:
        """Choose the weights and the duals that bound the zone ``corners[aim]`` best.

        It returns the master, the bound, and the edges that a plan in any of the zones can still
        take. Afterwards ``flows`` gives the LP's solution, and ``plans`` the new plans, which are
        those below the ``nadirs``.
        """
        task = self._task(corners[aim].tolist(), start, 3.0 if start.value == -math.inf else 1.0)
        lp, bound = self._call(lp, edges, corners, task, start, nadirs)
        if (most := self._buffers.results[MOST]) < math.inf:
            edges = edges[self._buffers.through[edges] <= most].reshape(2, -1)
            self._tested = bound
        return lp, bound, edges

    def flows(self, edges: EdgeLists) -> tuple[Ints, Floats]:
        """Return the edges that the last LP solution uses, and their flows.

        There are none if the bound passed its corner before the LP was solved.
        """
        flows = self._buffers.flows
        used = (
            edges[FORWARD][flows[edges[FORWARD]] > 1e-5]
            if self._buffers.results[SOLVED]
            else edges[FORWARD, :0]
        )
        return used.astype(np.int64), flows[used]

    def plans(self, lp: ProjectionMaster) -> Iterator[tuple[Point, list[Ints]]]:
        """Yield the point and the routes of each new plan that ``fit`` made of the LP's routes."""
        partitions = self._buffers.partitions
        for plan in range(partitions.found[0]):
            routes = lp.routes[partitions.plans[plan]].astype(np.int64)
            yield (
                tuple(partitions.points[plan].tolist()),
                [row[1 : row[LENGTH] + 1] for row in routes],
            )

    def completions(
        self, lp: ProjectionMaster, edges: EdgeLists, bound: Bound, most: float
    ) -> Completions:
        """Return the completion bounds of the routes whose reduced cost is at most ``most``."""
        parts = len(self._model.parts)
        if (
            parts == 1
            and bound is self._tested
            and most <= (buffers := self._buffers).results[MOST]
        ):
            return Completions(
                edges[FORWARD], buffers.costs[ALL_PARTS], buffers.onward, buffers.backward.table
            )
        tables, through, onward = [], [], []
        for part in range(parts):
            self._label(lp, edges, bound, most, part)
            tables.append(self._buffers.backward.table.packed())
            through.append(self._buffers.through[edges[FORWARD]])
            onward.append(self._buffers.onward[edges[FORWARD]])
        buffers = self._buffers
        buffers.onward[edges[FORWARD]] = np.minimum.reduce(onward)
        kept = edges[FORWARD][np.minimum.reduce(through) <= most]
        return Completions(
            kept, buffers.costs[ALL_PARTS], buffers.onward, LabelTable.stacked(tables)
        )

    def labels(self, bound: Bound, most: float) -> tuple[Floats, LabelTable, LabelTable]:
        """Return the edges' reduced costs, and the forward and backward labels of the routes whose
        reduced cost is at most ``most``."""
        self._label(self.new_lp(), self.all_edges(), bound, most, 0)
        buffers = self._buffers
        return (
            buffers.costs[ALL_PARTS].copy(),
            buffers.forward.table.packed(),
            buffers.backward.table.packed(),
        )

    def _label(
        self, lp: ProjectionMaster, edges: EdgeLists, bound: Bound, most: float, part: int
    ) -> None:
        """Label one part under the bound's duals. The bound's value is not used."""
        corner = np.full((1, 2), float(most))
        self._call(lp, edges, corner, BoundTask(part, part + 1), bound._replace(value=0.0))

    def _task(self, corner: Point, start: Bound, step_factor: float) -> BoundTask:
        """Set up column generation towards a corner.

        The less the duals of ``start`` are to be trusted, the larger ``step_factor`` is.
        """
        scale, share = self.scale, start.weights[0]
        return BoundTask(
            0,
            len(self._model.parts),
            SETTINGS.most_rounds,
            travel=float(corner[0]),
            excess=float(corner[1]),
            step=step_factor * SETTINGS.step * scale * max(share, 0.1),
            keep=SETTINGS.keep,
            coarseness=SETTINGS.coarseness * self.network.energy.capacity,
            coarse=SETTINGS.coarse * (1 + (step_factor > 1)),
            free_weights=True,
            tolerance=SETTINGS.tolerance * scale * max(share, 0.05),
            widest=SETTINGS.widest * scale,
        )

    def _call(
        self,
        lp: ProjectionMaster,
        edges: EdgeLists,
        corners: Floats,
        task: BoundTask,
        start: Bound,
        nadirs: Floats = _NONE,
    ) -> tuple[ProjectionMaster, Bound]:
        """Run the kernel, and run it again with larger buffers for as long as one overflows."""
        duals, n = np.empty(len(lp.active)), self.network.instance.n_requests
        duals[:-1], duals[-1] = start.duals, start.weights[1]
        if task.rounds and abs(duals[:n]).max() > _LARGEST_DUAL * n * self.scale:
            start = self.guess(start.weights[0])
            duals[:-1] = start.duals
        self._buffers.results[VALUE], self._tested = start.value, None
        with self.run.timed("bounds"):
            while True:
                model, buffers, halt = self._model, self._buffers, self.run.halt
                outcome = generation.bound_node(
                    model, buffers, lp, edges, corners, nadirs, task, duals, halt
                )
                self.run.check()
                if outcome == DONE:
                    break
                lp = self._grow(outcome, lp)
        weight = float(duals[-1])
        return lp, Bound((1 - weight, weight), float(buffers.results[VALUE]), duals[:-1])

    def _grow(self, outcome: int, lp: ProjectionMaster) -> ProjectionMaster:
        """Enlarge the buffer that was full, and return the master to go on with."""

        def grown(old: Direction) -> Direction:
            if outcome == TABLE_FULL:
                width = 3 * int(old.table.begin[1])
                return old._replace(table=LabelTable.blank(len(old.table.end), width))
            return old._replace(pool=LabelPool.blank(4 * len(old.pool.queue)))

        buffers = self._buffers
        if outcome in (TABLE_FULL, POOL_FULL):
            self._buffers = buffers._replace(
                forward=grown(buffers.forward), backward=grown(buffers.backward)
            )
            return lp
        return lp.widened()


def _model(network: RouteNetwork, drift: Floats, unit: float) -> RouteModel:
    """Pack the network into the arrays that the kernel reads."""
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
                delay = (
                    0.0 * times if network.request_clock else (times - plain[:, LABEL_TIME]).clip(0)
                )
                sources.append(plain + delay[:, None] * [1, 1, 0])
    return RouteModel(
        forward,
        backward,
        np.column_stack([*slots, edges.tail, edges.head, network.peaks]),
        np.column_stack([network.firsts, edges.excess]),
        network.costs.surcharges if network.costs else np.empty((0, 0)),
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


def _buffers(network: RouteNetwork, lp: ProjectionMaster) -> BoundBuffers:
    """Allocate the kernel's working memory. Pages that are never touched take none."""
    nodes, edges = network.n_nodes, network.n_edges

    def blank(graph: LabelGraph) -> Direction:
        fields = "begin", "links", "motion", "sources"
        own = graph._replace(**{f: np.empty_like(getattr(graph, f), order="C") for f in fields})
        width = min(max(100_000 // nodes, 31), 251)
        return Direction(
            own, LabelTable.blank(nodes, width), LabelPool.blank(50_000), *np.empty((2, edges))
        )

    return BoundBuffers(
        blank(network.forward),
        blank(network.backward),
        np.empty((2, edges)),
        np.empty(edges),
        np.empty(edges),
        np.empty(edges),
        np.empty(nodes),
        np.empty((nodes, 2), np.int64),
        np.empty(nodes, np.int64),
        np.zeros((2, len(network.demand) + 1)),
        Partitions.blank(lp, network.instance.n_requests, network.instance.n_vehicles),
        np.zeros(len(RESULTS)),
    )
