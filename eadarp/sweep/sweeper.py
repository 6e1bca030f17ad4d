"""Set up one run of the dynamic programme over some zones, and read off its plans."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from eadarp.common.jit import is_loaded
from eadarp.common.labelling.labels import EDGE
from eadarp.common.labelling.network import RouteNetwork, bit_sets
from eadarp.common.routes.battery import LABEL_TIME
from eadarp.problem.archive import Z2, Point
from eadarp.problem.instance import Floats, Ints
from eadarp.run import Run
from eadarp.sweep import states as columns
from eadarp.sweep.bounds import Bound, Completions
from eadarp.sweep.expansion import FINISHED, Moves, Scratch, Targets, sweep_layers
from eadarp.sweep.states import States
from eadarp.sweep.vehicle_labels import (
    POSITIONS,
    WIDTH,
    VehicleLabels,
    VehicleType,
    first_vehicle_label,
)

_MOST_POSITIONS = 20_000
_FEWEST_ROWS = 1000


class SweepTask(NamedTuple):
    """The zones that a sweep is to search, and the bounds that it prunes with."""

    corners: Floats
    """For each zone, by rising travel time: the most travel and excess that a new point can
    have."""
    gaps: Floats
    """For each zone, how far above the bound to search, in weighted minutes."""
    bound: Bound
    completions: Completions


class Found(NamedTuple):
    """A complete plan that a sweep has reached."""

    point: Point
    routes: Callable[[], list[Ints]]
    """Returns the plan's routes, each as its edges. That takes time, and few plans need it."""


class Outcome(NamedTuple):
    """The plans that a sweep has reached, and whether it was exhaustive."""

    found: list[Found]
    cut: bool
    """Whether the beam or a full buffer dropped a state. If so, the sweep proves nothing."""
    full: bool
    """Whether a buffer was full."""
    expanded: int
    """How many states were extended."""


class Sweeper:
    """Runs the dynamic programme on one network.

    It holds working memory, so it is for one thread.
    """

    def __init__(
        self, network: RouteNetwork, run: Run, vehicle_labels: VehicleLabels | None = None
    ) -> None:
        self.network, self.run = network, run
        self._vehicle_labels = vehicle_labels and vehicle_labels._replace(
            rows=np.zeros((POSITIONS + _MOST_POSITIONS, WIDTH + 1))
        )
        n, edges = network.instance.n_requests, network.edges
        stands = np.arange(n, network.origins.stop)
        ready = np.full(network.n_nodes, np.inf)
        np.minimum.at(ready, edges.head, edges.earliest + edges.duration)
        ready[network.origins] = network.forward.sources[:, LABEL_TIME]
        if network.costs:  # one vehicle after the other, as open duties make states incomparable
            ready[network.origins] = np.inf
        self._ranked = stands[np.argsort(ready[stands], kind="stable")]
        self._rank = np.full(network.n_nodes, FINISHED)
        self._rank[self._ranked] = np.arange(len(stands))
        self._lanes, self._guards, self._visits = _pack_visits(network)
        self._slots = np.argsort(network.forward.links[:, EDGE])
        self._everyone = tuple(bit_sets(np.ones((1, n), bool))[0].tolist())
        self._labels = network.instance.n_vehicles * (3 if network.has_battery else 1)
        self._labels += WIDTH * network.instance.n_vehicles + 1 if vehicle_labels else 0
        self._row_nodes = np.array([*range(n), *network.scarce, *network.origins])
        self._scratch = Scratch(
            np.empty(network.instance.n_vehicles, np.int64),
            np.empty((network.instance.n_vehicles, 4)),
            np.empty((_MOST_POSITIONS, 2 + len(self._guards)), np.int64),
            np.empty((_MOST_POSITIONS, 5)),
        )

    def rows_in(self, memory: float) -> int:
        """Return how many states fit into this many bytes."""
        row_bytes = 8 * (columns.VISITS + len(self._guards) + self._labels + 12 + 2)
        return int(max(memory / row_bytes, _FEWEST_ROWS))

    def sweep(self, task: SweepTask, beam: int, rows: int) -> Outcome:
        """Search the task's zones, with about ``beam`` states in a layer and ``rows`` states in
        all."""
        instance = self.network.instance
        layers = instance.n_requests + instance.n_vehicles + 1
        rows = min(rows, 2 * beam * layers + 10_000)
        last = columns.VISITS + len(self._guards) + self._labels - 1
        types = last - WIDTH * np.arange(1, instance.n_vehicles + 1 if self._vehicle_labels else 0)
        states = States.blank(rows, self._labels, layers, self._guards, beam, types)
        self._start(states)
        given = self._moves(task), self._targets(task), states, self._scratch, self._vehicle_labels
        if not is_loaded(sweep_layers):
            with self.run.paused():
                sweep_layers(*given, np.ones(1, np.int64))  # halted from the start
        with self.run.timed("sweep"):
            sweep_layers(*given, self.run.halt)
        self.run.check()
        cut, full, expanded = states.counters[[columns.CUT, columns.FULL, columns.EXPANDED]]
        self.run.statistics["states"] += int(expanded)
        return Outcome(
            [] if full else self._found(states), bool(cut or full), bool(full), int(expanded)
        )

    def _start(self, states: States) -> None:
        """Write the first state, in which every vehicle stands at its origin."""
        network = self.network
        origins = np.repeat(network.origins, [len(group) for group in network.groups])
        origins = origins[np.argsort(self._rank[origins])]
        labels = network.forward.sources[origins - network.origins.start] * [1, 1, -1]
        places = np.zeros(16, np.uint8)
        places[: len(origins)] = self._rank[origins]
        states.ints[columns.START] = 0
        states.ints[columns.START, columns.PLACES : columns.KEY_WORDS] = places.view("<i8")
        states.ints[columns.START, columns.VISITS : -self._labels] = self._visits
        values = [labels.ravel() if network.has_battery else labels[:, LABEL_TIME]]
        if self._vehicle_labels:
            types = (origins - network.origins.start).tolist()
            values += [
                first_vehicle_label(
                    vehicle_type, VehicleType(*self._vehicle_labels.types[vehicle_type])
                )
                for vehicle_type in types
            ]
            values.append(np.zeros(1))
        states.reals[columns.START, -self._labels :] = np.concatenate(values)
        states.layers[0], states.counters[columns.USED] = (columns.START, 1), columns.START + 1

    def _moves(self, task: SweepTask) -> Moves:
        """Gather the edges that the task allows, with each node's sorted by their onward cost."""
        network, graph, edges = self.network, self.network.forward, self.network.edges
        chosen, costs, onward, _ = task.completions
        slots = self._slots[chosen]
        order = np.lexsort((onward[chosen], edges.tail[chosen]))
        slots, chosen = slots[order], chosen[order]
        graph = graph._replace(
            begin=np.searchsorted(edges.tail[chosen], np.arange(network.n_nodes + 1)),
            links=graph.links[slots],
            motion=graph.motion[slots],
        )
        fields = onward, network.firsts, edges.excess, costs
        values = np.column_stack([field[chosen] for field in fields])
        vehicles = network.instance.n_vehicles
        return Moves(graph, values, self._rank, self._ranked, self._lanes, self._everyone, vehicles)

    def _targets(self, task: SweepTask) -> Targets:
        """Put the task's zones and duals into the form that the kernel reads."""
        network, n, by_row = self.network, self.network.instance.n_requests, task.bound.duals
        duals, demand, per_vehicle = np.zeros(network.n_nodes), network.demand, 0.0
        if network.most_used:
            row = n + len(network.scarce)
            per_vehicle = -float(by_row[row])
            by_row, demand = np.delete(by_row, row), np.delete(demand, row)
        duals[self._row_nodes] = by_row
        return Targets(
            task.bound.weights,
            duals,
            float(-demand[n:] @ by_row[n:]),
            per_vehicle,
            task.completions.table,
            request_clock.step if (request_clock := network.for_bounds.request_clock) else 0.0,
            task.corners[:, Z2] + 1e-8,
            np.maximum.accumulate(task.gaps),
        )

    def _found(self, states: States) -> list[Found]:
        """Return the complete plans in the last layer, by rising travel time."""
        found, row = [], states.layers[-1, columns.FIRST]
        while row:
            if states.reals[row, columns.SCORE] < np.inf:
                travel, excess = states.reals[row, columns.TRAVEL : columns.EXCESS + 1].tolist()
                routes = partial(
                    self._routes, states.history, int(states.ints[row, columns.HISTORY])
                )
                found.append(Found((travel, excess), routes))
            row = states.ints[row, columns.NEXT]
        return sorted(found, key=lambda plan: plan.point)

    def _routes(self, history: Ints, entry: int) -> list[Ints]:
        """Rebuild the routes of a plan from its last entry in the history of moves."""
        taken: list[int] = []
        while entry:
            entry, edge = divmod(int(history[entry]), 1 << 32)
            taken.insert(0, edge)
        edges = self.network.edges
        routes: list[list[int]] = []
        standing: dict[int, list[int]] = {}
        moves = zip(taken, edges.tail[taken].tolist(), edges.head[taken].tolist(), strict=True)
        for edge, tail, head in moves:
            if tail not in standing:
                routes.append([])
            standing[head] = standing.pop(tail, routes[-1])
            standing[head].append(edge)
        return [np.array(route) for route in routes]


def _pack_visits(network: RouteNetwork) -> tuple[Ints, Ints, Ints]:
    """Pack the visits left at all scarce places into a few words.

    Each count gets a bit field, its *lane*, with a *guard* bit above it. One subtraction then
    compares all counts of a word. It returns each node's lane, each word's guard bits, and the
    words at the start.
    """
    lanes = np.zeros((network.n_nodes, 3), np.int64)
    guards, counts, offset = [0], [0], 0
    for node, visits in zip(network.scarce.tolist(), network.visits.tolist(), strict=True):
        bits = visits.bit_length()
        if offset + bits + 1 > 62:
            guards, counts, offset = [*guards, 0], [*counts, 0], 0
        lanes[node] = len(guards) - 1, 1 << offset, (1 << bits) - 1 << offset
        guards[-1] |= 1 << offset + bits
        counts[-1] |= visits << offset
        offset += bits + 1
    return lanes, np.array(guards), np.array(counts)
