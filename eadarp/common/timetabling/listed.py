"""Make a plan of a timetable's stops, and schedule what the timetable leaves out.

The plan may break rules. Its times then break them by as little as they can, for ``verify`` to
name.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from eadarp.common.timetabling.linear import RouteProgram, Slots
from eadarp.common.timetabling.plugs import Plugs
from eadarp.common.timetabling.times import Itinerary, Times
from eadarp.formats.tables.timetables import ListedRoute
from eadarp.problem.instance import Id, Instance
from eadarp.problem.plan import Plan, Route, Stop, with_cost

_MOST_ADDED = 6
_ROUNDING = 1e-6


def plan_of(instance: Instance, listed: Sequence[ListedRoute], unserved: tuple[Id, ...]) -> Plan:
    """Time the routes one after another. One without any station gets those that it needs."""
    visits = Counter(node for route in listed for node in route.nodes)
    plugs, routes, travel, excess = Plugs(instance), {}, 0.0, 0.0
    for vehicle in sorted(range(len(listed)), key=lambda at: -len(listed[at].charges)):
        route = _with_destination(instance, vehicle, listed[vehicle], visits)
        way, times, fault = _timed(instance, vehicle, route, plugs)
        for _ in range(0 if way.rates or not way.terms.capacity else _MOST_ADDED):
            if fault < _ROUNDING or not _runs_low(way, times):
                break
            options = []
            for charging in _with_a_station(way, route, visits):
                found = _timed(instance, vehicle, charging, plugs)
                options.append((round(found[2], 5), sum(found[0].drives), charging, found))
            if not options or (best := min(options, key=lambda each: each[:2]))[0] >= fault:
                break
            visits.update(Counter(best[2].nodes) - Counter(route.nodes))
            route, (way, times, fault) = best[2:]
        plugs.book(vehicle, way, times)
        stops = map(Stop, [instance.ids[node] for node in way.nodes], times.starts, times.charges)
        routes[vehicle] = Route(vehicle, tuple(stops), break_time=times.break_time)
        travel, excess = travel + sum(way.drives), excess + way.riding(times) - way.direct
    ordered = tuple(routes[vehicle] for vehicle in sorted(routes))
    return with_cost(instance, Plan(travel, excess, ordered, instance, unserved))


def _with_destination(
    instance: Instance, vehicle: int, route: ListedRoute, visits: Counter[int]
) -> ListedRoute:
    """End a route at its vehicle's end depot, or else at the nearest that has room left."""
    if (last := route.nodes[-1]) in instance.destinations:
        return route
    room = dict(zip(instance.destinations, instance.destination_visits, strict=True))
    promised = Counter(terms.end_depot for terms in instance.terms)
    if (end := instance.terms[vehicle].end_depot) is None:
        end = min(
            room, key=lambda e: (max(visits[e], promised[e]) >= room[e], instance.travel[last, e])
        )
    visits[end] += 1
    return replace(route, nodes=[*route.nodes, end])


def _timed(
    instance: Instance, vehicle: int, route: ListedRoute, plugs: Plugs
) -> tuple[Itinerary, Times, float]:
    """Return the best times near those listed, and by how much they break the rules."""
    way = Itinerary(instance, instance.terms[vehicle], route.nodes)

    def best(slots: Slots) -> tuple[Times, float]:
        return RouteProgram(way, slots, {}).nearest(route.times, route.charges, route.break_time)

    (times, fault), slots = best({}), dict[int, tuple[float, float]]()
    for at in way.rates:
        if not plugs.are_free(vehicle, way, times, at):
            spans = plugs.all_free_spans(vehicle, way.nodes[at])
            tried = ((*best(slots | {at: span}), span) for span in spans)
            times, fault, slots[at] = min(tried, key=lambda each: round(each[1], 5))
    return way, times, fault


def _runs_low(way: Itinerary, times: Times) -> bool:
    capacity, level, reserve = way.terms.usable
    lowest = math.inf
    for at, drive in enumerate(way.drives):
        level = min(level + way.rates.get(at, 0.0) * times.charges[at], capacity)
        level -= way.terms.consumption * drive
        lowest = min(lowest, level)
    return min(lowest, level - reserve) < -_ROUNDING


def _with_a_station(
    way: Itinerary, route: ListedRoute, visits: Counter[int]
) -> Iterator[ListedRoute]:
    """Yield the route with one more station stop, wherever the vehicle is empty."""
    for at in (block[0] for block in way.blocks[1:]):
        times = {place + (place >= at): time for place, time in route.times.items()}
        for station, outlet in way.instance.outlets.items():
            if visits[station] < outlet.visits:
                yield replace(
                    route, nodes=[*route.nodes[:at], station, *route.nodes[at:]], times=times
                )
