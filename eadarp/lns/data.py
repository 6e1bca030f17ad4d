"""An instance in the form that the search's kernels read."""

import math
from dataclasses import astuple
from typing import Any, NamedTuple

import numpy as np

from eadarp.common.jit import records
from eadarp.fragments.path import overloaded
from eadarp.preprocess import packed_loads, packed_room, tighten
from eadarp.problem.instance import Floats, Instance, Ints
from eadarp.problem.rules import Policy

Records = Any
"""A structured array, or one of its records. Kernels read the fields as attributes."""

EPS = 2e-7
"""Minutes by which a window may be missed. It admits every plan that the sweep's slack does."""
_NEIGHBOURS = 60
_UNLIMITED = 2**40
_USUAL_DUTY = 480


class SearchData(NamedTuple):
    """The arrays of an instance with ``n`` requests. Times are minutes, and energy is kWh."""

    travel: Floats
    into: Floats
    """``travel`` transposed, so that the drives to a node lie together in memory."""
    nodes: Records
    """A record for each node. At a pickup, ``span`` is the most time from its start of service to
    the drop-off's, and ``direct`` is that time on a direct ride. ``rate`` is 0 except at a
    station. ``vehicle`` is the one that a request is locked to, or -1. ``linked`` is the next
    request of its rider, in a ring. ``level`` counts the priorities above its own, and ``worth``
    scales the penalty for leaving it out."""
    vehicles: Records
    """A record for each vehicle. ``limit`` is the most time from the start of service at its origin
    to its end. ``checked`` says that it has a battery, a break or such a limit, which
    ``route_rules`` checks. A route costs ``day``, ``duty`` for each minute of it, and ``driving``
    for each minute driven. Without costs, those are 0, 0 and 1."""
    near: Ints
    """For each request, the others that are nearest in place and time."""
    n: int
    stations: Ints
    ends: Ints
    """The destinations, or none if it makes no difference where a route ends."""
    has_plugs: bool
    """Whether some station has fewer plugs than there are vehicles."""
    most_used: int
    """The most vehicles that may carry anyone."""
    cost_unit: float
    """The money that the kernels count as 1, which is about a minute's. It is 0 without costs."""
    opening: float
    """The most that it costs to put a vehicle on the road."""
    levels: int
    """The number of different priorities."""

    @property
    def unservable(self) -> Ints:
        """The requests that fit no vehicle, or whose windows and ride limit contradict each
        other."""
        stops, rooms = self.nodes[: 2 * self.n], self.vehicles["room"]
        fits = ~overloaded(stops["load"][: self.n, None], rooms)
        late = (stops["earliest"] > stops["latest"] + 0.01) | (
            stops["direct"] > stops["span"] + 0.01
        )
        locked = stops["vehicle"][: self.n, None]
        fits &= (locked < 0) | (locked == np.arange(len(rooms)))
        return np.flatnonzero(~fits.any(axis=1) | late.reshape(2, -1).any(axis=0))

    @classmethod
    def of(cls, instance: Instance, policy: Policy) -> "SearchData":
        travel, nodes = instance.travel, _nodes(tighten(instance))
        _add_bookings(instance, nodes, policy.allow_unserved)
        costs = np.array([terms.costs for terms in instance.terms])
        unit = float((costs @ (1 / _USUAL_DUTY, 1 / 60, 1 / 60)).mean())
        vehicles = _vehicles(instance, unit)
        # The exact checks read ``travel``, so a sample is enough to decide this.
        sample = np.arange(0, len(travel), 1 + len(travel) // 500)
        symmetric = np.array_equal(travel[sample], travel[:, sample].T)
        ends = list(instance.destinations)
        kinds = np.vstack([travel[:, ends], instance.earliest[ends], instance.latest[ends]])
        return cls(
            travel,
            travel if symmetric else np.ascontiguousarray(travel.T),
            nodes,
            vehicles,
            _neighbours(instance, nodes),
            instance.n_requests,
            np.array(instance.stations, np.int64),
            np.array(ends if np.ptp(kinds, axis=1).any() else [], np.int64),
            bool((nodes["plugs"] < instance.n_vehicles).any()),
            policy.vehicles(instance),
            unit,
            float((vehicles["day"] + 60 * vehicles["duty"]).max()),
            int(nodes["level"].max()) + 1,
        )


def _nodes(instance: Instance) -> Records:
    n, reals = instance.n_requests, "earliest latest service span direct rate worth"
    nodes = records(
        instance.n_nodes, f8=reals, i8="load plugs visits", i4="vehicle private linked level"
    )
    for name in ("earliest", "latest", "service"):
        nodes[name] = getattr(instance, name)
    nodes["span"][:n] = instance.service[:n] + instance.ride_limit
    nodes["direct"][:n] = instance.service[:n] + instance.travel.diagonal(n)[:n]
    nodes["load"], nodes["plugs"] = packed_loads(instance), _UNLIMITED
    nodes["visits"][list(instance.destinations)] = instance.destination_visits
    for node, (rate, visits, plugs) in instance.outlets.items():
        nodes["rate"][node] = rate
        nodes["visits"][node], nodes["plugs"][node] = np.minimum([visits, plugs], _UNLIMITED)
    return nodes


def _add_bookings(instance: Instance, nodes: Records, may_leave_out: bool) -> None:
    """Fill in the requests' own rules. Riders and priorities count only if some may be left out."""
    n, booked = instance.n_requests, instance.booked
    nodes["vehicle"][:n] = [-1 if each.vehicle is None else each.vehicle for each in booked]
    nodes["private"][:n] = [each.private for each in booked]
    nodes["linked"][:n], nodes["worth"][:n] = np.arange(n), 1.0
    if may_leave_out:
        for group in instance.riders:
            nodes["linked"][group] = np.roll(group, 1)
        level = np.unique([-each.priority for each in booked], return_inverse=True)[1]
        factor = min(5.0, 1e4 ** (1 / max(level.max(), 1)))
        nodes["level"][:n], nodes["worth"][:n] = level, factor ** (level.max() - level)


def _vehicles(instance: Instance, cost_unit: float) -> Records:
    vehicles = records(
        instance.n_vehicles,
        f8="earliest latest limit capacity initial reserve consumption "
        "break_earliest break_latest break_minutes day duty driving",
        i8="room end checked",
    )
    for number, terms in enumerate(instance.terms):
        own_break, costs = terms.rest, np.array((0.0, 0.0, 1.0))
        if cost_unit:
            costs = np.divide(terms.costs, (1, 60, 60)) / cost_unit
        vehicles[number] = (
            *(terms.earliest, terms.latest, terms.max_duration + instance.service[terms.origin]),
            *(*terms.usable, terms.consumption),
            *(astuple(own_break) if own_break else (0, 0, 0)),
            *costs,
            packed_room(terms.seats, terms.wheelchairs),
            -1 if terms.end_depot is None else terms.end_depot,
            bool(terms.capacity or own_break or terms.max_duration < math.inf or costs[1]),
        )
    return vehicles


def _neighbours(instance: Instance, nodes: Records) -> Ints:
    """Return for each request the others that are nearest to it, from the nearest on."""
    n, travel = instance.n_requests, instance.travel
    opens, closes = nodes["earliest"][:n].copy(), nodes["latest"][:n].copy()
    near = np.empty((n, min(n - 1, _NEIGHBOURS)), np.int64)
    for request, row in enumerate(near):
        apart = np.abs(opens - opens[request]) + np.abs(closes - closes[request])
        apart = apart / 4 + travel[request, :n] + travel[n + request, n : 2 * n]
        apart[request] = math.inf
        nearest = np.argpartition(apart, len(row))[: len(row)]
        row[:] = nearest[np.lexsort((nearest, apart[nearest]))]
    return near
