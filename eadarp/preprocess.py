"""Equivalent forms of an instance that suit the solvers.

Ids are kept, so a plan for the new instance is a plan for the old one.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from eadarp.problem.archive import Point
from eadarp.problem.instance import Floats, Instance, Ints, node_fields
from eadarp.problem.travel import shortest_paths

SLACK = 1e-7
"""Minutes by which a solver may miss a window or a charge, to absorb rounding."""


class Energy(NamedTuple):
    """An instance's battery, in minutes of charging."""

    capacity: float
    reserve: float
    initial: tuple[float, ...]
    per_minute: float
    """What a minute of driving takes."""

    @classmethod
    def of(cls, instance: Instance) -> "Energy":
        battery = instance.battery
        if battery is None:
            return cls(0.0, 0.0, (0.0,) * instance.n_vehicles, 0.0)
        rate = battery.charge_rate if instance.stations else 1.0
        return cls(
            battery.capacity / rate,
            battery.gamma * battery.capacity / rate,
            tuple(charge / rate for charge in battery.initial),
            battery.consumption / rate,
        )


def packed_loads(instance: Instance) -> Ints:
    """Per node, the change in seats taken, with that in wheelchairs 32 bits above it."""
    return instance.load + (instance.chairs << 32)


def packed_room(seats: int, wheelchairs: int) -> int:
    return min(seats, 2**31) + (wheelchairs << 32)


def tighten(instance: Instance, least: Floats | None = None) -> Instance:
    """Shrink the requests' windows to what the depots, the ride and its limit allow.

    A request that cannot be served may come out with ``earliest > latest``. ``least`` is the
    matrix of shortest paths, if the caller has it.
    """
    n, service = instance.n_requests, instance.service
    if least is None:
        least = shortest_paths(instance.travel) if instance.provable else instance.travel
    earliest, latest = instance.earliest.copy(), instance.latest.copy()
    pickups, dropoffs = np.arange(n), np.arange(n, 2 * n)
    origins, ends = list(instance.origins), list(instance.destinations)
    first = ((earliest + service)[origins, None] + least[origins, :n]).min(axis=0)
    last = (latest[ends] - least[n : 2 * n, ends]).max(axis=1) - service[dropoffs]
    shortest = service[pickups] + least[pickups, dropoffs]
    longest = service[pickups] + instance.ride_limit
    earliest[pickups] = np.maximum.reduce([earliest[pickups], earliest[dropoffs] - longest, first])
    latest[dropoffs] = np.minimum.reduce([latest[dropoffs], latest[pickups] + longest, last])
    earliest[dropoffs] = np.maximum(earliest[dropoffs], earliest[pickups] + shortest)
    latest[pickups] = np.minimum(latest[pickups], latest[dropoffs] - shortest)
    return replace(instance, earliest=earliest, latest=latest)


def ceiling(instance: Instance) -> Point:
    """A point strictly above every plan: no vehicle drives, and nobody rides, beyond the day."""
    horizon = instance.latest[list(instance.destinations)].max()
    travel = (horizon - instance.earliest[list(instance.origins)]).clip(0).sum()
    rides = np.minimum(instance.ride_limit, max(horizon - instance.earliest.min(), 0.0))
    return max(float(travel), dearest(instance, float(travel))) + 1.0, float(rides.sum()) + 1.0


def dearest(instance: Instance, minutes: float) -> float:
    """The most that a plan can cost whose vehicles are on duty for so long together."""
    costs = np.array([terms.costs for terms in instance.terms])
    return float(costs[:, 0].sum() + costs[:, 1:].sum(axis=1).max() * minutes / 60)


def visits_listed(instance: Instance) -> tuple[list[int], list[int]]:
    """Each destination and each station, once for each visit that it allows."""
    assert not instance.stations or math.isfinite(instance.station_visits)
    ends = [
        node
        for node, visits in zip(instance.destinations, instance.destination_visits, strict=True)
        for _ in range(min(visits, instance.n_vehicles))
    ]
    return ends, [node for node in instance.stations for _ in range(int(instance.station_visits))]


def visited_nodes(instance: Instance) -> list[int]:
    """For each node of ``single_visits(instance)``, the node that it is a copy of."""
    ends, stations = visits_listed(instance)
    return [*range(2 * instance.n_requests), *instance.origins, *ends, *stations]


def single_visits(instance: Instance) -> Instance:
    """Copy shared nodes, so that each origin, destination and station is used at most once.

    This is the form that the paper's models assume. Station visits must be finite.
    """
    (ends, stations), nodes = visits_listed(instance), visited_nodes(instance)
    first_station = len(nodes) - len(stations)
    first_end = first_station - len(ends)
    return replace(
        instance,
        **node_fields(instance, nodes),
        origins=tuple(range(2 * instance.n_requests, first_end)),
        destinations=tuple(range(first_end, first_station)),
        destination_visits=(1,) * len(ends),
        stations=tuple(range(first_station, len(nodes))),
        station_visits=1,
        vehicles=(),
        chargers=(),
    )
