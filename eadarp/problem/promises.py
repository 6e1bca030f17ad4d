"""What an earlier plan has told the riders, matched by id to the instance as it is now."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from eadarp.problem.instance import Id, Instance
from eadarp.problem.plan import Plan, route_nodes

MOVED_MINUTES = 5.0
"""A rider whose pickup shifts by more than this is moved, as is one whose vehicle changes."""
_ROUNDING = 1e-4


class Promise(NamedTuple):
    vehicle: Id
    time: float
    """Of the pickup. NaN if none was given."""


@dataclass(frozen=True)
class Promises:
    instance: Instance
    told: dict[int, Promise]
    """By the request's index. A new request has none."""
    paths: list[list[int]]
    """The stops of each vehicle that are still there, without its depots."""

    @classmethod
    def of(cls, instance: Instance, plan: Plan) -> "Promises":
        n, told = instance.n_requests, dict[int, Promise]()
        nodes = {str(name): node for name, node in instance.inner_nodes.items()}
        paths: dict[str, list[int]] = {}
        for route in plan.routes:
            name = plan.instance.vehicle_name(route.vehicle) if plan.instance else route.name
            name = route.vehicle if name is None else name
            stops = [(nodes.get(str(stop.node)), stop.time) for stop in route.stops[1:-1]]
            told |= {
                node: Promise(name, time) for node, time in stops if node is not None and node < n
            }
            paths[str(name)] = _paired([node for node, _ in stops if node is not None], n)
        names = (str(instance.vehicle_name(at)) for at in range(instance.n_vehicles))
        return cls(instance, told, [paths.get(name, []) for name in names])

    def vehicle(self, request: int) -> int | None:
        """The index of the vehicle that a request was promised, if that is still there."""
        instance, name = self.instance, str(self.told[request].vehicle)
        fleet = range(instance.n_vehicles)
        return next((at for at in fleet if str(instance.vehicle_name(at)) == name), None)

    def can_hold(self, request: int) -> bool:
        """Whether a request's own window and lock still allow what it was promised."""
        opens, closes = self._window(request)
        vehicle, locked = self.vehicle(request), self.instance.booked[request].vehicle
        return vehicle is not None and locked in (None, vehicle) and opens <= closes

    def _window(self, request: int) -> tuple[float, float]:
        opens, closes = self.instance.earliest[request], self.instance.latest[request]
        if math.isnan(time := self.told[request].time):
            return opens, closes
        leeway = MOVED_MINUTES - _ROUNDING
        return max(opens, time - leeway), min(closes, time + leeway)

    def holding(self, held: Collection[int]) -> Instance:
        """The instance in which these requests cannot be moved."""
        instance, bookings = self.instance, list(self.instance.booked)
        earliest, latest = instance.earliest.copy(), instance.latest.copy()
        for request in held:
            earliest[request], latest[request] = self._window(request)
            bookings[request] = replace(bookings[request], vehicle=self.vehicle(request))
        return replace(instance, earliest=earliest, latest=latest, bookings=tuple(bookings))

    def moves(self, plan: Plan) -> dict[int, dict[str, Any]]:
        """For each rider that a new plan moves, the old and the new vehicle and time."""
        instance, moved = self.instance, {}
        for route in plan.routes:
            name = instance.vehicle_name(route.vehicle)
            for node, stop in zip(route_nodes(instance, route), route.stops, strict=True):
                old = self.told.get(node)
                if old and (
                    str(old.vehicle) != str(name) or abs(stop.time - old.time) > MOVED_MINUTES
                ):
                    moved[node] = {
                        "request": instance.request_name(node),
                        **{"old_vehicle": old.vehicle, "old_time": old.time},
                        **{"new_vehicle": name, "new_time": stop.time},
                    }
        return moved


def _paired(nodes: list[int], n: int) -> list[int]:
    """The stops without those of a request that is not picked up and then dropped off, and without
    a station at which anyone is aboard."""
    place = {node: at for at, node in enumerate(nodes)}
    whole = {node for node in place if node < n and place[node] < place.get(n + node, -1)}
    kept, aboard = [], 0
    for at, node in enumerate(nodes):
        if node < 2 * n and node % n in whole and place[node] == at:
            kept.append(node)
            aboard += 1 if node < n else -1
        elif node >= 2 * n and not aboard:
            kept.append(node)
    return kept
