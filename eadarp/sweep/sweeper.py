"""Set up one sweep over some zones, run it, and read off its plans."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from eadarp.jit import is_loaded
from eadarp.pricing.labels import EDGE
from eadarp.pricing.network import Network, bit_sets
from eadarp.problem.archive import Point
from eadarp.problem.instance import Floats, Ints
from eadarp.run import Run
from eadarp.sweep import states as columns
from eadarp.sweep.bounds import Bound, Completions
from eadarp.sweep.duties import SPOTS, WIDTH, Duties, Kind, first_duty
from eadarp.sweep.expansion import FINISHED, Fleet, Scratch, Targets, sweep_layers
from eadarp.sweep.states import States

_MOST_SPOTS = 20_000
_FEWEST_ROWS = 1000


class Task(NamedTuple):
    """Zones to search, and the bound to search them with."""

    corners: Floats
    """Per zone, by rising travel: the most travel and excess that a new point in it can have."""
    gaps: Floats
    """Per zone, how far above the bound to search."""
    bound: Bound
    completions: Completions


class Found(NamedTuple):
    point: Point
    routes: Callable[[], list[Ints]]
    """Reads off the plan's routes, as their edges. Few plans need that."""


class Outcome(NamedTuple):
    found: list[Found]
    cut: bool
    """Whether the beam or the memory dropped a state."""
    full: bool
    expanded: int


class Sweeper:
    def __init__(self, network: Network, run: Run, duties: Duties | None = None) -> None:
        self.network, self.run = network, run
        self._duties = duties and duties._replace(rows=np.zeros((SPOTS + _MOST_SPOTS, WIDTH)))
        n, edges = network.instance.n_requests, network.edges
        stands = np.arange(n, network.origins.stop)
        ready = np.full(network.n_nodes, np.inf)
        np.minimum.at(ready, edges.head, edges.earliest + edges.duration)
        ready[network.origins] = network.forward.sources[:, 0]
        self._ranked = stands[np.argsort(ready[stands], kind="stable")]
        self._rank = np.full(network.n_nodes, FINISHED)
        self._rank[self._ranked] = np.arange(len(stands))
        self._lanes, self._guards, self._visits = _pack_visits(network)
        self._slots = np.argsort(network.forward.links[:, EDGE])
        self._everyone = tuple(bit_sets(np.ones((1, n), bool))[0].tolist())
        self._labels = network.instance.n_vehicles * (3 if network.has_battery else 1)
        self._labels += WIDTH * network.instance.n_vehicles + 1 if duties else 0
        self._row_nodes = np.array([*range(n), *network.scarce, *network.origins])
        self._scratch = Scratch(
            np.empty(network.instance.n_vehicles, np.int64),
            np.empty((network.instance.n_vehicles, 4)),
            np.empty((_MOST_SPOTS, 2 + len(self._guards)), np.int64),
            np.empty((_MOST_SPOTS, 5)),
        )

    def rows_in(self, memory: float) -> int:
        """How many states fit into these bytes."""
        row_bytes = 8 * (columns.VISITS + len(self._guards) + self._labels + 12 + 2)
        return int(max(memory / row_bytes, _FEWEST_ROWS))

    def sweep(self, task: Task, beam: int, rows: int) -> Outcome:
        """Keep about ``beam`` states to a layer at most. Past ``rows`` in all, it is full."""
        instance = self.network.instance
        layers = instance.n_requests + instance.n_vehicles + 1
        rows = min(rows, 2 * beam * layers + 10_000)
        last = columns.VISITS + len(self._guards) + self._labels - 1
        kinds = last - WIDTH * np.arange(1, instance.n_vehicles + 1 if self._duties else 0)
        states = States.blank(rows, self._labels, layers, self._guards, beam, kinds)
        self._start(states)
        given = self._fleet(task), self._targets(task), states, self._scratch, self._duties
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
        network = self.network
        origins = np.repeat(network.origins, [len(group) for group in network.groups])
        origins = origins[np.argsort(self._rank[origins])]
        labels = network.forward.sources[origins - network.origins.start] * [1, 1, -1]
        places = np.zeros(16, np.uint8)
        places[: len(origins)] = self._rank[origins]
        states.ints[1] = 0
        states.ints[1, columns.PLACES : columns.KEY_WORDS] = places.view("<i8")
        states.ints[1, columns.VISITS : -self._labels] = self._visits
        values = [labels.ravel() if network.has_battery else labels[:, 0]]
        if self._duties:
            kinds = (origins - network.origins.start).tolist()
            values += [first_duty(kind, Kind(*self._duties.kinds[kind])) for kind in kinds]
            values.append(np.zeros(1))
        states.reals[1, -self._labels :] = np.concatenate(values)
        states.layers[0], states.counters[columns.USED] = (1, 1), 2

    def _fleet(self, task: Task) -> Fleet:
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
        fields = onward, edges.travel, edges.excess, costs
        values = np.column_stack([field[chosen] for field in fields])
        vehicles = network.instance.n_vehicles
        return Fleet(graph, values, self._rank, self._ranked, self._lanes, self._everyone, vehicles)

    def _targets(self, task: Task) -> Targets:
        network, n, by_row = self.network, self.network.instance.n_requests, task.bound.duals
        duals = np.zeros(network.n_nodes)
        duals[self._row_nodes] = by_row
        return Targets(
            task.bound.weights,
            duals,
            float(-network.demand[n:] @ by_row[n:]),
            task.completions.table,
            pace.step if (pace := network.for_bounds.pace) else 0.0,
            task.corners[:, 1] + 1e-8,
            np.maximum.accumulate(task.gaps),
        )

    def _found(self, states: States) -> list[Found]:
        found, row = [], states.layers[-1, columns.FIRST]
        while row:
            if states.reals[row, columns.SCORE] < np.inf:
                travel, excess = states.reals[row, columns.TRAVEL : columns.EXCESS + 1].tolist()
                routes = partial(self._routes, states.trails, int(states.ints[row, columns.TRAIL]))
                found.append(Found((travel, excess), routes))
            row = states.ints[row, columns.NEXT]
        return sorted(found, key=lambda plan: plan.point)

    def _routes(self, trails: Ints, entry: int) -> list[Ints]:
        """Deal a trail's edges, in the order of the moves, out to the vehicles."""
        taken: list[int] = []
        while entry:
            entry, edge = divmod(int(trails[entry]), 1 << 32)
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


def _pack_visits(network: Network) -> tuple[Ints, Ints, Ints]:
    """Give each scarce place's count of visits a lane in a word, with a spare bit above it.

    Returns each node's lane, each word's spare bits, and the words at the start.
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
