"""The problem to solve: requests, vehicles, depots and stations."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eadarp.problem.booking import Booking
from eadarp.problem.calendar import Calendar
from eadarp.problem.coercion import count, floats, integers, labels, number
from eadarp.problem.fleet import Charger, Outlet, Terms, Vehicle

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Id = int | str

MAX_SIZE = {"requests": 6000, "vehicles": 500, "destinations": 500, "stations": 500}
EXACT_SIZE = {"requests": 128, "vehicles": 16, "destinations": 32, "stations": 32}
"""What the exact methods take: they pack requests and vehicles into two words each."""


@dataclass(frozen=True)
class Battery:
    """The battery of each vehicle that has none of its own, and every starting charge."""

    capacity: float
    """kWh."""
    initial: tuple[float, ...]
    """kWh at the origin, per vehicle."""
    gamma: float
    """The share of the capacity that must be left at the destination."""
    charge_rate: float
    """kWh per minute charged."""
    consumption: float
    """kWh per minute driven."""

    def __post_init__(self) -> None:
        for name in ("capacity", "gamma", "charge_rate", "consumption"):
            object.__setattr__(self, name, number(getattr(self, name), name))
        object.__setattr__(self, "initial", tuple(floats(self.initial, "initial").tolist()))


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """An E-ADARP instance, or a DARP instance if it has no battery. Times are minutes.

    Arrays are indexed by node. With ``n`` requests, request ``i`` is picked up at node ``i`` and
    dropped off at node ``n + i``; depots and stations follow. A node has one role. Lists and
    arrays of any numeric type are taken, and converted.
    """

    name: str
    ids: tuple[Id, ...]
    """Each node's id in the input. Plans name their stops by these. A depot may have one id as
    an origin, a destination and a station: a stop's place in its route tells which is meant."""
    travel: Floats
    service: Floats
    """A vehicle leaves a node at ``time + service + charge_time``."""
    load: Ints
    earliest: Floats
    latest: Floats
    """With ``earliest``, the window for the start of service or of charging. Finite."""
    ride_limit: Floats
    """Per request, from the end of the pickup's service to the start of the drop-off's."""
    seats: int
    """The most that any vehicle has."""
    origins: tuple[int, ...]
    """Each vehicle's first node. Vehicles may share one."""
    destinations: tuple[int, ...]
    destination_visits: tuple[int, ...]
    """How many vehicles may end at each destination."""
    stations: tuple[int, ...] = ()
    """Empty without a battery."""
    station_visits: float = 1
    """How often the fleet may visit each station: a whole number, or ``math.inf``."""
    battery: Battery | None = None
    duration_limit: float = math.inf
    """The longest that a route may last, from its origin to its destination."""
    positions: Floats | None = None
    """Two coordinates per node, for drawing only."""
    geographic: bool = False
    """Whether the positions are (longitude, latitude) rather than (x, y)."""
    clock: bool = False
    """Whether times are minutes after midnight, to be shown as clock times."""
    request_names: tuple[str, ...] = ()
    """Empty if requests go by the ids of their pickups."""
    vehicle_names: tuple[str, ...] = ()
    """Empty if vehicles go by their numbers, from 0."""
    places: Mapping[Id, str] = field(default_factory=dict)
    """The name of the place where a node lies, by node id, where it has one."""
    read_options: Mapping[str, Any] = field(default_factory=dict)
    """The options that shaped the travel times and names, so a result can be checked later."""
    open_end: float = math.inf
    """What stands in ``latest`` and ``ride_limit`` where the input set no limit."""
    notes: tuple[str, ...] = ()
    """What the reader passed over or had to interpret."""
    wheelchairs: tuple[int, ...] = ()
    """Per request, the wheelchair spaces that it takes beside its seats. Empty for none."""
    vehicles: tuple[Vehicle, ...] = ()
    """Each vehicle's own rules. Empty if they have none."""
    chargers: tuple[Charger, ...] = ()
    """Each station's own rules. Empty if they have none."""
    bookings: tuple[Booking, ...] = ()
    """Each request's own rules. Empty if they have none."""
    anywhere: tuple[int, ...] = ()
    """The origins and destinations that are no place: a route starts at its first stop, or ends at
    its last. ``travel`` says so already, and this is for drawing and naming them."""
    overridden: tuple[str, ...] = ()
    """Those of ``battery``, ``gamma`` and ``station_visits`` that an option has set on reading."""
    calendar: Calendar = field(default_factory=Calendar)
    """The date and the time zone of minute 0, where the input names them."""

    def __post_init__(self) -> None:
        def store(name: str, value: Any) -> None:
            object.__setattr__(self, name, value)

        for name in ("service", "earliest", "latest", "ride_limit"):
            store(name, floats(getattr(self, name), name))
        for name in ("origins", "destinations", "destination_visits", "stations", "wheelchairs"):
            store(name, tuple(integers(getattr(self, name), name).tolist()))
        for name in ("ids", "request_names", "vehicle_names", "notes", "vehicles", "chargers"):
            store(name, labels(getattr(self, name)))
        store("bookings", tuple(self.bookings))
        store("anywhere", tuple(integers(self.anywhere, "anywhere").tolist()))
        for name in ("seats", "station_visits"):
            store(name, count(getattr(self, name), name))
        store("duration_limit", number(self.duration_limit, "duration_limit"))
        store("travel", floats(self.travel, "travel", 2))
        store("load", integers(self.load, "load"))
        if self.positions is not None:
            store("positions", floats(self.positions, "positions", 2))

    @property
    def n_requests(self) -> int:
        return len(self.ride_limit)

    @property
    def n_vehicles(self) -> int:
        return len(self.origins)

    @property
    def n_nodes(self) -> int:
        return len(self.ids)

    @property
    def sizes(self) -> dict[str, int]:
        counts = self.n_requests, self.n_vehicles, len(self.destinations), len(self.stations)
        return dict(zip(MAX_SIZE, counts, strict=True))

    @property
    def provable(self) -> bool:
        """Whether it is within the exact methods' size."""
        return all(size <= EXACT_SIZE[what] for what, size in self.sizes.items())

    @cached_property
    def own(self) -> tuple[Vehicle, ...]:
        """``vehicles``, with one for each vehicle."""
        return self.vehicles or (Vehicle(),) * self.n_vehicles

    @cached_property
    def booked(self) -> tuple[Booking, ...]:
        """``bookings``, with one for each request."""
        return self.bookings or (Booking(),) * self.n_requests

    @cached_property
    def riders(self) -> list[list[int]]:
        """The requests in groups that are served, or left out, together."""
        groups: dict[object, list[int]] = {}
        for request, booking in enumerate(self.booked):
            groups.setdefault(request if booking.rider is None else booking.rider, []).append(
                request
            )
        return list(groups.values())

    @cached_property
    def has_costs(self) -> bool:
        """Whether any vehicle has a cost. The first objective is then cost, and not travel time."""
        return any(any(vehicle.costs) for vehicle in self.vehicles)

    @cached_property
    def terms(self) -> tuple[Terms, ...]:
        """Per vehicle, its own rules together with the fleet's."""
        return tuple(Terms.of(self, number) for number in range(self.n_vehicles))

    @cached_property
    def outlets(self) -> dict[int, Outlet]:
        """Per station's node, its own rules together with those of all."""
        chargers = self.chargers or (Charger(),) * len(self.stations)
        return {
            node: Outlet.of(self, its) for node, its in zip(self.stations, chargers, strict=False)
        }

    @cached_property
    def chairs(self) -> Ints:
        """Per node, the change in the wheelchairs aboard, as ``load`` is for the seats."""
        chairs, taken = np.zeros(self.n_nodes, np.int64), np.array(self.wheelchairs, np.int64)
        chairs[: 2 * len(taken)] = np.concatenate([taken, -taken])
        return chairs

    @cached_property
    def inner_nodes(self) -> dict[Id, int]:
        """By id, the nodes that may lie between a route's two depots."""
        return {self.ids[node]: node for node in (*range(2 * self.n_requests), *self.stations)}

    @cached_property
    def end_nodes(self) -> dict[Id, int]:
        return {self.ids[node]: node for node in self.destinations}

    def request_name(self, request: int) -> Id:
        """What the input calls the request with this index."""
        return self.request_names[request] if self.request_names else self.ids[request]

    def vehicle_name(self, vehicle: int) -> Id:
        """What the input calls the vehicle with this index."""
        return self.vehicle_names[vehicle] if self.vehicle_names else vehicle

    def __repr__(self) -> str:
        from eadarp.views.text import summarise_instance

        return f"<Instance {summarise_instance(self)}>"

    def _repr_html_(self) -> str:
        from eadarp.views.text import instance_html

        return instance_html(self)


def node_fields(instance: Instance, nodes: list[int]) -> dict[str, Any]:
    """The fields indexed by node, for these nodes only and in this order."""
    return {
        "ids": tuple(instance.ids[node] for node in nodes),
        "travel": instance.travel[np.ix_(nodes, nodes)],
        "service": instance.service[nodes],
        "load": instance.load[nodes],
        "earliest": instance.earliest[nodes],
        "latest": instance.latest[nodes],
        "positions": None if instance.positions is None else instance.positions[nodes],
    }


def with_requests(
    instance: Instance, requests: Sequence[int], stops: list[int] | None = None
) -> Instance:
    """The day with these requests alone. ``stops`` may name other nodes to serve them at."""
    n = instance.n_requests
    stops = stops or [*requests, *(n + request for request in requests)]
    shift, chairs, names = 2 * n - len(stops), instance.wheelchairs, instance.request_names
    return replace(
        instance,
        **node_fields(instance, [*stops, *range(2 * n, instance.n_nodes)]),
        ride_limit=instance.ride_limit[list(requests)],
        origins=tuple(node - shift for node in instance.origins),
        destinations=tuple(node - shift for node in instance.destinations),
        stations=tuple(node - shift for node in instance.stations),
        request_names=tuple(names[request] for request in requests) if names else (),
        anywhere=tuple(node - shift for node in instance.anywhere),
        bookings=tuple(instance.bookings[each] for each in requests) if instance.bookings else (),
        wheelchairs=tuple(chairs[request] for request in requests) if chairs else (),
        vehicles=tuple(
            each if each.end_depot is None else replace(each, end_depot=each.end_depot - shift)
            for each in instance.vehicles
        ),
    )


def with_buffer(instance: Instance, minutes: float) -> Instance:
    """The day with each request's latest times so much earlier, but not before its earliest."""
    if not minutes:
        return instance
    stops, latest = slice(2 * instance.n_requests), instance.latest.copy()
    early = np.maximum(latest[stops] - minutes, instance.earliest[stops])
    latest[stops] = np.where(latest[stops] == instance.open_end, latest[stops], early)
    return replace(instance, latest=latest)
