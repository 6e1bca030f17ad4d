"""Match an earlier plan's routes to the instance as it is now."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from eadarp.problem.instance import Instance
from eadarp.problem.plan import Plan, Route, Stop, vehicle_of


class MatchedRoute(NamedTuple):
    """A vehicle's earlier route, without the stops that the instance no longer has."""

    route: Route
    nodes: list[int]
    gaps: set[int]
    """The places in the route of the stops that follow one that is gone."""
    was_idle: bool
    """Whether it had no stop between its depots."""


def matched_routes(instance: Instance, plan: Plan) -> list[MatchedRoute]:
    """Return a route for each vehicle, which may break rules. A new vehicle gets an idle one."""
    inner = {str(name): node for name, node in instance.inner_nodes.items()}
    ends = {str(name): node for name, node in instance.end_nodes.items()}
    by_name = {str(vehicle_of(plan, r)): r for r in plan.routes if len(r.stops) > 1}
    earlier = [by_name.get(str(instance.vehicle_name(at))) for at in range(instance.n_vehicles)]
    room = Counter(dict(zip(instance.destinations, instance.destination_visits, strict=True)))
    room.subtract(ends.get(str(old.stops[-1].node), -1) for old in earlier if old)
    matched = []
    for vehicle, (old, terms) in enumerate(zip(earlier, instance.terms, strict=True)):
        old = old or Route(vehicle, (Stop("", terms.earliest),) * 2)
        found = [None, *(inner.get(str(stop.node)) for stop in old.stops[1:-1])]
        kept = _paired(found, instance.n_requests)
        places, nodes = [0, *kept, len(old.stops) - 1], [terms.origin, *kept.values()]
        gaps = {at for at in range(1, len(places)) if places[at] > places[at - 1] + 1}
        if (end := ends.get(str(old.stops[-1].node))) is None:
            allowed = instance.destinations if terms.end_depot is None else [terms.end_depot]
            *_, end = min((room[e] < 1, instance.travel[nodes[-1], e], e) for e in allowed)
            room[end] -= 1
            gaps.add(len(nodes))
        nodes.append(end)
        stops = zip(places, nodes, strict=True)
        route = Route(
            vehicle,
            tuple(replace(old.stops[at], node=instance.ids[node]) for at, node in stops),
            break_time=old.break_time if terms.rest else None,
        )
        matched.append(MatchedRoute(route, nodes, gaps, len(old.stops) == 2))
    return matched


def _paired(nodes: list[int | None], n: int) -> dict[int, int]:
    """Return the nodes by their place, without those that are None, those of a request that is not
    picked up and then dropped off, and a station at which anyone is aboard."""
    place = {node: at for at, node in enumerate(nodes) if node is not None}
    whole = {node for node in place if node < n and place[node] < place.get(n + node, -1)}
    kept, aboard = {}, 0
    for at, node in enumerate(nodes):
        if node is not None and node < 2 * n and node % n in whole and place[node] == at:
            kept[at] = node
            aboard += 1 if node < n else -1
        elif node is not None and node >= 2 * n and not aboard:
            kept[at] = node
    return kept
