"""A day with a real fleet's rules, as the sweep takes it.

The network is that of a *plain* day of equal vehicles, which has every plan of the real one. Its
bounds know each kind's room, shift, duration limit and end depot, and the states keep each
vehicle's own rules as ``duties``. The time for a break, the plugs and the slower stations' rates
stay relaxed: a point counts once the search has timed a real plan for it.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from eadarp.fragments import Fragments
from eadarp.lns.search import Search
from eadarp.preprocess import packed_room
from eadarp.pricing.network import Network, signature
from eadarp.problem.fleet import Charger, Terms, Vehicle
from eadarp.problem.instance import Battery, Instance, Ints, node_fields
from eadarp.problem.plan import Plan
from eadarp.problem.rules import RULES
from eadarp.sweep.duties import Duties, Kind
from eadarp.sweep.settings import SETTINGS

RELAXED = ("breaks", "plugs", "unequal charging power")


class Relaxation:
    def __init__(self, search: Search) -> None:
        self.search, self.day = search, (day := search.instance)
        self.rate = max((outlet.charge_rate for outlet in day.outlets.values()), default=1.0)
        keys = [(terms._replace(origin=0), signature(day, terms.origin)) for terms in day.terms]
        firsts = sorted(set(map(keys.index, keys)))
        self.kinds = [firsts.index(keys.index(key)) for key in keys]
        starts = [day.origins[first] for first in firsts]
        self.nodes = [*range(2 * day.n_requests), *starts, *day.destinations, *day.stations]
        """Each node of the plain day, as the real one numbers it. A kind has its own origin."""
        self.plain = self._plain([day.terms[first] for first in firsts])

    def _plain(self, kinds: list[Terms]) -> Instance:
        day, first_origin = self.day, 2 * self.day.n_requests
        first_end = first_origin + len(kinds)
        first_station = first_end + len(day.destinations)
        fields, origins = node_fields(day, self.nodes), slice(first_origin, first_end)
        fields["earliest"][origins] = fields["earliest"][origins].clip([k.earliest for k in kinds])
        battery = day.battery and replace(day.battery, charge_rate=self.rate)
        if RULES["unequal batteries"].used(day):  # the plain one never runs low
            free = Battery(self.rate, (self.rate,) * day.n_vehicles, 0.0, self.rate, 0.0)
            battery = free if day.stations else None
        return replace(
            day,
            **fields,
            origins=tuple(first_origin + kind for kind in self.kinds),
            destinations=tuple(range(first_end, first_station)),
            stations=tuple(range(first_station, len(self.nodes))),
            station_visits=max((outlet.visits for outlet in day.outlets.values()), default=1),
            battery=battery,
            vehicles=(),
            chargers=tuple(Charger(visits=outlet.visits) for outlet in day.outlets.values()),
        )

    def fragments(self, listed: Callable[[Instance], Fragments]) -> Fragments:
        """A list for each size of vehicle: a fragment may be dominated by one that does not fit."""
        plain, chairs = self.plain, sum(self.day.wheelchairs)
        sizes = sorted({(each.seats, min(each.wheelchairs, chairs)) for each in self.day.terms})
        fleets = ((seats, (Vehicle(wheelchairs=room),) * plain.n_vehicles) for seats, room in sizes)
        joined = Fragments.join([listed(replace(plain, seats=s, vehicles=v)) for s, v in fleets])
        distinct = {tuple(joined.nodes_of(index)): index for index in range(joined.count)}
        chosen = np.array(list(distinct.values()), np.int64)
        return joined.take(chosen[np.argsort(joined.first[chosen], kind="stable")])

    def _end(self, node: int) -> int:
        return self.plain.destinations[self.day.destinations.index(node)]

    def network(self, fragments: Fragments) -> Network:
        fixed = {self._end(each.end_depot) for each in self.day.terms if each.end_depot is not None}
        network = Network.build(self.plain, fragments, apart={*self.plain.origins, *fixed})
        duties, limits = self.duties(network), []
        for room, kind in zip(duties.rooms.tolist(), map(Kind._make, duties.kinds), strict=True):
            starts = pairwise(np.linspace(kind.first_start, kind.last_start, duties.parts + 1))
            times = [(first, min(last + kind.limit, kind.latest)) for first, last in starts]
            limits.append([(room, *each, int(kind.end)) for each in times])
        return replace(network, limits=tuple(limits))

    def duties(self, network: Network) -> Duties:
        """For the network's edges."""
        edges, day = network.edges, self.day
        terms = [day.terms[group[0]] for group in network.groups]
        most = self.search.run.policy.vehicles(day)
        return Duties(
            np.array([self._kind(each, network) for each in terms], float),
            np.array([packed_room(each.seats, each.wheelchairs) for each in terms], np.int64),
            most if most < day.n_vehicles else -1,
            SETTINGS.start_parts if RULES["duration limits"].used(day) else 1,
            np.column_stack([edges.earliest, edges.latest, edges.duration, edges.travel]),
            network.peaks,
            np.empty((0, 0)),
        )

    def _kind(self, terms: Terms, network: Network) -> Kind:
        day, origin, minutes = self.day, terms.origin, 1 / self.rate
        opens, closes = max(day.earliest[origin], terms.earliest), day.latest[origin]
        latest = min(terms.latest, day.latest[list(day.destinations)].max())
        limit, end = terms.max_duration + day.service[origin], terms.end_depot
        return Kind(
            capacity=terms.capacity * minutes,
            per_minute=terms.consumption * minutes,
            reserve=terms.gamma * terms.capacity * minutes,
            limit=limit,
            latest=latest if opens <= closes else -1.0,
            end=-1 if end is None else network.place.tolist().index(self._end(end)),
            rest_begun=terms.rest.latest if terms.rest else math.inf,
            rest_over=terms.rest.earliest + terms.rest.minutes if terms.rest else 0.0,
            initial=terms.initial * minutes,
            first_start=opens,
            last_start=min(closes, max(opens, latest - limit)),  # later ones end within the limit
        )

    def plan(self, network: Network, routes: Sequence[Ints]) -> Plan | None:
        """The real plan on these routes, if the search can time one."""
        paths = []
        for steps, origin in zip(network.steps(routes), self.day.origins, strict=True):
            blocks = (network.fragments.nodes_of(s) if s >= 0 else [~s] for s in steps[1:])
            paths.append([origin, *(self.nodes[node] for block in blocks for node in block)])
        return self.search.schedule(paths)
