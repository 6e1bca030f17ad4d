"""The problem to solve: requests, vehicles, depots and stations."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Id = int | str

MAX_REQUESTS = 128
MAX_VEHICLES = 16
MAX_STATIONS = 32
MAX_DESTINATIONS = 32


@dataclass(frozen=True)
class Battery:
    """The fleet's battery. Vehicles differ in their starting charge only."""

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


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """An E-ADARP instance, or a DARP instance if it has no battery. Times are minutes.

    Arrays are indexed by node. With ``n`` requests, request ``i`` is picked up at node ``i`` and
    dropped off at node ``n + i``; depots and stations follow. A node has one role.
    """

    name: str
    ids: tuple[Id, ...]
    """Each node's id in the input. Plans name their stops by these."""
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

    @property
    def n_requests(self) -> int:
        return len(self.ride_limit)

    @property
    def n_vehicles(self) -> int:
        return len(self.origins)

    @property
    def n_nodes(self) -> int:
        return len(self.ids)
