"""The network that routes run on. Its edges are fragments and empty drives.

The requests' nodes keep the numbers that they have in the instance. After them come one origin node
for each group of equal vehicles, the destinations and the stations. The master LP has a row for
each request, for each scarce place and for each group of vehicles. A place is scarce if its limit
on visits can bind.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from eadarp.common.labelling.labels import LabelGraph
from eadarp.common.labelling.request_clock import RequestClock, mostly_open, never_late
from eadarp.common.routes.schedule import build_plan
from eadarp.fragments import Fragments
from eadarp.preprocess import SLACK, Energy, ceiling, tighten
from eadarp.problem.archive import Point
from eadarp.problem.instance import Floats, Instance, Ints
from eadarp.problem.plan import Plan
from eadarp.problem.travel import shortest_paths
from eadarp.run import SolverFailure

Mask = NDArray[np.bool_]

_REMEMBERED = 8
"""How many requests a label remembers at a node. Labels there can have two to the power of this
many different memories."""
_FEW_REQUESTS = 11
"""On an instance with no more requests than this, labels remember them all."""


class Edges(NamedTuple):
    """One array for each property of the edges.

    A vehicle leaves an edge's tail between ``earliest`` and ``latest``, and is at its head
    ``duration`` later. Times are minutes, and ``energy`` is in minutes of charging.
    """

    tail: Ints
    head: Ints
    earliest: Floats
    latest: Floats
    duration: Floats
    energy: Floats
    travel: Floats
    excess: Floats
    members: Ints
    """The requests that the edge serves, as a set of bits in two 64-bit words."""
    fragment: Ints
    """The fragment's index, or -1 for an empty drive."""

    def take(self, chosen: Ints | Mask) -> Edges:
        """Return the chosen edges alone."""
        return Edges._make(field[chosen] for field in self)


class EdgeCosts(NamedTuple):
    """Prices of the edges, whose sum along a route is at most what that costs."""

    least: Floats
    surcharges: Floats
    """For each group of vehicles, what it pays for each edge beyond the ``least``."""
    per_minute: float
    """About what a minute of work costs."""
    sliced: bool
    """Whether the first and the last edge of a route pay for its duty, or else each its own."""


@dataclass(frozen=True, eq=False)
class RouteNetwork:
    """The nodes and edges from which routes are made, with the rows that the master LP has."""

    instance: Instance
    fragments: Fragments
    energy: Energy
    place: Ints
    """Each node's number in the instance."""
    groups: tuple[tuple[int, ...], ...]
    """The vehicles that start at each origin node."""
    destinations: range
    stations: range
    scarce: Ints
    """The destinations and stations whose limit on visits can bind."""
    visits: Ints
    """How often each scarce place may be visited."""
    edges: Edges
    pooled: dict[int, int]
    """For each of the instance's destinations, the equal destination that stands for it here."""
    ignores_windows: bool = False
    """Whether the time windows are relaxed, so that the labels count requests instead of
    minutes."""
    limits: tuple[list[tuple[int, float, float, int]], ...] = ()
    """The parts into which pricing is split if vehicles have their own rules. Each group of
    vehicles has equally many, and each of its routes lies in one. A part gives the room in the
    vehicle, the time from which it may leave, the time by which it must be back, and its
    destination or -1."""
    most_used: tuple[int, Mask] | None = None
    """A limit on the vehicles that carry anyone, and the edges that count towards it. The master LP
    then has a row for it, after those of the scarce places."""
    costs: EdgeCosts | None = None
    """These take the place of the travel times if the first objective is cost."""

    @classmethod
    def build(
        cls,
        instance: Instance,
        fragments: Fragments,
        pool: bool = True,
        apart: Collection[int] = (),
    ) -> RouteNetwork:
        """Make the network of an instance and its fragments.

        With ``pool``, equal vehicles share an origin node, and equal destinations merge. The depots
        listed in ``apart`` merge with no other.
        """

        def kind_of(depot: int) -> object:
            return depot if depot in apart or not pool else signature(instance, depot)

        instance, energy = tighten(instance), Energy.of(instance)
        groups: dict[object, list[int]] = {}
        for vehicle, origin in enumerate(instance.origins):
            kind = kind_of(origin), energy.initial[vehicle]
            groups.setdefault(kind if pool else vehicle, []).append(vehicle)
        room: Counter[int] = Counter()
        alike: dict[object, int] = {}
        pooled = {node: alike.setdefault(kind_of(node), node) for node in instance.destinations}
        for node, count in zip(instance.destinations, instance.destination_visits, strict=True):
            room[pooled[node]] += count

        origins = [instance.origins[group[0]] for group in groups.values()]
        place = np.array([*range(2 * instance.n_requests), *origins, *room, *instance.stations])
        stations = range(len(place) - len(instance.stations), len(place))
        destinations = range(stations.start - len(room), stations.start)
        ends = zip(destinations, room.values(), strict=True)
        limits: dict[int, float] = {end: room for end, room in ends if room < instance.n_vehicles}
        # A station is worth one visit at most before each fragment and before each destination.
        for station, outlet in zip(stations, instance.outlets.values(), strict=True):
            if outlet.visits < instance.n_requests + instance.n_vehicles:
                limits[station] = outlet.visits
        return cls(
            instance,
            fragments,
            energy,
            place,
            tuple(map(tuple, groups.values())),
            destinations,
            stations,
            np.array(list(limits), np.int64),
            np.array(list(limits.values()), np.int64),
            _edges(instance, fragments, energy, place, destinations),
            pooled,
        )

    @property
    def origins(self) -> range:
        return range(2 * self.instance.n_requests, self.destinations.start)

    @property
    def n_nodes(self) -> int:
        return len(self.place)

    @property
    def n_edges(self) -> int:
        return len(self.edges.tail)

    @property
    def has_battery(self) -> bool:
        return self.energy.capacity > 0

    @property
    def firsts(self) -> Floats:
        """What the bounds count for each edge in the first objective."""
        return self.edges.travel if self.costs is None else self.costs.least

    def without_battery(self) -> RouteNetwork:
        """Return a relaxation with the same nodes and rows, in which no vehicle needs a station."""
        instance = self.instance
        # A rounded matrix can make the way through a station the shorter one.
        travel = shortest_paths(instance.travel, via=instance.stations)
        energy = Energy.of(replace(instance, battery=None))
        edges = _edges(
            replace(instance, travel=travel), self.fragments, energy, self.place, self.destinations
        )
        direct = (edges.tail < self.stations.start) & (edges.head < self.stations.start)
        return replace(self, energy=energy, edges=edges.take(direct))

    @cached_property
    def ceiling(self) -> Point:
        """A point, in minutes, that every plan strictly dominates."""
        return ceiling(self.instance)

    @cached_property
    def demand(self) -> Floats:
        """The right-hand side of the master LP: the requests, the scarce places and the groups."""
        sizes = [len(group) for group in self.groups]
        most = self.most_used[:1] if self.most_used else ()
        return np.concatenate([np.ones(self.instance.n_requests), self.visits, most, sizes])

    @cached_property
    def usage(self) -> sparse.csr_array:
        """What each edge (row) adds to each row of the master LP (column).

        The last two columns hold the edge's travel time and excess ride time.
        """
        edges, nodes = self.edges, sparse.eye_array(self.n_nodes, format="csr")
        blocks = [
            self._served(),
            nodes[:, self.scarce][edges.head],
            *([sparse.csr_array(1.0 * self.most_used[1][:, None])] if self.most_used else []),
            nodes[:, list(self.origins)][edges.tail],
            sparse.csr_array(np.column_stack([edges.travel, edges.excess])),
        ]
        return sparse.hstack(blocks, format="csr")

    def _served(self) -> sparse.csr_array:
        """Return a matrix with a 1 where an edge (row) serves a request (column)."""
        n = self.instance.n_requests
        served = self.fragments.coverage(n).T.tocsr()
        served.resize((self.fragments.count + 1, n))  # an empty last row, for the empty drives
        return served[self.edges.fragment]

    @cached_property
    def peaks(self) -> Ints:
        """The highest load on each edge, with seats and wheelchairs packed into one integer."""
        fragments, instance = self.fragments, self.instance
        peaks = np.zeros(fragments.count + 1, np.int64)  # the last is for the empty drives
        for shift, loads in ((0, instance.load), (32, instance.chairs)) if fragments.count else ():
            aboard = np.cumsum(loads[fragments.nodes])
            peaks[:-1] += np.maximum.reduceat(aboard, fragments.bounds[:-1]) << shift
        return peaks[self.edges.fragment]

    @cached_property
    def request_clock(self) -> RequestClock | None:
        """The clock that counts requests if the labels use one, or None if they use real time."""
        return RequestClock.of(self) if self.ignores_windows or never_late(self) else None

    @cached_property
    def for_bounds(self) -> RouteNetwork:
        """The network on which the sweep computes bounds.

        If most windows are open, that is a relaxation on the same edges, which is far quicker to
        label. Otherwise it is this network.
        """
        large = self.instance.n_requests > _FEW_REQUESTS
        if large and self.request_clock is None and mostly_open(self):
            return replace(self, ignores_windows=True)
        return self

    @cached_property
    def forward(self) -> LabelGraph:
        """The network in the form that labels take from the origins onwards."""
        instance, edges, n = self.instance, self.edges, self.instance.n_requests
        expiry = instance.latest[:n] - self.least[self.place, :n]
        times = instance.earliest[self.place[self.origins]]
        if counting := self.request_clock:
            edges, times = counting.edges, np.zeros_like(times)
            expiry = np.full_like(expiry, counting.end - counting.step)
        charges = np.array([self.energy.initial[group[0]] for group in self.groups])
        return self._graph(edges, expiry, self.origins, times, charges)

    @cached_property
    def backward(self) -> LabelGraph:
        """The network in the form that labels take from the destinations backwards.

        Time is negated, and a label's charge is the room that is left in the battery.
        """
        instance, edges, n = self.instance, self.edges, self.instance.n_requests
        expiry = -instance.earliest[n : 2 * n] - self.least[n : 2 * n, self.place].T
        times = -instance.latest[self.place[self.destinations]]
        if counting := self.request_clock:
            edges, times = counting.edges, np.full_like(times, -counting.end)
            expiry = np.full_like(expiry, -counting.step)
        mirrored = edges._replace(
            tail=edges.head,
            head=edges.tail,
            earliest=-edges.latest - edges.duration,
            latest=-edges.earliest - edges.duration,
        )
        room = np.full(len(self.destinations), self.energy.capacity - self.energy.reserve)
        return self._graph(mirrored, expiry, self.destinations, times, room)

    @cached_property
    def least(self) -> Floats:
        """The fewest minutes from the start of service at one node of the instance to another's."""
        least = shortest_paths(self.instance.travel + self.instance.service[:, None])
        np.fill_diagonal(least, 0.0)
        return least

    @cached_property
    def _remembers(self) -> Ints:
        """For each node, the set of requests that a label there keeps in its memory.

        Of the requests that could be served both before and after a request's node, only the
        nearest are kept.
        """
        instance, least, n = self.instance, self.least, self.instance.n_requests
        nodes, pickups, dropoffs = slice(2 * n), slice(n), slice(n, 2 * n)
        onward, back = least[nodes, pickups], least[dropoffs, nodes].T
        fits_after = instance.earliest[nodes, None] + onward <= instance.latest[pickups]
        fits_before = instance.earliest[dropoffs] + back <= instance.latest[nodes, None]
        fits = (fits_after & fits_before) | self.ignores_windows
        distance = np.where(fits, np.minimum(onward, back), np.inf)
        furthest = np.sort(distance)[:, [(n if n <= _FEW_REQUESTS else _REMEMBERED) - 1]]
        kept = np.ones((len(least), n), bool)
        kept[nodes] = (distance <= furthest) | np.isinf(distance)
        return bit_sets(kept)[self.place]

    def _graph(
        self, edges: Edges, expiry: Floats, sources: range, times: Floats, charges: Floats
    ) -> LabelGraph:
        """Sort the edges by their tails, and pack them into the arrays that the kernels read."""
        order = np.lexsort((-edges.latest, edges.tail))
        motion = [edges.earliest, edges.latest, edges.duration, edges.energy]
        return LabelGraph(
            begin=np.searchsorted(edges.tail[order], np.arange(self.n_nodes + 1)),
            links=np.column_stack([order, edges.head[order], edges.members[order]]),
            motion=np.column_stack(motion)[order],
            expiry=np.ascontiguousarray(expiry + 10 * SLACK),
            remembers=self._remembers,
            first_source=sources.start,
            sources=np.column_stack([times, times - charges, charges]).astype(float),
            first_station=self.stations.start,
            capacity=float(self.energy.capacity),
        )

    def steps(self, routes: Sequence[Ints]) -> list[list[int]]:
        """Assign routes, given as edges, to the vehicles, in the form that ``build_plan`` takes."""
        edges, waiting = self.edges, [list(group) for group in self.groups]
        steps: dict[int, list[int]] = {}
        for route in routes:
            origin = edges.tail[route[0]]
            steps[waiting[origin - self.origins.start].pop(0)] = [~origin] + [
                edges.fragment[edge] if edges.fragment[edge] >= 0 else ~edges.head[edge]
                for edge in route
                if edges.head[edge] >= self.instance.n_requests
            ]
        free = dict(zip(self.instance.destinations, self.instance.destination_visits, strict=True))
        ordered = []
        for vehicle, origin in enumerate(self.instance.origins):
            _, *middle, end = (code if code >= 0 else ~self.place[~code] for code in steps[vehicle])
            end = next(node for node in free if free[node] and self.pooled[node] == ~end)
            free[end] -= 1
            ordered.append([~origin, *middle, ~end])
        return ordered

    def plan(self, routes: Sequence[Ints]) -> Plan:
        """Return the plan in which each vehicle drives one of these sequences of edges."""
        plan = build_plan(self.instance, self.fragments, self.steps(routes))
        if plan is None:
            raise SolverFailure("a route that the labels accepted has no schedule")
        return plan


def bit_sets(chosen: Mask, words: int = 2) -> Ints:
    """Pack each row of a mask over the requests into so many 64-bit words."""
    padded = np.pad(chosen, ((0, 0), (0, 64 * words - chosen.shape[1])))
    return np.packbits(padded, axis=1, bitorder="little").view(np.int64)


def signature(instance: Instance, depot: int) -> bytes:
    """Return bytes that are equal for two origins, or two destinations, that are
    interchangeable."""
    if depot in instance.origins:
        others = [*range(instance.n_requests), *instance.stations, *instance.destinations]
        travel = instance.travel[depot, others]
    else:
        dropoffs = range(instance.n_requests, 2 * instance.n_requests)
        travel = instance.travel[[*dropoffs, *instance.stations, *instance.origins], depot]
    own = [instance.earliest[depot], instance.latest[depot], instance.service[depot]]
    return np.concatenate([travel, own]).tobytes()


def _edges(
    instance: Instance, fragments: Fragments, energy: Energy, place: Ints, destinations: range
) -> Edges:
    """List an edge for each fragment, and then one for each empty drive that the windows allow."""
    n, size = instance.n_requests, len(place)
    opens, closes = (times[place] for times in fragments.windows(instance))

    stations = range(destinations.stop, size)
    tails, heads = [*range(n, destinations.start), *stations], [*range(n), *destinations, *stations]
    tail, head = np.repeat(tails, len(heads)), np.tile(heads, len(tails))
    travel = instance.travel[place[tail], place[head]].astype(float)
    duration = travel + instance.service[place[tail]]
    zeros = np.zeros(len(tail))
    drives = Edges(
        tail,
        head,
        opens[head] - duration,
        closes[head] - duration,
        duration,
        energy.per_minute * travel,
        travel,
        zeros,
        np.zeros((len(tail), 2), np.int64),
        np.full(len(tail), -1),
    )
    distinct = (tail != head) & ((tail != head + n) | (head >= n))
    drives = drives.take(distinct & (opens[tail] <= drives.latest + SLACK))
    rides = Edges(
        fragments.first,
        fragments.last,
        fragments.earliest,
        fragments.latest,
        fragments.duration,
        energy.per_minute * fragments.travel,
        fragments.travel,
        fragments.excess,
        fragments.members,
        np.arange(fragments.count),
    )
    return Edges._make(np.concatenate(pair) for pair in zip(rides, drives, strict=True))
