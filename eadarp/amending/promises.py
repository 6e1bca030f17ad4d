"""What an earlier plan has told the riders, matched by id to the instance as it is now."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from eadarp.problem.instance import Id, Instance
from eadarp.problem.plan import Plan, vehicle_of
from eadarp.problem.promises import MOVED_MINUTES

_LEEWAY = MOVED_MINUTES - 1e-4
"""How far a time that is held may shift. Rounding must not make a move of that."""


class Promise(NamedTuple):
    """A ride's vehicle, and when its pickup and its drop-off start. A time not given is NaN."""

    vehicle: Id
    pickup: float
    dropoff: float

    def is_broken_by(self, ride: "Promise") -> bool:
        """Whether a rider who was told this is moved by getting that ride."""
        return (
            str(self.vehicle) != str(ride.vehicle)
            or abs(ride.pickup - self.pickup) > MOVED_MINUTES
            or ride.dropoff - self.dropoff > MOVED_MINUTES
        )


def rides_of(instance: Instance, plan: Plan) -> dict[int, Promise]:
    """Return the ride that a plan gives each of the instance's requests that it serves."""
    n, rides = instance.n_requests, {}
    nodes = {str(instance.ids[node]): node for node in range(2 * n)}
    for route in plan.routes:
        times = {nodes.get(str(stop.node), 2 * n): stop.time for stop in route.stops[1:-1]}
        for node in (node for node in times if node < n):
            dropoff = times.get(n + node, math.nan)
            rides[node] = Promise(vehicle_of(plan, route), times[node], dropoff)
    return rides


@dataclass(frozen=True)
class Promises:
    """What each rider was last told. To *hold* a request is to forbid that it is moved."""

    instance: Instance
    told: dict[int, Promise]
    """By the request's index. A new request has none."""
    cancelled: list[Id]
    """The requests that the plan served, and that the instance no longer has."""

    @classmethod
    def of(cls, instance: Instance, plan: Plan) -> "Promises":
        told, recorded = rides_of(instance, plan), plan.amendment.told if plan.amendment else {}
        for request, ride in told.items():
            if times := recorded.get(str(instance.request_name(request))):
                told[request] = Promise(ride.vehicle, *times)
        return cls(instance, told, _cancelled(instance, plan))

    @cached_property
    def vehicles(self) -> dict[int, int]:
        """By request, the index of the vehicle that it was promised, if that is still there."""
        instance = self.instance
        fleet = {str(instance.vehicle_name(at)): at for at in range(instance.n_vehicles)}
        names = ((request, str(told.vehicle)) for request, told in self.told.items())
        return {request: fleet[name] for request, name in names if name in fleet}

    @cached_property
    def holdable(self) -> set[int]:
        """The requests whose own windows and lock still allow what they were promised."""
        instance, found = self.instance, set()
        for request, vehicle in self.vehicles.items():
            opens, closes, due = self.limits(request)
            in_time = opens <= closes and instance.earliest[instance.n_requests + request] <= due
            if in_time and instance.booked[request].vehicle in (None, vehicle):
                found.add(request)
        return found

    def limits(self, request: int) -> tuple[float, float, float]:
        """Return the first and the last pickup, and the last drop-off, that are no move."""
        instance, (_, pickup, dropoff) = self.instance, self.told[request]
        opens, closes = instance.earliest[request], instance.latest[request]
        due = instance.latest[instance.n_requests + request]
        if not math.isnan(pickup):
            opens, closes = max(opens, pickup - _LEEWAY), min(closes, pickup + _LEEWAY)
        return opens, closes, due if math.isnan(dropoff) else min(due, dropoff + _LEEWAY)

    def moved(self, rides: dict[int, Promise]) -> set[int]:
        """Return the requests whose riders are moved by these rides."""
        return {
            at for at, told in self.told.items() if at in rides and told.is_broken_by(rides[at])
        }


def _cancelled(instance: Instance, plan: Plan) -> list[Id]:
    """A result file names only nodes. Tables call a pickup after its request, and the text formats
    number all pickups before the drop-offs."""
    known = set(map(str, instance.inner_nodes))
    stops = (stop.node for route in plan.routes for stop in route.stops[1:-1])
    gone = list(dict.fromkeys(node for node in stops if str(node) not in known))
    if old := plan.instance:
        nodes = (old.inner_nodes.get(node, old.n_requests) for node in gone)
        return [old.request_name(node) for node in nodes if node < old.n_requests]
    numbers = sorted(node for node in gone if isinstance(node, int))
    names = [str(node).removesuffix(" pickup") for node in gone if str(node).endswith(" pickup")]
    return [*names, *numbers[: len(numbers) // 2]]
