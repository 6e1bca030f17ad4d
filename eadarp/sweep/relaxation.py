"""An instance with a real fleet's rules, in the form that the sweep takes.

The network is that of a *plain* instance of equal vehicles, which has every plan of the real one.
The bounds know the room, the shift, the duration limit and the end depot of each type of vehicle,
and the limit on the vehicles used. The states keep each vehicle's own rules in its vehicle label.
All other rules are relaxed, such as the time for a break, the plugs and the slower stations' rates.
So a point counts only once a real plan has been scheduled for it.

With costs, the bounds miss a little of each duty. The states pay exactly.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain, pairwise

import numpy as np

from eadarp.common.labelling.network import Mask, RouteNetwork, signature
from eadarp.fragments import Fragments
from eadarp.preprocess import packed_room
from eadarp.problem.fleet import Charger, Terms, Vehicle
from eadarp.problem.instance import Battery, Instance, Ints, node_fields
from eadarp.problem.plan import Plan
from eadarp.problem.rules import RULES
from eadarp.problem.travel import shortest_paths
from eadarp.sweep.edge_costs import with_costs
from eadarp.sweep.settings import SETTINGS
from eadarp.sweep.vehicle_labels import VehicleLabels, VehicleType

RealPlan = Callable[[list[list[int]]], Plan | None]
"""Gives each vehicle's nodes their times under every rule, or returns None if it finds none."""


class FleetRelaxation:
    """Builds the ``plain`` instance, and turns its routes back into real plans."""

    def __init__(self, instance: Instance, most_used: int, schedule: RealPlan) -> None:
        self.instance, self._most_used, self._schedule = instance, most_used, schedule
        self._plans: dict[tuple[int, ...], Plan | None] = {}
        """With costs the bounds propose the same routes many times, as they seem cheaper."""
        self.rate = max((outlet.charge_rate for outlet in instance.outlets.values()), default=1.0)
        keys = [
            (terms._replace(origin=0), signature(instance, terms.origin))
            for terms in instance.terms
        ]
        self.first_equals = list(map(keys.index, keys))
        """For each vehicle, the first one that has the same rules and the same origin."""
        leaders = range(len(keys)) if instance.has_costs else self.first_equals
        firsts = sorted(set(leaders))
        self.types = [firsts.index(leader) for leader in leaders]
        """Each vehicle's type. Equal vehicles share one, unless there are costs: then the trees
        branch on whether each is used."""
        starts = [instance.origins[first] for first in firsts]
        self.nodes = [
            *range(2 * instance.n_requests),
            *starts,
            *instance.destinations,
            *instance.stations,
        ]
        """For each node of the plain instance, its number in the real one. Each type has its own
        origin."""
        self.plain = self._plain([instance.terms[first] for first in firsts])

    def _plain(self, types: list[Terms]) -> Instance:
        """Make the plain instance.

        It has the fastest charger, and no battery if the batteries differ.
        """
        instance, first_origin = self.instance, 2 * self.instance.n_requests
        first_end = first_origin + len(types)
        first_station = first_end + len(instance.destinations)
        fields, origins = node_fields(instance, self.nodes), slice(first_origin, first_end)
        fields["earliest"][origins] = fields["earliest"][origins].clip([k.earliest for k in types])
        battery = instance.battery and replace(instance.battery, charge_rate=self.rate)
        if RULES["unequal batteries"].used(instance):  # the plain one never runs low
            free = Battery(self.rate, (self.rate,) * instance.n_vehicles, 0.0, self.rate, 0.0)
            battery = free if instance.stations else None
        return replace(
            instance,
            **fields,
            origins=tuple(first_origin + vehicle_type for vehicle_type in self.types),
            destinations=tuple(range(first_end, first_station)),
            stations=tuple(range(first_station, len(self.nodes))),
            station_visits=max((outlet.visits for outlet in instance.outlets.values()), default=1),
            battery=battery,
            vehicles=(),
            anywhere=(),
            chargers=tuple(Charger(visits=outlet.visits) for outlet in instance.outlets.values()),
        )

    def without_battery(self) -> "FleetRelaxation":
        """Return a further relaxation, in which no vehicle needs a station."""
        instance = self.instance
        # A rounded matrix can make the way through a station the shorter one.
        travel = shortest_paths(instance.travel, via=instance.stations)
        free = replace(instance, travel=travel, battery=None, stations=(), chargers=())
        return FleetRelaxation(free, self._most_used, self._schedule)

    def fragments(self, listed: Callable[[Instance], Fragments]) -> Fragments:
        """Join the fragments that ``listed`` gives for each size of vehicle.

        One list would not do, since a fragment may be dominated by one that a small vehicle cannot
        carry. A private request is in no fragment but its own.
        """
        plain, chairs = self.plain, sum(self.instance.wheelchairs)
        sizes = sorted(
            {(each.seats, min(each.wheelchairs, chairs)) for each in self.instance.terms}
        )
        fleets = ((seats, (Vehicle(wheelchairs=room),) * plain.n_vehicles) for seats, room in sizes)
        joined = Fragments.join([listed(replace(plain, seats=s, vehicles=v)) for s, v in fleets])
        distinct = {tuple(joined.nodes_of(index)): index for index in range(joined.count)}
        private = {at for at, booking in enumerate(self.instance.bookings) if booking.private}
        allowed = (
            at for nodes, at in distinct.items() if len(nodes) == 2 or private.isdisjoint(nodes)
        )
        chosen = np.array(list(allowed), np.int64)
        return joined.take(chosen[np.argsort(joined.first[chosen], kind="stable")])

    def _end(self, node: int) -> int:
        """Return the plain instance's node for a destination of the real one."""
        return self.plain.destinations[self.instance.destinations.index(node)]

    def network(self, fragments: Fragments) -> RouteNetwork:
        """Build the plain instance's network, with the parts that each type is priced in."""
        fixed = {
            self._end(each.end_depot) for each in self.instance.terms if each.end_depot is not None
        }
        network = RouteNetwork.build(self.plain, fragments, apart={*self.plain.origins, *fixed})
        vehicle_labels, limits = self.vehicle_labels(network), []
        types = list(map(VehicleType._make, vehicle_labels.types))
        for room, vehicle_type in zip(vehicle_labels.rooms.tolist(), types, strict=True):
            starts = pairwise(
                np.linspace(
                    vehicle_type.first_start, vehicle_type.last_start, vehicle_labels.parts + 1
                )
            )
            times = [
                (first, min(last + vehicle_type.limit, vehicle_type.latest))
                for first, last in starts
            ]
            limits.append([(room, *each, int(vehicle_type.end)) for each in times])
        network = replace(network, limits=tuple(limits))
        if self.instance.has_costs:
            rates = [(each.day, each.duty, each.driving) for each in types]
            network = with_costs(network, np.array(rates), self._idle_drives(network))
        if self._most_used < self.instance.n_vehicles:
            network = replace(network, most_used=(self._most_used, self._first_drives(network)))
        return network

    def _idle_drives(self, network: RouteNetwork) -> Mask:
        """Return the edges that a vehicle may have to take though it carries nobody."""
        edges, stations = network.edges, network.stations.start
        idle = np.isin(edges.tail, network.origins) & ~self._first_drives(network)
        onward = (edges.tail >= stations) & (edges.head >= network.destinations.start)
        return idle | (onward & (edges.head[idle] >= stations).any())

    def _first_drives(self, network: RouteNetwork) -> Mask:
        """Return the edges that leave an origin, and that only a vehicle with riders need take.

        A drive to a station is one of them unless an idle vehicle may have to go that way.
        """
        edges, instance = network.edges, self.instance
        first = np.zeros(network.n_edges, bool)
        for origin, group in zip(network.origins, network.groups, strict=True):
            terms = instance.terms[group[0]]
            nodes = [terms.origin, *instance.destinations, *instance.stations]
            ends = slice(1, 1 + len(instance.destinations))
            travel = instance.travel[np.ix_(nodes, nodes)]
            least = shortest_paths(travel, via=range(ends.stop, len(nodes)))
            capacity, initial, reserve = terms.usable
            lasts = not capacity or initial - terms.consumption * travel[0, ends].max() >= reserve
            direct = lasts and bool((travel[0, ends] <= least[0, ends] + 1e-9).all())
            to_station = (edges.head >= network.stations.start) & direct
            first |= (edges.tail == origin) & ((edges.head < instance.n_requests) | to_station)
        return first

    def vehicle_labels(self, network: RouteNetwork) -> VehicleLabels:
        """Gather the types' rules and the network's edges in the form that the sweep's kernel
        reads."""
        edges, instance = network.edges, self.instance
        terms = [instance.terms[group[0]] for group in network.groups]
        parts = SETTINGS.start_parts_with_costs if instance.has_costs else SETTINGS.start_parts
        return VehicleLabels(
            np.array([self._vehicle_type(each, network) for each in terms], float),
            np.array([packed_room(each.seats, each.wheelchairs) for each in terms], np.int64),
            self._most_used if self._most_used < instance.n_vehicles else -1,
            parts if RULES["duration limits"].used(instance) else 1,
            np.column_stack([edges.earliest, edges.latest, edges.duration, edges.travel]),
            network.peaks,
            np.empty((0, 0)),
            instance.has_costs,
            bool(network.costs and network.costs.sliced),
        )

    def _vehicle_type(self, terms: Terms, network: RouteNetwork) -> VehicleType:
        """Convert one vehicle's rules into times and minutes of charging."""
        instance, origin, minutes = self.instance, terms.origin, 1 / self.rate
        opens, closes = max(instance.earliest[origin], terms.earliest), instance.latest[origin]
        latest = min(terms.latest, instance.latest[list(instance.destinations)].max())
        limit, end = terms.max_duration + instance.service[origin], terms.end_depot
        capacity, initial, reserve = terms.usable
        day, duty, driving = np.divide(terms.costs, (1, 60, 60)).tolist()
        return VehicleType(
            capacity=capacity * minutes,
            per_minute=terms.consumption * minutes,
            reserve=reserve * minutes,
            limit=limit,
            latest=latest if opens <= closes else -1.0,
            end=-1 if end is None else network.place.tolist().index(self._end(end)),
            break_latest_start=terms.rest.latest if terms.rest else math.inf,
            break_earliest_end=terms.rest.earliest + terms.rest.minutes if terms.rest else 0.0,
            initial=initial * minutes,
            first_start=opens,
            last_start=min(closes, max(opens, latest - limit)),  # later ones end within the limit
            latest_start=min(closes, max(opens, latest)),
            day=day - duty * instance.service[origin],  # the duty starts after that service
            duty=duty,
            driving=driving,
        )

    def plan(self, network: RouteNetwork, routes: Sequence[Ints]) -> Plan | None:
        """Return the real plan on these routes, or None if the search cannot schedule one."""
        paths = []
        for steps, origin in zip(network.steps(routes), self.instance.origins, strict=True):
            blocks = (network.fragments.nodes_of(s) if s >= 0 else [~s] for s in steps[1:])
            paths.append([origin, *(self.nodes[node] for block in blocks for node in block)])
        if not self.instance.has_costs:
            return self._schedule(paths)
        if (key := tuple(chain(*paths))) not in self._plans:
            self._plans[key] = self._schedule(paths)
        return self._plans[key]
