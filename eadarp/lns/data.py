"""An instance in the form that the search's kernels read."""

import math
from dataclasses import astuple
from typing import Any, NamedTuple

import numpy as np

from eadarp.fragments.path import overloaded
from eadarp.jit import INTERPRETED
from eadarp.preprocess import packed_loads, packed_room, tighten
from eadarp.problem.instance import Floats, Instance, Ints

Records = Any
"""A structured array, or one of its records. Kernels read the fields as attributes."""

EPS = 2e-7
"""Minutes by which a window may be missed. It admits every plan that the sweep's slack does."""
_NEIGHBOURS = 60
_UNLIMITED = 2**40


def records(shape: int | tuple[int, int], **fields: str) -> Records:
    """Make a structured array of zeros.

    Each keyword is a type code, and lists the fields of that type.
    """
    layout = [(name, code) for code, names in fields.items() for name in names.split()]
    dtype = np.dtype(layout, align=True)
    return np.zeros(shape, (np.record, dtype) if INTERPRETED else dtype)


class SearchData(NamedTuple):
    """The arrays of an instance with ``n`` requests. Times are minutes, and energy is kWh."""

    travel: Floats
    into: Floats
    """``travel`` transposed, so that the drives to a node lie together in memory."""
    nodes: Records
    """A record for each node. At a pickup, ``span`` is the most time from its start of service to
    the drop-off's, and ``direct`` is that time on a direct ride. ``rate`` is 0 except at a
    station."""
    vehicles: Records
    """A record for each vehicle. ``limit`` is the most time from the start of service at its origin
    to its end. ``checked`` says that it has a battery, a break or such a limit, which
    ``route_rules`` checks."""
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

    @property
    def may_serve_all(self) -> bool:
        """False if a request fits no vehicle, or if its windows and its ride limit contradict each
        other."""
        stops, rooms = self.nodes[: 2 * self.n], self.vehicles["room"]
        fits = ~overloaded(stops["load"][: self.n, None], rooms)
        late = (stops["earliest"] > stops["latest"] + 0.01) | (
            stops["direct"] > stops["span"] + 0.01
        )
        return bool(fits.any(axis=1).all() and not late.any())

    @classmethod
    def of(cls, instance: Instance, most_used: int) -> "SearchData":
        travel, nodes = instance.travel, _nodes(tighten(instance))
        # The exact checks read ``travel``, so a sample is enough to decide this.
        sample = np.arange(0, len(travel), 1 + len(travel) // 500)
        symmetric = np.array_equal(travel[sample], travel[:, sample].T)
        ends = list(instance.destinations)
        kinds = np.vstack([travel[:, ends], instance.earliest[ends], instance.latest[ends]])
        return cls(
            travel,
            travel if symmetric else np.ascontiguousarray(travel.T),
            nodes,
            _vehicles(instance),
            _neighbours(instance, nodes),
            instance.n_requests,
            np.array(instance.stations, np.int64),
            np.array(ends if np.ptp(kinds, axis=1).any() else [], np.int64),
            bool((nodes["plugs"] < instance.n_vehicles).any()),
            most_used,
        )


def _nodes(instance: Instance) -> Records:
    n, reals = instance.n_requests, "earliest latest service span direct rate"
    nodes = records(instance.n_nodes, f8=reals, i8="load plugs visits")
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


def _vehicles(instance: Instance) -> Records:
    vehicles = records(
        instance.n_vehicles,
        f8="earliest latest limit capacity initial reserve consumption "
        "break_earliest break_latest break_minutes",
        i8="room end checked",
    )
    for number, terms in enumerate(instance.terms):
        own_break = terms.rest
        vehicles[number] = (
            *(terms.earliest, terms.latest, terms.max_duration + instance.service[terms.origin]),
            *(terms.capacity, terms.initial, terms.gamma * terms.capacity, terms.consumption),
            *(astuple(own_break) if own_break else (0, 0, 0)),
            packed_room(terms.seats, terms.wheelchairs),
            -1 if terms.end_depot is None else terms.end_depot,
            bool(terms.capacity or own_break or terms.max_duration < math.inf),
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
