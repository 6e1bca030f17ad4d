"""The plan that needs no search: the old one, less the riders whom it can no longer carry."""

from collections.abc import Collection, Iterator

from eadarp.amending.day import ChangedDay
from eadarp.amending.draft import Draft
from eadarp.problem.plan import Route

_NEAREST = 3
"""How many destinations and stations are tried for a route that cannot keep its own."""


def fallback_routes(day: ChangedDay, most_vehicles: int) -> dict[int, Route]:
    """Return the routes by vehicle. One for which none was found is missing."""
    barred = _beyond(day, most_vehicles)
    routes = dict(day.unconcerned)
    changing = set(range(day.instance.n_vehicles)) - routes.keys()
    while True:
        changing |= {at for at, route in routes.items() if barred.intersection(day.ahead(route))}
        draft = Draft(day, (route for at, route in routes.items() if at not in changing))
        _refit(day, draft, sorted(changing), barred)
        routes, changing = draft.routes, set()
        unplaced = day.unplaced(routes.values())
        linked = day.with_linked(unplaced) - day.bound  # a rider's requests are left out together
        if linked <= unplaced:
            return routes
        barred |= linked


def _beyond(day: ChangedDay, most_vehicles: int) -> set[int]:
    """Return the requests of the vehicles that are too many. Those with the fewest go first."""
    fleet = [
        (bool(history.boarded), day.pickups(day.ahead(each.route)))
        for at, (history, each) in enumerate(zip(day.histories, day.matched, strict=True))
        if history.boarded or at not in day.withdrawn
    ]
    fleet.sort(key=lambda each: (each[0], len(each[1])), reverse=True)
    return {at for _, requests in fleet[most_vehicles:] for at in requests}


def _refit(day: ChangedDay, draft: Draft, vehicles: list[int], barred: Collection[int]) -> None:
    """Settle a route for each of these vehicles, without the requests that are ``barred``."""
    thinned = {vehicle: _thinned(day, vehicle, barred) for vehicle in vehicles}
    for vehicle, route in thinned.items():
        if vehicle not in day.faulty or day.has_ended(vehicle):
            draft.settle(route)
    for vehicle in sorted(vehicles, key=lambda at: day.instance.terms[at].end_depot is None):
        if day.has_ended(vehicle):
            continue
        ahead, holdable = day.ahead(thinned[vehicle]), day.promises.holdable
        if vehicle in day.faulty:
            found = (
                draft.timed(vehicle, nodes, holdable) or draft.timed(vehicle, nodes, (), True)
                for nodes in _feasible_parts(day, draft, vehicle, ahead)
            )
            timed = next(filter(None, found), None)
        else:
            timed = draft.timed(
                vehicle, _without_spare_stations(day, draft, vehicle, ahead), holdable
            )
        if timed:
            draft.settle(timed)


def _thinned(day: ChangedDay, vehicle: int, barred: Collection[int]) -> Route:
    """Return a vehicle's earlier route and times, without the riders that it may not fetch."""
    route = day.matched[vehicle].route
    waiting = day.pickups(day.ahead(route))
    return day.without(route, waiting if vehicle in day.withdrawn else waiting.intersection(barred))


def _without_spare_stations(
    day: ChangedDay, draft: Draft, vehicle: int, ahead: list[int]
) -> list[int]:
    """Drop the stations that a vehicle does not need, if it has nobody left to pick up."""
    for at in reversed(range(0 if day.pickups(ahead) else len(ahead))):
        fewer = [*ahead[:at], *ahead[at + 1 :]]
        if ahead[at] in day.instance.outlets and draft.fits(vehicle, fewer, day.promises.holdable):
            ahead = fewer
    return ahead


def _feasible_parts(
    day: ChangedDay, draft: Draft, vehicle: int, ahead: list[int]
) -> Iterator[list[int]]:
    """Yield stops that a vehicle can make though its route breaks a rule, the most riders first."""
    n, variants = day.instance.n_requests, _variants(day, vehicle, ahead)
    yield from (nodes for nodes in variants if draft.fits(vehicle, nodes))
    waiting = sorted(day.pickups(ahead), key=lambda at: (at not in day.bound, -day.priorities[at]))

    def part(nodes: list[int], taken: list[int]) -> list[int]:
        return [node for node in nodes if node >= 2 * n or node % n in taken]

    aboard = day.histories[vehicle].aboard
    for nodes in (each for each in variants if waiting and draft.fits(vehicle, part(each, aboard))):
        taken = list(aboard)
        for request in waiting:
            taken += [request] if draft.fits(vehicle, part(nodes, [*taken, request])) else []
        yield part(nodes, taken)


def _variants(day: ChangedDay, vehicle: int, ahead: list[int]) -> list[list[int]]:
    """Return a route's stops as they are, and then with other stations and destinations."""
    instance, (*stops, end) = day.instance, ahead
    rides = [node for node in stops if node not in instance.outlets]
    drives = instance.travel[(rides or [day.histories[vehicle].place])[-1]]
    stations = sorted(instance.stations, key=lambda node: drives[node])[:_NEAREST]
    middles = [stops, rides, *([*own, node] for own in (stops, rides) for node in stations)]
    due = instance.terms[vehicle].end_depot
    ends = [end, *sorted(instance.destinations, key=lambda node: drives[node])[:_NEAREST]]
    variants = ((*middle, last) for last in (ends if due is None else [due]) for middle in middles)
    return [list(nodes) for nodes in dict.fromkeys(variants)]
