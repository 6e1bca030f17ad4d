"""Make a plan of a timetable's stops, and schedule what the timetable leaves out.

The plan may break rules. Its times then break them by as little as they can, for ``verify`` to
name.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from heapq import heappop, heappush

from eadarp.common.timetabling.nearest import Charge, ListedProgram, TimedRoute, nearest_together
from eadarp.common.timetabling.plugs import Plugs
from eadarp.common.timetabling.times import Itinerary, Times
from eadarp.formats.tables.stop_times import Rounded
from eadarp.formats.tables.timetables import ListedRoute
from eadarp.problem.instance import Id, Instance
from eadarp.problem.plan import Plan, Route, Stop, with_cost

_MOST_ADDED = 6
_ROUNDING = 1e-6


def plan_of(
    instance: Instance, listed: Sequence[ListedRoute], unserved: tuple[Id, ...], charge: bool = True
) -> Plan:
    """Time the routes one after another.

    With ``charge``, one without any station gets those that it needs.
    """
    visits = Counter(node for route in listed for node in route.nodes)
    plugs, timed = Plugs(instance), dict[int, TimedRoute]()
    for vehicle in sorted(range(len(listed)), key=lambda at: -len(listed[at].charges)):
        route = _with_destination(instance, vehicle, listed[vehicle], visits)
        found = _timed(instance, vehicle, route, plugs)
        timed[vehicle] = found = _charged(found, vehicle, plugs, visits) if charge else found
        plugs.book(vehicle, found.way, found.times)
    shared = _sharing_plugs(timed, plugs)
    routes, travel, excess = [], 0.0, 0.0
    for vehicle in sorted(timed):
        way, times = timed[vehicle].way, shared.get(vehicle, timed[vehicle].times)
        stops = map(Stop, [instance.ids[node] for node in way.nodes], times.starts, times.charges)
        routes.append(Route(vehicle, tuple(stops), break_time=times.break_time))
        travel, excess = travel + sum(way.drives), excess + way.riding(times) - way.direct
    return with_cost(instance, Plan(travel, excess, tuple(routes), instance, unserved))


def _charged(route: TimedRoute, vehicle: int, plugs: Plugs, visits: Counter[int]) -> TimedRoute:
    """Give a route without any station the stops that it needs, the best one at a time."""
    for _ in range(0 if route.way.rates or not route.way.terms.capacity else _MOST_ADDED):
        if route.fault < _ROUNDING or not _runs_low(route.way, route.times):
            break
        options = (
            _timed(route.way.instance, vehicle, charging, plugs)
            for charging in _with_a_station(route.way, route.listed, visits)
        )
        best = min(options, key=lambda o: (round(o.fault, 5), sum(o.way.drives)), default=route)
        if round(best.fault, 5) >= round(route.fault, 5):
            break
        visits.update(Counter(best.way.nodes) - Counter(route.way.nodes))
        route = best
    return route


def _sharing_plugs(timed: dict[int, TimedRoute], plugs: Plugs) -> dict[int, Times]:
    """Time the routes that share plugs again, together, if any of them breaks a rule.

    By itself, a route may use up the rounding of a charge's end that the next at that plug needs.
    The charges keep their order at each plug.
    """
    charges = sorted(
        (route.times.starts[at] + route.times.charges[at] / 2, vehicle, at)
        for vehicle, route in timed.items()
        for at in route.way.rates
        if route.way.nodes[at] in plugs.limits
    )
    sharing = {vehicle: timed[vehicle] for _, vehicle, _ in charges}
    if len(sharing) < 2 or all(route.fault < _ROUNDING for route in sharing.values()):
        return {}
    last: dict[int, list[tuple[float, Charge]]] = {station: [] for station in plugs.limits}
    successions = []
    for _, vehicle, at in charges:
        (way, _, times, *_), charge = timed[vehicle], (vehicle, at)
        if times.charges[at] < _ROUNDING:  # it needs no plug, and must not come to need one
            listed = sharing[vehicle].listed
            listed = replace(listed, charges=listed.charges | {at: Rounded(0.0, 0.0)})
            sharing[vehicle] = sharing[vehicle]._replace(listed=listed)
            continue
        taken = last[way.nodes[at]]
        if len(taken) == plugs.limits[way.nodes[at]]:
            successions.append((heappop(taken)[1], charge))
        heappush(taken, (times.starts[at] + times.charges[at], charge))
    return nearest_together(sharing, successions)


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


def _timed(instance: Instance, vehicle: int, route: ListedRoute, plugs: Plugs) -> TimedRoute:
    """Return the best times near those listed, with each charge at a time when a plug is free."""
    way = Itinerary(instance, instance.terms[vehicle], route.nodes)
    best, slots = ListedProgram(way, route, {}).nearest(), dict[int, tuple[float, float]]()
    # Moving one charge may move another, so those without a span are checked again each time.
    while taken := [
        at
        for at in way.rates
        if at not in slots and not plugs.are_free(vehicle, way, best.times, at)
    ]:
        spans = plugs.all_free_spans(vehicle, way.nodes[at := taken[0]])
        tried = ((ListedProgram(way, route, slots | {at: s}).nearest(), s) for s in spans)
        best, slots[at] = min(tried, key=lambda each: round(each[0].fault, 5))
    return best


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
