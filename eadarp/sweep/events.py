"""A relaxation of all routes that needs no list of fragments.

Its nodes are *events*. An event is a stop together with the set of requests that are aboard there,
including the one that boards or leaves. The relaxation has no battery, and keeps the ride limits
only as far as the windows imply them. Each arc is charged the time that its passengers must spend
on it, so no route costs more here than it really does.
"""

from collections.abc import Iterator
from dataclasses import fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from eadarp.common.labelling.labels import COST, TIME, LabelTable
from eadarp.common.labelling.network import Edges, RouteNetwork, bit_sets
from eadarp.fragments import Fragments, TooManyFragments
from eadarp.fragments.budget import Budget, Steps
from eadarp.preprocess import SLACK, Energy
from eadarp.problem.instance import Floats, Instance, Ints
from eadarp.problem.travel import shortest_paths
from eadarp.run import Run

_MOST_EVENTS = 100_000
_MOST_ARCS = 3_000_000
_LOOSE = 100 * SLACK
"""Windows are widened by this, since a fragment may miss each of its own by the slack."""


class _Event(NamedTuple):
    place: int
    opens: float
    closes: float
    arrives_with: int
    leaves_with: int
    """The numbers of the sets aboard on arriving and on leaving. The empty set has 0, and -1 stands
    for no arrival or no departure."""
    aboard: int
    """How many requests are aboard on leaving."""


class EventNetwork(RouteNetwork):
    """A route network whose edges are arcs between events. The master LP has the same rows."""

    request_clock = None
    """The labels always use real time here, since a ``Budget`` reads their times."""

    @property
    def for_bounds(self) -> RouteNetwork:
        return self

    @cached_property
    def _remembers(self) -> Ints:
        """An event already says who is aboard.

        Of the other requests, a label remembers only those whose windows leave time for several
        cycles.
        """
        instance, n = self.instance, self.instance.n_requests
        window = (instance.latest - instance.earliest)[: 2 * n].reshape(2, n).min(axis=0)
        cycle = (self.least[:n, n : 2 * n] + self.least[n : 2 * n, :n].T).diagonal()
        return super()._remembers & bit_sets((window >= 3 * cycle)[None])

    @classmethod
    def of(cls, instance: Instance, run: Run) -> "EventNetwork":
        """Build the events of an instance. It raises ``TooManyFragments`` if they are too many."""
        network = RouteNetwork.build(instance, Fragments.blank(0, 0))
        events = _events(network, run)
        return replace(
            cls(*(getattr(network, field.name) for field in fields(network))),
            energy=Energy.of(replace(instance, battery=None)),
            place=np.array([event.place for event in events]),
            edges=_arcs(network.instance, events),
        )

    def _served(self) -> sparse.csr_array:
        shape = len(self.instance.service), self.instance.n_requests
        return sparse.eye_array(*shape, format="csr")[self.place[self.edges.head]]

    def budget(self, most: float, per_minute: float, costs: Floats, *labels: LabelTable) -> Budget:
        """Return the budget that admits the routes whose arcs have a reduced cost of at most
        ``most``.

        ``per_minute`` is the cost of a passenger's minute aboard, and ``labels`` are the forward
        and the backward table under the same ``costs``.
        """
        edges, stops = self.edges, 2 * self.instance.n_requests
        arc, places = np.full((self.n_nodes, stops), -1, np.int32), self.place[edges.head]
        to_stops = np.flatnonzero(places < stops)
        arc[edges.tail[to_stops], places[to_stops]] = to_stops
        before, after = map(_steps, labels)
        return Budget(most, per_minute, arc, edges.head, costs, edges.duration, before, after)


def _steps(table: LabelTable) -> Steps:
    return Steps(table.begin, table.reals[TIME], table.reals[COST])


def _rider_sets(
    network: RouteNetwork, run: Run
) -> Iterator[tuple[tuple[int, ...], Floats, Floats]]:
    """Yield the sets of requests that can be aboard together, by size, with their stops' windows.

    A stop comes after all pickups of the set and before all its drop-offs, which narrows its
    window.
    """
    instance, least, n = network.instance, network.least, network.instance.n_requests
    rider_sets, pairs = np.arange(n)[:, None], np.triu(np.ones((n, n), bool), 1)
    while len(rider_sets):
        run.check()
        stops, size = np.hstack([rider_sets, rider_sets + n]), rider_sets.shape[1]
        aboard, at = rider_sets[:, :, None], stops[:, None]
        opens = (instance.earliest[aboard] + least[aboard, at]).max(axis=1)
        closes = (instance.latest[aboard + n] - least[at, aboard + n]).min(axis=1)
        opens = np.maximum(opens, instance.earliest[stops]) - _LOOSE
        closes = np.minimum(closes, instance.latest[stops]) + _LOOSE
        fits = (opens <= closes).reshape(-1, 2, size).any(axis=2).all(axis=1)
        fits &= instance.load[rider_sets].sum(axis=1) <= instance.seats
        yield from zip(
            map(tuple, rider_sets[fits].tolist()), opens[fits], closes[fits], strict=True
        )
        if size == 2:
            pairs[tuple(rider_sets[~fits].T)] = False
        rider_sets = rider_sets[fits]
        grown, joiner = np.nonzero(pairs[rider_sets].all(axis=1))
        if len(grown) > 2 * _MOST_EVENTS:
            raise TooManyFragments
        rider_sets = np.column_stack([rider_sets[grown], joiner])


def _events(network: RouteNetwork, run: Run) -> list[_Event]:
    """List all events.

    The network's own nodes keep their numbers, and the events with more than one request aboard
    follow them.
    """
    instance, n = network.instance, network.instance.n_requests
    events = [
        _Event(place, instance.earliest[place], instance.latest[place], -1, -1, 0)
        for place in network.place.tolist()
    ]
    for node in network.origins:
        events[node] = events[node]._replace(leaves_with=0)
    for node in network.destinations:
        events[node] = events[node]._replace(arrives_with=0)
    numbers: dict[tuple[int, ...], int] = {(): 0}
    for riders, opens, closes in _rider_sets(network, run):
        whole, size = numbers.setdefault(riders, len(numbers)), len(riders)
        for seat, request in enumerate(riders):
            others, back = numbers.get(riders[:seat] + riders[seat + 1 :], -1), seat + size
            pickup = _Event(request, opens[seat], closes[seat], others, whole, size)
            dropoff = _Event(request + n, opens[back], closes[back], whole, others, size - 1)
            if size == 1:
                events[request], events[request + n] = pickup, dropoff
            elif others >= 0:
                events += [event for event in (pickup, dropoff) if event.opens <= event.closes]
        if len(events) > _MOST_EVENTS:
            raise TooManyFragments
    return events


def _linked_events(leaves_with: Ints, arrives_with: Ints) -> tuple[Ints, Ints]:
    """Return the pairs of events of which the first leaves with the set that the second arrives
    with."""
    rider_sets = sparse.eye_array(max(leaves_with.max(), arrives_with.max()) + 2, format="csr")
    tails, heads = rider_sets[leaves_with][:, :-1], rider_sets[arrives_with][:, :-1]
    if tails.sum(axis=0) @ heads.sum(axis=0) > _MOST_ARCS:
        raise TooManyFragments
    tail, head = (tails @ heads.T).nonzero()
    return tail.astype(np.int64), head.astype(np.int64)


def _arcs(instance: Instance, events: list[_Event]) -> Edges:
    """List the arcs between events that the windows allow, with lower bounds on both objectives."""
    n = instance.n_requests
    place, opens, closes, arrives_with, leaves_with, aboard = map(
        np.array, zip(*events, strict=True)
    )
    tail, head = _linked_events(leaves_with, arrives_with)
    start, end = place[tail], place[head]
    # A rounded matrix can make an empty vehicle's way through a station the shorter one.
    empty = shortest_paths(instance.travel, via=instance.stations)
    travel = np.where(aboard[tail], instance.travel[start, end], empty[start, end])
    minutes = np.maximum(travel + instance.service[start], opens[head] - closes[tail])
    direct = np.zeros(len(instance.service))
    direct[:n] = instance.service[:n] + instance.travel[np.arange(n), np.arange(n, 2 * n)]
    edges = Edges(
        tail,
        head,
        np.maximum(opens[tail], opens[head] - minutes),
        np.minimum(closes[tail], closes[head] - minutes),
        minutes,
        np.zeros(len(tail)),
        travel,
        aboard[tail] * minutes - direct[end],
        bit_sets(np.eye(len(direct), n, dtype=bool))[end],
        np.full(len(tail), -1),
    )
    repeats = (start == end + n) & (end < n)
    return edges.take((opens[tail] + minutes <= closes[head] + _LOOSE) & ~repeats)
