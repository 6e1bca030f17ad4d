"""Equivalent forms of an instance that suit the solvers.

Ids are kept, so a plan for the new instance is a plan for the old one.
"""

import math
from dataclasses import replace

import numpy as np

from eadarp.instance import Floats, Instance, node_fields

SLACK = 1e-7
"""Minutes by which a solver may miss a window or a charge, to absorb rounding."""


def shortest_paths(travel: Floats, via: range | tuple[int, ...] | None = None) -> Floats:
    """Least travel times, passing only through the nodes ``via`` (default: any).

    Rounded matrices break the triangle inequality slightly, so bounds are taken from these.
    """
    least = travel.copy()
    for node in range(len(travel)) if via is None else via:
        np.minimum(least, least[:, [node]] + least[[node], :], out=least)
    return least


def tighten(instance: Instance) -> Instance:
    """Shrink the requests' windows to what the depots, the ride and its limit allow.

    A request that cannot be served may come out with ``earliest > latest``.
    """
    n, service = instance.n_requests, instance.service
    least = shortest_paths(instance.travel)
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


def single_visits(instance: Instance) -> Instance:
    """Copy shared nodes, so that each origin, destination and station is used at most once.

    This is the form that the paper's models assume. Station visits must be finite.
    """
    assert not instance.stations or math.isfinite(instance.station_visits)
    ends = [
        node
        for node, visits in zip(instance.destinations, instance.destination_visits, strict=True)
        for _ in range(min(visits, instance.n_vehicles))
    ]
    stations = [node for node in instance.stations for _ in range(int(instance.station_visits))]
    nodes = [*range(2 * instance.n_requests), *instance.origins, *ends, *stations]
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
    )
