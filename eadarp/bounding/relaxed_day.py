"""The relaxation of a day that the labels over stops can price.

It keeps the windows, the ride limits, the room in the vehicles and their shifts, and it keeps a
duration limit roughly. It drops the battery and every other rule, so it has every real plan.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from eadarp.bounding.master import RouteColumn
from eadarp.bounding.stops import StopGraph
from eadarp.common.labelling.network import Mask, bit_sets
from eadarp.preprocess import packed_loads, packed_room, tighten
from eadarp.problem.instance import Floats, Instance
from eadarp.problem.plan import Plan, route_nodes
from eadarp.problem.travel import shortest_paths

MOST_REQUESTS = 500
"""Beyond this, the LP takes too long to be of use."""
_REMEMBERED, _MOST_GROUPS, _START_SPANS = 8, 8, 3
FEW_REQUESTS, _FEW_VEHICLES = 60, 12
"""With costs, a day of so few requests is quick enough to branch on. For that, each of so few
vehicles is a group of its own."""
_CROWD = 24
"""The stops of a request are crowded if it can share a vehicle with so many others."""
_ROUNDING = 1e-3


class Aim(NamedTuple):
    """What is minimised: the weights on the two objectives, and on the vehicles used."""

    first: float
    excess: float
    vehicle: float = 0.0


class VehicleGroup(NamedTuple):
    """Vehicles that are priced as one, which can do all that any of them can."""

    vehicles: list[int]
    spans: list[tuple[float, float]]
    """Each of its routes lies within one of these spans of time."""
    limit: float
    """The most minutes of duty, or infinity if the spans allow no more than that."""
    outward: Floats
    homeward: Floats
    room: int
    fixed: float
    """The least that a vehicle pays for being used, less what it would if idle."""
    driving: float
    duty: float
    """The least that a minute of driving, and any other minute on duty, add to the first
    objective."""


class RelaxedDay:
    """The graph of stops, and the groups of vehicles."""

    def __init__(self, instance: Instance) -> None:
        self.instance, n = instance, instance.n_requests
        self._travel = travel = shortest_paths(instance.travel)
        stops, tight = slice(2 * n), tighten(instance, travel)
        direct = travel.diagonal(n)[:n]
        self.excess_offset = float((direct - instance.travel.diagonal(n)[:n]).sum())
        """What the excess can be less than in the graph, where a detour beats a direct drive."""
        joins, words = self._joins(tight), (n + 63) // 64
        self.graph = StopGraph(
            np.ascontiguousarray(travel[stops, stops]),
            instance.service[stops],
            tight.earliest[stops],
            tight.latest[stops],
            packed_loads(instance)[stops],
            instance.service[:n] + instance.ride_limit,
            instance.service[:n] + direct,
            bit_sets(self._follows(tight), words),
            bit_sets(joins, words),
            np.tile((joins | joins.T).sum(axis=1) >= _CROWD, 2),
            bit_sets(self._remembered(tight), words),
            np.random.default_rng(0).integers(2**62, size=3 * n),
        )
        idle = [self._homeward([at])[origin] for at, origin in enumerate(instance.origins)]
        self._idle = np.array(idle) * (not instance.has_costs)
        self.idle_cost = float(self._idle.sum())
        self.groups = list(map(self._group, self._alike()))

    def _follows(self, tight: Instance) -> Mask:
        """For each stop, the requests that can be picked up after it. A last row has them all."""
        n = tight.n_requests
        arrivals = (tight.earliest + tight.service)[: 2 * n, None] + self._travel[: 2 * n, :n]
        return np.vstack([arrivals <= tight.latest[:n] + _ROUNDING, np.ones(n, bool)])

    def _joins(self, tight: Instance) -> Mask:
        """For each request, the others that can board after it, whichever then alights first."""
        n, legs = tight.n_requests, self._travel + tight.service[:, None]
        opens, closes = tight.earliest, tight.latest + _ROUNDING
        span, (one, other) = tight.service[:n] + tight.ride_limit + _ROUNDING, np.indices((n, n))
        boards = np.maximum(opens[one] + legs[one, other], opens[other])
        ridden = np.maximum(legs[one, other], opens[other] - closes[one])
        fits = np.zeros((n, n), bool)
        for first, last in ((one, other), (other, one)):
            to_first, onward = legs[other, n + first], legs[n + first, n + last]
            alights = np.maximum(boards + to_first, opens[n + first])
            fits |= (
                (alights <= closes[n + first])
                & (alights + onward <= closes[n + last])
                & (ridden * (first == one) + to_first <= span[first])
                & (ridden * (last == one) + to_first + onward <= span[last])
            )
        return fits & (boards <= closes[other]) & (one != other)

    def _remembered(self, tight: Instance) -> Mask:
        """For each stop, the nearest requests that could be served both before and after it."""
        n, travel = tight.n_requests, self._travel
        onward, back = travel[: 2 * n, :n], travel[n : 2 * n, : 2 * n].T
        fits = tight.earliest[: 2 * n, None] + onward <= tight.latest[:n]
        fits &= tight.earliest[:n] <= tight.latest[: 2 * n, None]
        trip = np.where(fits, onward + back + travel.diagonal(n)[:n], np.inf)
        kept = trip <= np.sort(trip)[:, [min(_REMEMBERED, n) - 1]]
        kept[np.arange(2 * n), np.arange(2 * n) % n] = True
        return kept

    def _alike(self) -> list[list[int]]:
        """Group the vehicles by as much of their shifts, depots and costs as leaves few groups."""
        instance, terms = self.instance, self.instance.terms
        few = instance.n_requests <= FEW_REQUESTS and len(terms) <= _FEW_VEHICLES
        if few and instance.has_costs:
            return [[vehicle] for vehicle in range(len(terms))]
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
            limit if spans[0][1] - spans[0][0] > limit else math.inf,
            self._travel[[v.origin for v in terms], stops].min(axis=0),
            self._homeward(vehicles)[stops],
            packed_room(max(v.seats for v in terms), max(v.wheelchairs for v in terms)),
            float(day - self._idle[vehicles].max()),
            float(duty + driving) if instance.has_costs else 1.0,
            float(duty),
        )

    def first_equals(self) -> list[int]:
        """For each group, the first that has as many vehicles, and the same routes and costs."""
        keys = [
            [len(group.vehicles), *(np.ravel(field).tolist() for field in group[1:])]
            for group in self.groups
        ]
        return list(map(keys.index, keys))

    def routes_of(self, plan: Plan) -> Iterator[tuple[int, tuple[int, ...]]]:
        """Yield the group and the pickups and drop-offs of each route that has any."""
        group_of = {at: number for number, group in enumerate(self.groups) for at in group.vehicles}
        for route in plan.routes:
            nodes = route_nodes(self.instance, route)
            if stops := tuple(node for node in nodes if node < 2 * self.instance.n_requests):
                yield group_of[route.vehicle], stops

    def heeds_limit(self, aim: Aim, number: int) -> bool:
        """Whether the master keeps the routes of a group within their duration limit on average.

        That puts a price on waiting, which is not worth its labels for travel time.
        """
        priced = self.instance.has_costs or aim.vehicle > 0
        return priced and self.groups[number].limit < math.inf

    def spare(self, aim: Aim, number: int, stops: Sequence[int]) -> float:
        """Return a route's entry in that row of the master."""
        if not self.heeds_limit(aim, number):
            return 0.0
        return (self.groups[number].limit - self._times(number, stops)[1]) / 60

    def column(self, aim: Aim, number: int, stops: tuple[int, ...]) -> RouteColumn:
        """Make the column of a route of a group, at about what the labels charge for it."""
        graph, group, n = self.graph, self.groups[number], len(self.graph.span)
        (driven, duty, offsets), nodes = self._times(number, stops), list(stops)
        low = np.maximum.accumulate(graph.earliest[nodes] - offsets).tolist()
        high, excess, boarded = (graph.latest[nodes] - offsets).tolist(), 0.0, {}
        for at, node in enumerate(nodes):
            boarded[node] = at
            if node >= n:
                on = boarded[node - n]
                waited = max(low[at] - min(high[on : at + 1]), 0.0)
                excess += offsets[at] - offsets[on] + waited - graph.direct[node - n]
        first = group.fixed + group.driving * driven + group.duty * (duty - driven)
        cost = float(aim.first * first + aim.excess * excess + aim.vehicle)
        return RouteColumn(number, stops, cost, self.spare(aim, number, stops))

    def _times(self, number: int, stops: Sequence[int]) -> tuple[float, float, Floats]:
        """Return a route's minutes of driving and of duty, and its stops' times without waiting."""
        graph, group, nodes = self.graph, self.groups[number], np.array(stops)
        drives, service = graph.travel[nodes[:-1], nodes[1:]], graph.service[nodes]
        offsets = np.append(0, np.cumsum(drives + service[:-1]))
        driven = float(group.outward[stops[0]] + drives.sum() + group.homeward[stops[-1]])
        waits = (graph.earliest[nodes] - offsets).max() - (graph.latest[nodes] - offsets).min()
        return driven, driven + float(service.sum() + max(waits, 0.0)), offsets
