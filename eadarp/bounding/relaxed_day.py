"""The relaxation of a day that the labels over stops can price.

It keeps the windows, the ride limits, the room in the vehicles and their shifts, and it keeps a
duration limit roughly. It drops the battery and every other rule, so it has every real plan.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from eadarp.bounding.stops import StopGraph
from eadarp.preprocess import packed_loads, packed_room, tighten
from eadarp.problem.archive import Point
from eadarp.problem.instance import Floats, Instance, Ints
from eadarp.problem.travel import shortest_paths

MOST_REQUESTS = 500
"""Beyond this, the LP takes too long to be of use."""
_REMEMBERED, _MOST_GROUPS, _START_SPANS = 8, 8, 3


class VehicleGroup(NamedTuple):
    """Vehicles that are priced as one, which can do all that any of them can."""

    vehicles: list[int]
    spans: list[tuple[float, float]]
    """Each of its routes lies within one of these spans of time."""
    outward: Floats
    homeward: Floats
    room: int
    fixed: float
    """The least that a vehicle pays for being used, less what it would if idle."""
    driving: float
    serving: float
    """With ``driving``, the least that a minute of it adds to the first objective."""


class RelaxedDay:
    """The graph of stops, and the groups of vehicles."""

    def __init__(self, instance: Instance) -> None:
        self.instance, n = instance, instance.n_requests
        self._travel = travel = shortest_paths(instance.travel)
        stops, tight = slice(2 * n), tighten(instance, travel)
        direct = travel.diagonal(n)[:n]
        self.excess_offset = float((direct - instance.travel.diagonal(n)[:n]).sum())
        """What the excess can be less than in the graph, where a detour beats a direct drive."""
        self.graph = StopGraph(
            np.ascontiguousarray(travel[stops, stops]),
            instance.service[stops],
            tight.earliest[stops],
            tight.latest[stops],
            packed_loads(instance)[stops],
            instance.service[:n] + instance.ride_limit,
            instance.service[:n] + direct,
            np.argsort(tight.earliest[:n], kind="stable"),
            self._remembered(tight),
            np.random.default_rng(0).integers(2**62, size=3 * n),
        )
        idle = [self._homeward([at])[origin] for at, origin in enumerate(instance.origins)]
        self._idle = np.array(idle) * (not instance.has_costs)
        self.idle_cost = float(self._idle.sum())
        self.groups = list(map(self._group, self._alike()))

    def _remembered(self, tight: Instance) -> Ints:
        """For each stop, the nearest requests that could be served both before and after it."""
        n, travel = tight.n_requests, self._travel
        onward, back = travel[: 2 * n, :n], travel[n : 2 * n, : 2 * n].T
        fits = tight.earliest[: 2 * n, None] + onward <= tight.latest[:n]
        fits &= tight.earliest[:n] <= tight.latest[: 2 * n, None]
        trip = np.where(fits, onward + back + travel.diagonal(n)[:n], np.inf)
        kept = trip <= np.sort(trip)[:, [min(_REMEMBERED, n) - 1]]
        kept[np.arange(2 * n), np.arange(2 * n) % n] = True
        return np.packbits(np.pad(kept, ((0, 0), (0, -n % 64))), axis=1, bitorder="little").view(
            np.int64
        )

    def _alike(self) -> list[list[int]]:
        """Group the vehicles by as much of their shifts, depots and costs as leaves few groups."""
        terms = self.instance.terms
        for key in (
            lambda v: (
                v.earliest,
                v.latest,
                v.origin,
                v.end_depot,
                v.costs,
                v.seats,
                v.wheelchairs,
            ),
            lambda v: (v.earliest, v.latest, v.origin, v.end_depot, v.costs),
            lambda v: (v.earliest, v.latest),
            *(lambda v, step=step: v.earliest // step for step in (60, 120, 240, math.inf)),
        ):
            groups: dict[object, list[int]] = {}
            for vehicle, own in enumerate(terms):
                groups.setdefault(key(own), []).append(vehicle)
            if len(groups) <= _MOST_GROUPS:
                break
        return list(groups.values())

    def _homeward(self, vehicles: list[int]) -> Floats:
        own = {self.instance.terms[at].end_depot for at in vehicles}
        ends = [end for end in self.instance.destinations if end in own or None in own]
        return self._travel[:, ends].min(axis=1)

    def _group(self, vehicles: list[int]) -> VehicleGroup:
        instance, stops = self.instance, slice(2 * self.instance.n_requests)
        terms = [instance.terms[at] for at in vehicles]
        leaves = min(
            max(v.earliest, instance.earliest[v.origin]) + instance.service[v.origin] for v in terms
        )
        returns = min(
            max(v.latest for v in terms), instance.latest[list(instance.destinations)].max()
        )
        limit, spans = max(v.max_duration for v in terms), [(leaves, returns)]
        if returns - leaves > 1.25 * limit:
            starts = np.linspace(leaves, returns - limit, _START_SPANS + 1).tolist()
            spans = [(first, last + limit) for first, last in pairwise(starts)]
        day, duty, driving = np.min([v.costs for v in terms], axis=0) / (1, 60, 60)
        return VehicleGroup(
            vehicles,
            [(float(first), float(last)) for first, last in spans],
            self._travel[[v.origin for v in terms], stops].min(axis=0),
            self._homeward(vehicles)[stops],
            packed_room(max(v.seats for v in terms), max(v.wheelchairs for v in terms)),
            float(day - self._idle[vehicles].max()),
            float(duty + driving) if instance.has_costs else 1.0,
            float(duty),
        )

    def cost(self, weights: Point, number: int, stops: Sequence[int]) -> float:
        """Return what the labels charge for a route of the group with this number."""
        graph, group, nodes = self.graph, self.groups[number], list(stops)
        drives, n = graph.travel[nodes[:-1], nodes[1:]], len(graph.span)
        driven = group.outward[nodes[0]] + drives.sum() + group.homeward[nodes[-1]]
        first = group.fixed + group.driving * driven + group.serving * graph.service[nodes].sum()
        offsets = np.append(0, np.cumsum(drives + graph.service[nodes[:-1]]))
        low = np.maximum.accumulate(graph.earliest[nodes] - offsets).tolist()
        high, excess, boarded = (graph.latest[nodes] - offsets).tolist(), 0.0, {}
        for at, node in enumerate(nodes):
            boarded[node] = at
            if node >= n:
                on = boarded[node - n]
                waited = max(low[at] - min(high[on : at + 1]), 0.0)
                excess += offsets[at] - offsets[on] + waited - graph.direct[node - n]
        return float(weights[0] * first + weights[1] * excess)
